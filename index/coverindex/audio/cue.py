"""Cue sheets, which cut an album image into tracks.

A track's path is `<sheet>.cue/track0001`, counted by position in the sheet, as MPD names it.
A track runs from its INDEX 01 to that of the next, so a gap belongs to the track before it.
"""

import os
import re
import unicodedata
from dataclasses import dataclass, field

from coverindex.audio.names import classify
from coverindex.audio.reader import open_regular, unreadable
from coverindex.audio.warnings import WarningCode
from coverindex.errors import AudioError, CoverIndexError
from coverindex.text import printable, readings

LARGEST_SHEET_BYTES = 1 << 20
MOST_TRACKS = 999

_TRACK_PATH = re.compile(r"(.+\.(?i:cue))/track[0-9]{4}", re.DOTALL)
_INDEX = re.compile(r"([0-9]{1,3})\s+([0-9]{1,5}):([0-9]{1,2})(?:[:.]([0-9]{1,2}))?")
_FILE_TYPES = ("WAVE", "MP3", "AIFF", "BINARY", "MOTOROLA", "FLAC", "APE", "WV", "OGG", "MP4")
_FRAMES_PER_SECOND = 75


@dataclass(frozen=True)
class CueTrack:
    path: str
    #: The album image.
    file: str
    start: float
    #: None for the last track of an image.
    end: float | None
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass
class _Track:
    position: int
    line: int
    is_audio: bool
    tags: dict[str, str] = field(default_factory=dict)
    #: The image's place in `_Sheet.images`, and the time, of INDEX 00 and INDEX 01.
    indexes: dict[int, tuple[int, float]] = field(default_factory=dict)


@dataclass
class _Sheet:
    tags: dict[str, str] = field(default_factory=dict)
    images: list[str] = field(default_factory=list)
    tracks: list[_Track] = field(default_factory=list)


def locate(path: str) -> CueTrack | None:
    """The track that `path` names, or None for an ordinary path."""
    match = _TRACK_PATH.fullmatch(path)
    if match is None or not os.path.isfile(match[1]):
        return None
    for track in read_sheet(match[1]):
        if track.path == path:
            return track
    raise AudioError("the cue sheet has no such track: they are numbered from track0001")


def read_sheet(path: str) -> list[CueTrack]:
    """The tracks of a sheet. Raises AudioError if it is malformed or its image is missing.

    A file that holds a single track is left out: it needs no sheet, and is indexed as itself.
    """
    with open_regular(path) as file:
        try:
            data = file.read(LARGEST_SHEET_BYTES + 1)
        except OSError as error:
            raise unreadable(error) from error
    if len(data) > LARGEST_SHEET_BYTES:
        raise AudioError("over 1 MB, too large for a cue sheet: rename or exclude the file")
    folder = _Folder(os.path.dirname(path))
    text, warnings = _decode(data, folder)
    return _cut(path, _parse(text), folder, warnings)


def _decode(data: bytes, folder: "_Folder") -> tuple[str, tuple[str, ...]]:
    """Times read the same in every code page, so doubt about titles costs no track."""
    try:
        best, *others = readings(data, name="the cue sheet", confirm=folder.has_images_of)
    except CoverIndexError as error:
        if b"TRACK" not in data.upper():
            raise AudioError(str(error)) from None
        text = re.sub(r"\r\n?", "\n", data.decode("utf-8-sig", "replace"))
        return text, (WarningCode.UNKNOWN_ENCODING,)
    doubt = f"{WarningCode.AMBIGUOUS_CODE_PAGE}:{best.encoding}"
    return best.text, (doubt,) if others else ()


def _parse(text: str) -> _Sheet:
    sheet = _Sheet()
    for number, line in enumerate(text.split("\n"), 1):
        command, argument = [*line.split(None, 1), "", ""][:2]
        command, argument = command.upper(), argument.strip()
        if command == "FILE":
            sheet.images.append(_file_name(argument))
        elif command == "TRACK":
            if len(sheet.tracks) == MOST_TRACKS:
                raise _malformed(number, f"more than {MOST_TRACKS} tracks")
            is_audio = not re.search("MODE[12]|CDI", argument.upper())
            sheet.tracks.append(_Track(len(sheet.tracks) + 1, number, is_audio))
        elif command in ("TITLE", "PERFORMER"):
            (sheet.tracks[-1] if sheet.tracks else sheet).tags[command] = _unquote(argument)
        elif command == "INDEX":
            if not (sheet.images and sheet.tracks):
                raise _malformed(number, "INDEX comes before FILE and TRACK")
            index, seconds = _index(argument, number)
            sheet.tracks[-1].indexes.setdefault(index, (len(sheet.images) - 1, seconds))
    if not sheet.tracks:
        raise AudioError("the cue sheet lists no tracks: correct or exclude it")
    return sheet


