"""Look at a duplicate on the disk before advising on it: the store may be older than the disk."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from coverindex.audio import cue
from coverindex.audio.contents import Contents
from coverindex.audio.housekeeping import lies_in_housekeeping
from coverindex.duplicates.tunables import NOISE_FLOOR_DB
from coverindex.errors import CoverIndexError
from coverindex.features import fingerprint
from coverindex.grouping.listener import Listener
from coverindex.grouping.places import Places
from coverindex.store import Store
from coverindex.store.files import FileRecord
from coverindex.store.mounts import Sighting, read_mounts, sight


@dataclass(frozen=True)
class Copy:
    """An indexed file, with what the disk and the user say of it now.

    Attributes:
        present: The file can be read at this moment.
        identity: Device and inode of the file that holds its audio.
        is_link: The path itself is a symbolic link, so deleting it leaves the file.
        hard_links: How many names that inode has, in the library or not.
        contents: None if they could not be read.
        is_discarded: It lies in a recycle bin or a snapshot, which may be emptied at any time.
        is_kept: The user marked it with `coverd keep`.
        protected_by, preference, filing: See `Places`.
    """

    file: FileRecord
    present: bool = True
    identity: tuple[int, int] | None = None
    is_link: bool = False
    hard_links: int = 1
    sighting: Sighting = field(default_factory=Sighting)
    contents: Contents | None = None
    is_discarded: bool = False
    is_kept: bool = False
    protected_by: str | None = None
    preference: int = 0
    filing: int = 0

    @property
    def path(self) -> str:
        return self.file.path


def cue_track(path: str) -> cue.CueTrack | None:
    """The track that `path` names in a cue sheet, if it does and the sheet can be read."""
    try:
        return cue.locate(path)
    except (CoverIndexError, OSError):
        return None


def is_silent(store: Store, recording: int) -> bool:
    """Whether the recording has a fingerprint, and nothing above the noise floor in it."""
    features = store.recordings.features(recording)
    if features is None or not len(features.fingerprint):
        return False
    return bool(np.all(fingerprint.unpack(features.fingerprint)[0] <= NOISE_FLOOR_DB))


class Inspector:
    """Makes copies of file records. Safe to share among threads."""

    def __init__(self, store: Store, listener: Listener, places: Places) -> None:
        self._store, self._listener, self._places = store, listener, places
        self._mounts = read_mounts()

    def inspect(self, files: list[FileRecord]) -> list[Copy]:
        """The files of one recording, less those that have changed since they were analysed."""
        kept = self._store.keeps.among(files)
        found = [copy for file in files if (copy := self._on_disk(file, file.path in kept))]
        copies = _without_aliases(found)
        contents = self._listener.contents([copy.file for copy in copies if copy.present])
        return [replace(copy, contents=contents.get(copy.path)) for copy in copies]

    def _on_disk(self, file: FileRecord, is_kept: bool) -> Copy | None:
        absent = Copy(
            file,
            present=False,
            is_discarded=lies_in_housekeeping(file.path),
            is_kept=is_kept,
        )
        if file.external or not file.online:
            return absent
        holder = file.image or file.path
        try:
            status = os.stat(holder)
        except OSError:
            return absent
        if self._store.files.unchanged(file.path) is None:
            return None
        return replace(
            absent,
            present=True,
            identity=(status.st_dev, status.st_ino),
            is_link=os.path.islink(holder),
            hard_links=status.st_nlink,
            sighting=sight(holder, status, self._mounts),
            protected_by=self._places.protected_by(file.path),
            preference=self._places.preference(file.path),
            filing=self._places.filing(file),
        )


def _without_aliases(copies: list[Copy]) -> list[Copy]:
    """One path for each name in a folder, however many links or mounts lead to that folder.

    The other paths are not links: deleting one would delete the file itself.
    """
    names: dict[tuple[object, str], Copy] = {}
    for copy in sorted(copies, key=lambda copy: (copy.file.is_symlink, copy.file.path)):
        folder, name = os.path.split(copy.file.path)
        place: object = folder
        if copy.present:
            with suppress(OSError):
                status = os.stat(folder)
                place = status.st_dev, status.st_ino
        first = names.setdefault((place, name), copy)
        names[place, name] = replace(
            first,
            is_kept=first.is_kept or copy.is_kept,
            protected_by=first.protected_by or copy.protected_by,
        )
    return list(names.values())
