"""The changes that a run makes. Their fields are the journal's format.

A kill may have come at any point of `do` or of `undo`, so `undo` goes by what it finds on the disk,
and can be called again.
"""

import os
from base64 import b64decode, b64encode
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Literal

from coverd.playlists import resealed
from coverd.tidy import disk
from coverd.tidy.disk import Attributes, Obstacle
from coverindex.host.storage import is_away, mount_of, read_mounts
from coverindex.host.surroundings import repoint


class Overtaken(Obstacle):
    """What has happened since stands in the way of an undo, and is not likely to pass."""


@dataclass(kw_only=True)
class Step:
    #: The name that is changed, made or moved away.
    path: str
    #: The audio file for which it is done, and which must be back before it is undone.
    file: str | None = None
    #: A step that is "begun" may have been made in part, or wholly.
    state: Literal["begun", "done", "undone"] = "begun"
    #: The mount points of its paths.
    drives: list[str] = field(default_factory=list)

    def paths(self) -> list[str]:
        """The names beside which it writes."""
        return [self.path]

    def do(self, scratch: str) -> None:
        raise NotImplementedError

    def undo(self, scratch: str) -> None:
        raise NotImplementedError

    def note_drives(self) -> None:
        mounts = read_mounts()
        self.drives = sorted({mount_of(disk.place(path), mounts).point for path in self.paths()})

    def require_drives(self) -> None:
        """A file on a drive that is away is not lost, and must not be put under its mount point."""
        for point in self.drives:
            if is_away(point) and point not in read_mounts():
                raise Obstacle(f"the drive at {point} is not mounted")

    def sweep(self, scratch: str) -> None:
        """Remove the unfinished files that a kill has left."""
        for path in self.paths():
            disk.remove(disk.beside(path, scratch))


@dataclass(kw_only=True)
class Folder(Step):
    """Make a folder for the files that go."""

    mode: int

    def do(self, scratch: str) -> None:
        with suppress(FileExistsError):
            os.mkdir(self.path, self.mode)
        disk.sync_folder(self.path)

    def undo(self, scratch: str) -> None:
        with suppress(OSError):  # It stays if it holds anything.
            os.rmdir(self.path)


@dataclass(kw_only=True)
class _Transfer(Step):
    to: str
    sha256: str
    attributes: Attributes

    def paths(self) -> list[str]:
        return [self.path, self.to]


@dataclass(kw_only=True)
class Copy(_Transfer):
    """Copy lyrics that another file still uses."""

    def do(self, scratch: str) -> None:
        disk.copy(self.path, self.to, self.sha256, self.attributes, scratch)

    def undo(self, scratch: str) -> None:
        if not os.path.lexists(self.to):
            return
        if not disk.holds(self.to, self.sha256):
            raise Overtaken(f"its copy {self.to} has been edited since, and stays")
        is_there = os.path.isfile(self.path) and disk.sha256(self.path) == self.sha256
        if not is_there or os.path.samefile(self.path, self.to):
            raise Overtaken(f"it has changed or gone since, so its copy {self.to} stays")
        disk.remove(self.to)


