"""Look at a duplicate on the disk before advising on it: the store may be older than the disk."""

import os

import numpy as np

from coverindex.audio import cue
from coverindex.errors import CoverIndexError
from coverindex.features.model import FRAME_SECONDS
from coverindex.grouping.copies import Copy
from coverindex.store import Store
from coverindex.store.files import FileRecord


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
    sounding = np.flatnonzero(features.hpcp.any(axis=1))
    seconds = float(sounding[-1] - sounding[0]) * FRAME_SECONDS if len(sounding) else 0.0
    return [copy for file in files if (copy := _inspect(store, file, seconds))]


def _inspect(store: Store, file: FileRecord, sound_seconds: float) -> Copy | None:
    absent = Copy(file, present=False, sound_seconds=sound_seconds)
    if file.external or not file.online:
        return absent
    holder = file.image or file.path
    try:
        status = os.stat(holder)
    except OSError:
        return absent
    if store.files.unchanged(file.path) is None:
        return None
    return Copy(
        file,
        sound_seconds=sound_seconds,
        identity=(status.st_dev, status.st_ino),
        is_link=os.path.islink(holder),
        hard_links=status.st_nlink,
    )
