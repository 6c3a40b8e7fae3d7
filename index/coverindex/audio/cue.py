"""Cue sheets, which cut an album image into tracks.

A track's path is `<sheet>/track0001`, where the sheet is a .cue file or an image that embeds one.
The number is the track's position in the sheet, data tracks included, and a song hidden before
track 1 has the number 0. A track runs from its INDEX 01 to that of the next, so a gap belongs to
the track before it.
"""

import itertools
import os
import re
from dataclasses import dataclass
from typing import NamedTuple

from coverindex.audio.cue_embedded import may_embed_sheet, read_embedded
from coverindex.audio.cue_images import ImageFolder
from coverindex.audio.cue_syntax import (
    LARGEST_SHEET_BYTES,
    Image,
    Place,
    Sheet,
    SheetTrack,
    malformed,
    parse,
)
from coverindex.audio.names import classify, looks_like_audio
from coverindex.audio.reader import open_regular, unreadable
from coverindex.audio.tags import year_in
from coverindex.errors import AudioError
from coverindex.text import printable

#: A usual pregap is 2 s of silence. One that is longer than this was put there to hold something.
LONGEST_EMPTY_PREGAP_SECONDS = 5.0

_TRACK_PATH = re.compile(r"(.+)/track[0-9]{4}", re.DOTALL)
_RAW_EXTENSIONS = (".bin", ".img")
_RAW_TYPES = ("BINARY", "MOTOROLA")
_AUDIO_SECTOR_BYTES = 2352


@dataclass(frozen=True)
class CueTrack:
    path: str
    #: The album image.
    file: str
    start: float
    #: None for the last track of an image.
    end: float | None
    #: Its place among the sheet's audio tracks, which is how MPD numbers it.
    audio_number: int
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    year: int | None = None
    warnings: tuple[str, ...] = ()
    #: FFmpeg's name for the samples of an image that has no header.
    raw_format: str | None = None
    #: `end` is where a data track starts. Most rippers leave data out, so the image may end sooner.
    precedes_data: bool = False

    @property
    def is_hidden(self) -> bool:
        """Whether this is the pregap of track 1."""
        return self.path.endswith("/track0000")


class _Start(NamedTuple):
    seconds: float
    track: SheetTrack


def locate(path: str) -> CueTrack | None:
    """The track that `path` names, or None for an ordinary path."""
    match = _TRACK_PATH.fullmatch(path)
    if match is None or not os.path.isfile(sheet := match[1]):
        return None
    if not (sheet.lower().endswith(".cue") or may_embed_sheet(sheet)):
        return None
    for track in read_sheet(sheet):
        if track.path == path:
            return track
    raise AudioError("the cue sheet has no such track: they are numbered from track0001")


def read_sheet(path: str) -> list[CueTrack]:
    """The tracks of a .cue file, or of the sheet in an audio file, which may have none.

    Raises AudioError if the sheet is malformed or its image is missing. A file that holds a single
    track is left out, and indexed as itself, unless it is raw audio that only a sheet explains.
    """
    is_embedded = may_embed_sheet(path)
    with open_regular(path) as file:
        try:
            if is_embedded:
                embedded = read_embedded(file)
                return _cut(path, embedded, None) if embedded else []
            data = file.read(LARGEST_SHEET_BYTES + 1)
        except OSError as error:
            raise unreadable(error) from error
    folder = ImageFolder(os.path.dirname(path))
    return _cut(path, parse(data, folder.has_images_of), folder)