@dataclass(kw_only=True)
class Move(_Transfer):
    """Move an audio file away, or its lyrics to the kept file."""

    #: For an audio file, the one that stays in its place.
    copy_of: str | None = None
    frees_bytes: int = 0
    #: Its other names in the library, and the inode that they share.
    hard_links: list[str] = field(default_factory=list)
    inode: int = 0
    #: For a move to the bin, the path and the text of its .trashinfo file.
    info: str | None = None
    info_text: str = ""

    def paths(self) -> list[str]:
        return [self.path, self.to, *filter(None, [self.info])]

    def do(self, scratch: str) -> None:
        if self.info:
            disk.create(self.info, self.info_text.encode(), scratch)
        disk.move(self.path, self.to, self.sha256, self.attributes, scratch)

    def undo(self, scratch: str) -> None:
        # After the bin was emptied, another file may have been given the same name in it.
        is_ours = not (self.info and os.path.lexists(self.info)) or self._has_info()
        if is_ours and disk.holds(self.to, self.sha256):
            self._bring_back(scratch)
        elif not self._is_in_place():
            if is_ours and os.path.lexists(self.to):
                raise Overtaken(f"{self.to} has been changed since, and stays there")
            raise Overtaken(f"it is no longer at {self.to}")
        self.sweep(scratch)

    def sweep(self, scratch: str) -> None:
        super().sweep(scratch)
        if self.info and not os.path.lexists(self.to) and self._has_info() and self._is_in_place():
            disk.remove(self.info)

    def _has_info(self) -> bool:
        digest = sha256(self.info_text.encode()).hexdigest()
        return self.info is not None and disk.holds(self.info, digest)

    def _is_in_place(self) -> bool:
        """Whether it never left, or has been put back."""
        if self.state == "begun":
            return os.path.lexists(self.path)
        return disk.holds(self.path, self.sha256)

    def _bring_back(self, scratch: str) -> None:
        if not os.path.lexists(self.path):
            for folder in disk.missing_folders(os.path.dirname(self.path)):
                os.mkdir(folder)
                disk.sync_folder(folder)
            if not (twin := self._parted_hard_link()):
                disk.move(self.to, self.path, self.sha256, self.attributes, scratch)
                return
            os.link(twin, self.path)
        if not disk.holds(self.path, self.sha256):
            raise Obstacle(f"another file has taken its name, so it stays at {self.to}")
        # Through a link or a mount, the two paths may be one name, and so the only copy.
        (here, name), (there, other) = map(os.path.split, (self.path, self.to))
        if name != other or not os.path.samefile(here, there):
            disk.sync_folder(self.path)
            disk.remove(self.to)

    def _parted_hard_link(self) -> str | None:
        """A name that the file shared its inode with, until it was copied to another drive."""
        for path in self.hard_links:
            is_same = disk.holds(path, self.sha256) and os.stat(path).st_ino == self.inode
            if is_same and not os.path.samefile(path, self.to):
                return path
        return None


@dataclass(kw_only=True)
class Relink(Step):
    """Point a symbolic link at the kept file."""

    before: str
    after: str
    attributes: Attributes

    def do(self, scratch: str) -> None:
        if self._text() != self.before:
            raise Obstacle(f"the link {self.path} has changed")
        disk.relink(self.path, self.after, self.attributes, scratch)

    def undo(self, scratch: str) -> None:
        if self._text() == self.after:
            disk.relink(self.path, self.before, self.attributes, scratch)
        elif self._text() != self.before:
            raise Overtaken("the link has been changed or removed since, and is left so")

    def _text(self) -> str | None:
        return os.readlink(self.path) if os.path.islink(self.path) else None


@dataclass(kw_only=True)
class Rewrite(Step):
    """Point a playlist at the kept files: once, however many of its entries go."""

    #: Its bytes before the run, in base 64.
    original: str
    times: list[int]
    #: The kept file for each one that goes, and the music folders by which entries are read.
    moves: dict[str, str]
    roots: list[str]
    #: The SHA-256 of each text that the run has written, or was about to.
    versions: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, path: str, moves: dict[str, str], roots: list[str]) -> "Rewrite":
        times, original = disk.attributes(path)["times"], b64encode(disk.read(path)).decode()
        step = cls(path=path, original=original, times=times, moves=moves, roots=roots)
        step.expect(step.text(moves))
        return step

    def text(self, away: Collection[str]) -> bytes:
        """What the playlist should hold while these files are away."""
        data = b64decode(self.original)
        moves = {old: new for old, new in self.moves.items() if old in away}
        mended = repoint(self.path, data, moves, self.roots) if moves else data
        return resealed(os.path.basename(self.path), data, mended)

    def expect(self, text: bytes) -> None:
        """Note a text before it is written, so that it will not be taken for the user's."""
        self.versions.append(sha256(text).hexdigest())

    def do(self, scratch: str) -> None:
        original, text = b64decode(self.original), self.text(self.moves)
        if sha256(text).hexdigest() not in self.versions:
            raise Obstacle(f"the files that {self.path} names are changing")
        if text != original:
            disk.replace(self.path, original, text, [], scratch)

    def undo(self, scratch: str) -> None:
        self.write(self.text(()), scratch)

    def write(self, text: bytes, scratch: str) -> None:
        """Replace a text of the run's own, and never one of the user's."""
        if not os.path.isfile(self.path) or os.path.islink(self.path):
            raise Overtaken("the playlist has been moved or deleted since")
        found, original = disk.read(self.path), b64decode(self.original)
        if found in (text, original):
            return
        if sha256(found).hexdigest() not in self.versions:
            raise Overtaken("the playlist has been edited since, and is left as it is")
        disk.replace(self.path, found, text, self.times if text == original else [], scratch)


#: Each step's name in the journal.
KINDS: dict[str, type[Step]] = {
    "folder": Folder,
    "copy": Copy,
    "move": Move,
    "link": Relink,
    "playlist": Rewrite,
}