def _index(argument: str, line: int) -> tuple[int, float]:
    match = _INDEX.fullmatch(argument)
    if match is None:
        raise _malformed(line, f"'{argument[:40]}' is not an index and a time, as 01 03:25:50")
    index, minutes, seconds, frames = (int(group or 0) for group in match.groups())
    return index, 60 * minutes + seconds + frames / _FRAMES_PER_SECOND


def _file_name(argument: str) -> str:
    *name, kind = argument.rsplit(None, 1) or [""]
    return _unquote(name[0] if name and kind.upper() in _FILE_TYPES else argument)


def _unquote(argument: str) -> str:
    """Sheets have no escapes, so a quoted value runs to the last quote of its line."""
    if argument.startswith('"'):
        closing = argument.rfind('"')
        return argument[1 : closing or None].strip()
    return argument


def _cut(path: str, sheet: _Sheet, folder: "_Folder", warnings: tuple[str, ...]) -> list[CueTrack]:
    by_image: dict[int, list[tuple[float, _Track]]] = {}
    for track in sheet.tracks:
        place = track.indexes.get(1) or track.indexes.get(0)
        if place is not None:
            by_image.setdefault(place[0], []).append((place[1], track))
        elif track.is_audio:
            raise _malformed(track.line, "the track has no INDEX 01")
    tracks = []
    for image, members in by_image.items():
        if len(members) < 2 or not any(track.is_audio for _, track in members):
            continue
        name = sheet.images[image]
        file = folder.find(name) or (folder.namesake(path) if len(sheet.images) == 1 else None)
        if file is None:
            raise AudioError(
                f"the cue sheet's audio file '{printable(name[:200])}' is not in its folder: "
                "put it there, or correct the FILE line"
            )
        ends = [*(start for start, _ in members[1:]), None]
        for (start, track), end in zip(members, ends, strict=True):
            if end is not None and end <= start:
                raise _malformed(track.line, "the next track does not start after this one")
            if track.is_audio:
                tracks.append(
                    CueTrack(
                        path=f"{path}/track{track.position:04d}",
                        file=file,
                        start=start,
                        end=end,
                        title=track.tags.get("TITLE") or None,
                        artist=track.tags.get("PERFORMER") or sheet.tags.get("PERFORMER") or None,
                        album=sheet.tags.get("TITLE") or None,
                        warnings=warnings,
                    )
                )
    return tracks


def _malformed(line: int, cause: str) -> AudioError:
    return AudioError(f"line {line} of the cue sheet: {printable(cause)}; correct or exclude it")


class _Folder:
    """Finds a sheet's images, which are in its folder or below, never elsewhere."""

    def __init__(self, path: str) -> None:
        self._path = path
        try:
            names = sorted(os.listdir(path or "."), reverse=True)
        except OSError:
            names = []
        self._by_name = {_fold(name): name for name in names}
        self._by_stem = {
            _fold(os.path.splitext(name)[0]): name for name in names if classify(name) == "audio"
        }

    def find(self, written: str) -> str | None:
        """Images get moved, change case, and are compressed after the sheet is written."""
        parts = written.replace("\\", "/").split("/")
        below = "/".join(parts) if parts[0] and ".." not in parts else None
        stem = os.path.splitext(parts[-1])[0]
        for name in (below, self._by_name.get(_fold(parts[-1])), self._by_stem.get(_fold(stem))):
            if name and os.path.isfile(file := os.path.join(self._path, os.path.normpath(name))):
                return file
        return None

    def namesake(self, sheet_path: str) -> str | None:
        """The audio file named like the sheet: Album.flac, for Album.cue or Album.flac.cue."""
        stem = os.path.splitext(os.path.basename(sheet_path))[0]
        return self.find(stem if classify(stem) == "audio" else stem + ".wav")

    def has_images_of(self, text: str) -> bool:
        """Whether this reading of a sheet names a file of the folder, beyond ASCII."""
        arguments = re.findall(r"(?im)^[ \t]*FILE[ \t]+([^\r\n]*)", text)[:MOST_TRACKS]
        names = (_file_name(argument.strip()) for argument in arguments)
        return any(not name.isascii() and self.find(name) for name in names)


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