def _cut(path: str, sheet: Sheet, folder: ImageFolder | None) -> list[CueTrack]:
    """With no `folder`, the image is the file at `path`."""
    tracks = []
    for number, starts in _starts_by_image(sheet).items():
        image = sheet.images[number]
        is_shared = sum(start.track.position > 0 for start in starts) > 1
        may_be_raw = image.type in _RAW_TYPES or image.name.lower().endswith(_RAW_EXTENSIONS)
        if not (is_shared or may_be_raw) or not any(start.track.is_audio for start in starts):
            continue
        file = _find_image(path, sheet, image, folder) if folder else path
        if raw_format := _raw_format(file, image):
            starts = _in_audio_sectors(starts)
        elif not is_shared:
            continue
        for (start, track), following in zip(starts, [*starts[1:], None], strict=True):
            if not track.is_audio:
                continue
            if following and following.seconds <= start:
                raise malformed(track.line, "the next track does not start after this one")
            tracks.append(
                CueTrack(
                    path=f"{path}/track{track.position:04d}",
                    file=file,
                    start=start,
                    end=following.seconds if following else None,
                    audio_number=sum(one.is_audio for one in sheet.tracks[: track.position]),
                    title=track.tags.get("TITLE") or None,
                    artist=track.tags.get("PERFORMER") or sheet.tags.get("PERFORMER") or None,
                    album=sheet.tags.get("TITLE") or None,
                    year=year_in(track.tags.get("DATE") or sheet.tags.get("DATE", "")),
                    warnings=sheet.warnings,
                    raw_format=raw_format,
                    precedes_data=following is not None and not following.track.is_audio,
                )
            )
    return tracks


def _starts_by_image(sheet: Sheet) -> dict[int, list[_Start]]:
    by_image: dict[int, list[_Start]] = {}
    for track in [*_hidden_track(sheet.tracks[0]), *sheet.tracks]:
        place = track.indexes.get(1) or track.indexes.get(0)
        if place is None:
            if track.is_audio:
                raise malformed(track.line, "the track has no INDEX 01")
            continue
        starts = by_image.setdefault(place.image, [])
        # A data track that was not ripped may have any time, such as zero.
        while track.is_audio and starts and _is_later_data(starts[-1], place.seconds):
            starts.pop()
        if track.is_audio or not starts or place.seconds > starts[-1].seconds:
            starts.append(_Start(place.seconds, track))
    return by_image


def _is_later_data(start: _Start, seconds: float) -> bool:
    return not start.track.is_audio and start.seconds > seconds


def _hidden_track(first: SheetTrack) -> list[SheetTrack]:
    """The pregap of the first track as a track of its own, if it is long or has its own file."""
    if not first.is_audio or (end := first.indexes.get(1)) is None:
        return []
    start = first.indexes.get(0, Place(end.image, 0.0))
    if start.image == end.image and end.seconds - start.seconds <= LONGEST_EMPTY_PREGAP_SECONDS:
        return []
    return [SheetTrack(0, first.line, "AUDIO", indexes={1: start})]


def _find_image(path: str, sheet: Sheet, image: Image, folder: ImageFolder) -> str:
    file = folder.find(image.name) or (folder.namesake(path) if len(sheet.images) == 1 else None)
    if file is None:
        raise AudioError(
            f"the cue sheet's audio file '{printable(image.name[:200])}' is not in its folder: "
            "put it there, or correct the FILE line"
        )
    return file


def _raw_format(file: str, image: Image) -> str | None:
    """The FILE line's type alone does not tell: the image may have been compressed since."""
    if file.lower().endswith(_RAW_EXTENSIONS) or (
        image.type in _RAW_TYPES and classify(file) != "audio" and not looks_like_audio(file)
    ):
        return "s16be" if image.type == "MOTOROLA" else "s16le"
    return None


def _in_audio_sectors(starts: list[_Start]) -> list[_Start]:
    """A raw image stores a MODE1/2048 track in shorter sectors, so what follows lies earlier."""
    moved, shift = starts[:1], 0.0
    for (began, before), (seconds, track) in itertools.pairwise(starts):
        if size := re.search("/(2048|2324|2336)$", before.type):
            pregap = track.indexes.get(0)
            ended = pregap.seconds if pregap and began < pregap.seconds < seconds else seconds
            shift += (ended - began) * (1 - int(size[1]) / _AUDIO_SECTOR_BYTES)
        moved.append(_Start(seconds - shift, track))
    return moved
