"""A file of the library, as every answer describes it."""

import os
from contextlib import suppress

from coverindex.audio import cue
from coverindex.errors import CoverIndexError
from coverindex.report.types import Track
from coverindex.store.files import FileRecord


def is_online(file: FileRecord) -> bool:
    """Whether it can be reached now. A track that was added from features has no file to reach."""
    return file.online and not file.external and os.path.exists(file.image or file.path)


def describe(file: FileRecord) -> Track:
    track = Track(
        path=file.path,
        title=file.title,
        artist=file.artist,
        album=file.album,
        year=file.year,
        root=file.root,
        relative=file.relative,
        recording=file.recording,
        duration=round(file.duration, 2),
        codec=file.codec,
        lossless=file.lossless,
        bit_rate=file.bit_rate,
        sample_rate=file.sample_rate,
        channels=file.channels,
        bit_depth=file.bit_depth,
        size=None if file.image or file.external else file.size,
        online=is_online(file),
    )
    with suppress(CoverIndexError, OSError):
        if track["online"] and file.image and (part := cue.locate(file.path)):
            track["cue"] = {"file": part.file, "start": part.start, "end": part.end}
    return track
