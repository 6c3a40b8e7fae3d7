"""The data that the stages of the advice pass on."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from coverindex.audio.contents import Contents
from coverindex.quality.reasons import Criterion, Reason
from coverindex.store.files import FileRecord
from coverindex.store.mounts import Sighting
from coverindex.surroundings.model import Surroundings

Role = Literal["keep", "spare", "review", "link", "cue", "offline"]
#: How many of the copies that stay are tried as a stand-in, before one more stays.
MOST_TRIES = 4


@dataclass(frozen=True, eq=False)
class Copy:
    """An indexed file, with what the disk says of it now.

    Attributes:
        present: The file can be read at this moment.
        identity: Device and inode of the file that holds its audio.
        is_link: The path itself is a symbolic link, so deleting it leaves the file.
        hard_links: How many names that inode has, in the library or not.
        aliases: Its other paths, through links to its folder or through mounts.
        contents: None if they could not be read.
        is_discarded: It lies in a recycle bin or a snapshot, which may be emptied at any time.
        inode: Its inode and modification time in nanoseconds, which a rename leaves alone.
        pictures: The pictures beside it, where players look for its cover.
        in_album: It fills a place in an album.
        preference: Higher for a file in an earlier folder of `prefer`; 0 for one in none.
        filing: Above 0 for a file that somebody put away, and below for a stray one or a backup.
    """

    file: FileRecord
    present: bool = True
    identity: tuple[int, int] | None = None
    is_link: bool = False
    hard_links: int = 1
    aliases: tuple[str, ...] = ()
    sighting: Sighting = field(default_factory=Sighting)
    contents: Contents | None = None
    is_discarded: bool = False
    inode: tuple[int, int] | None = None
    pictures: tuple[str, ...] = ()
    around: Surroundings = field(default_factory=Surroundings)
    in_album: bool = False
    preference: int = 0
    filing: int = 0

    @property
    def path(self) -> str:
        return self.file.path

    @property
    def recording(self) -> int:
        return self.file.recording

    @property
    def sha256(self) -> str | None:
        return self.contents.sha256 if self.contents else None

    @property
    def is_in_sight(self) -> bool:
        return self.around.hidden_by is None

    def is_part_of_its_album(self, path: str) -> bool:
        """Whether another file, such as a list of checksums, came with the album of this one."""
        return self.in_album and os.path.dirname(path) == os.path.dirname(self.path)


class Removal(NamedTuple):
    """How a file can be taken away. Each of `mends` has the `path` of what must be mended first."""

    stand_in: Copy
    why: list[Reason]
    mends: list[Reason]
    #: The first track of the album copy with which it goes, if it goes with one.
    album: str | None = None


class FileAdvice(NamedTuple):
    """In each reason, side 0 is this file. Side 1 is its stand-in, or else the kept file."""

    copy: Copy
    role: Role
    why: list[Reason]
    #: For a spare file, the one that stays in its place.
    stand_in: Copy | None = None
    link_to: str | None = None
    #: Those of the reasons that say what would be lost with it.
    lost: tuple[Reason, ...] = ()
    #: The names of the losses that the user has accepted. None if they have not agreed.
    accepted: Collection[str] | None = None
    can_agree: bool = False
    removal: Removal | None = None

    @property
    def frees_bytes(self) -> int:
        return self.copy.file.size if self.role == "spare" else 0


class CopyGroup(NamedTuple):
    """The files of one performance, the one to keep first, and what that one won by."""

    files: list[FileAdvice]
    criteria: list[Criterion]
