"""The folders as ingest remembers them. Files are kept in memory only while they are pending."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from coverindex.host.storage import Mount, ScannedFile, Store


@dataclass(slots=True, eq=False)
class Folder:
    """A root, or a folder under one."""

    path: str
    parent: "Folder | None" = None
    children: dict[str, "Folder"] = field(default_factory=dict)
    #: The targets of the symbolic links that lead here from the root.
    links: tuple[str, ...] = ()
    #: (device, inode) when last listed.
    identity: tuple[int, int] | None = None
    mount: Mount = field(default_factory=Mount)
    #: The digest of the listing that the store agrees with, or will once `jobs` are done.
    digest: bytes | None = None
    problem: str | None = None
    jobs: dict[str, "Job"] = field(default_factory=dict)
    #: Album images in subfolders, which this folder's cue sheets stand in for.
    claimed: tuple[str, ...] = ()
    broken_sheet: bool = False
    #: It was not there when last opened.
    missed: bool = False
    #: False once the folder is gone, and while it or a folder above it is offline.
    active: bool = True
    #: A drive was mounted on it when it was last online.
    is_mount: bool = False
    #: False while it lies on an absent drive within its root.
    online: bool = True

    @property
    def is_link(self) -> bool:
        """Whether it is a symbolic link within a root."""
        return self.parent is not None and self.links != self.parent.links

    @property
    def root(self) -> "Folder":
        """The root above this folder, or the folder itself."""
        return [self, *self.above()][-1]

    def claimed_from_above(self) -> list[str]:
        """The names of this folder's files that cue sheets higher up stand in for."""
        names = []
        for folder in self.above():
            for place, name in map(os.path.split, folder.claimed):
                if place == self.path:
                    names.append(name)
        return names

    def above(self) -> Iterator["Folder"]:
        """The parent, its parent, and so on to the root."""
        folder = self
        while folder.parent:
            yield (folder := folder.parent)

    def join(self, name: str) -> str:
        """The path of a name in this folder. Quicker than os.path.join, which a catch-up feels."""
        return f"{self.path.rstrip('/')}/{name}"

    def child(self, name: str) -> "Folder":
        """The subfolder of this name, which is added if it is new."""
        if name not in self.children:
            self.children[name] = Folder(self.join(name), self)
        return self.children[name]

    def walk(self) -> Iterator["Folder"]:
        """This folder and all those under it."""
        stack = [self]
        while stack:
            yield (folder := stack.pop())
            stack.extend(folder.children.values())


@dataclass(slots=True, eq=False)
class Job:
    """A track that the store lacks, or holds in another state."""

    folder: Folder
    entry: ScannedFile
    #: The path is already in the store, so this may be no more than a tag edit.
    replaces: bool = False
    #: Known without reading any audio, as for a broken cue sheet.
    failure: str | None = None
    #: Those in its tags, once a worker has read it.
    lyrics: str | None = None

    @property
    def path(self) -> str:
        """The track's absolute path."""
        return self.folder.join(self.entry.name)

    @property
    def wanted(self) -> bool:
        """False once the job is done, or a later look at the folder has withdrawn it."""
        return self.folder.jobs.get(self.entry.name) is self


def load(store: Store, root: str) -> Folder:
    """The tree of the folders that the store knows under a root."""
    top = Folder(root)
    for relative, digest, problem, is_mount, online in store.roots.folders(root):
        folder = top
        for name in os.fsdecode(relative).split("/") if relative else ():
            folder = folder.child(name)
        folder.digest, folder.problem = digest, problem
        folder.is_mount, folder.online = bool(is_mount), bool(online)
    return top
