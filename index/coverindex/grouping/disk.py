"""Look at a duplicate on the disk before advising on it: the store may be older than the disk."""

import os
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coverindex.audio import cue
from coverindex.errors import CoverIndexError
from coverindex.features import fingerprint
from coverindex.grouping.copies import Copy
from coverindex.store import Store
from coverindex.store.files import FileRecord

_AUDIBLE_DB = 70.0
_LOUD_DB = 30.0


def cue_track(path: str) -> cue.CueTrack | None:
    """The track that `path` names in a cue sheet, if it does and the sheet can be read."""
    try:
        return cue.locate(path)
    except (CoverIndexError, OSError):
        return None


def inspect(store: Store, files: list[FileRecord]) -> list[Copy]:
    """The files of one recording, less those that have changed since they were analysed."""
    features = store.recordings.features(files[0].recording)
    if features is None:
        return []
    levels, _ = fingerprint.unpack(features.fingerprint)
    audible, loud = _extent(levels, _AUDIBLE_DB), _extent(levels, _LOUD_DB)
    absent = (Copy(file, False, audible, loud) for file in files)
    return _without_aliases([found for copy in absent if (found := _on_disk(store, copy))])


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
        names.setdefault((place, name), copy)
    return list(names.values())


def _extent(levels: np.ndarray, below_peak_db: float) -> float:
    above = np.flatnonzero(levels > max(0.0, levels.max(initial=0) - below_peak_db))
    return float(above[-1] - above[0]) * fingerprint.FRAME_SECONDS if len(above) else 0.0


def _on_disk(store: Store, absent: Copy) -> Copy | None:
    file = absent.file
    if file.external or not file.online:
        return absent
    holder = file.image or file.path
    try:
        status = os.stat(holder)
    except OSError:
        return absent
    if store.files.unchanged(file.path) is None:
        return None
    return replace(
        absent,
        present=True,
        identity=(status.st_dev, status.st_ino),
        is_link=os.path.islink(holder),
        hard_links=status.st_nlink,
    )
