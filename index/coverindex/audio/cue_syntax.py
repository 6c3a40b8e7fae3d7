"""What the text of a cue sheet says, before any of its files is looked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from coverindex.audio.warnings import WarningCode
from coverindex.errors import AudioError, CoverIndexError
from coverindex.text import printable, readings

LARGEST_SHEET_BYTES = 1 << 20
MOST_TRACKS = 999
FRAMES_PER_SECOND = 75

_INDEX = re.compile(r"([0-9]{1,3})\s+([0-9]{1,5}):([0-9]{1,2})(?:[:.]([0-9]{1,2}))?")
_FILE_TYPES = ("WAVE", "MP3", "AIFF", "BINARY", "MOTOROLA", "FLAC", "APE", "WV", "OGG", "MP4")


class Image(NamedTuple):
    """A FILE line. `type` is in upper case, and empty if the line has none."""

    name: str = ""
    type: str = ""


class Place(NamedTuple):
    """A time in one of `Sheet.images`."""

    image: int
    seconds: float


@dataclass
class SheetTrack:
    #: Counted from 1 over all of the sheet's tracks, whatever numbers it gives them.
    position: int
    line: int
    #: "AUDIO", or a data mode such as "MODE1/2352".
    type: str
    tags: dict[str, str] = field(default_factory=dict)
    indexes: dict[int, Place] = field(default_factory=dict)

    @property
    def is_audio(self) -> bool:
        return self.type == "AUDIO"


@dataclass
class Sheet:
    tags: dict[str, str] = field(default_factory=dict)
    images: list[Image] = field(default_factory=list)
    tracks: list[SheetTrack] = field(default_factory=list)
    warnings: tuple[str, ...] = ()


def parse(data: bytes, confirm: Callable[[str], bool] | None = None) -> Sheet:
    """Raises AudioError. `confirm` helps to choose a code page: see `text.readings`."""
    if len(data) > LARGEST_SHEET_BYTES:
        raise AudioError("over 1 MB, too large for a cue sheet: rename or exclude the file")
    text, warnings = _decode(data, confirm)
    sheet = Sheet(warnings=warnings)
    for number, line in enumerate(text.split("\n"), 1):
        command, argument = [*line.split(None, 1), "", ""][:2]
        command, argument = command.upper(), argument.strip()
        if command == "FILE":
            sheet.images.append(parse_file_line(argument))
        elif command == "TRACK":
            if len(sheet.tracks) == MOST_TRACKS:
                raise malformed(number, f"more than {MOST_TRACKS} tracks")
            sheet.tracks.append(SheetTrack(len(sheet.tracks) + 1, number, _track_type(argument)))
        elif command in ("TITLE", "PERFORMER"):
            (sheet.tracks[-1] if sheet.tracks else sheet).tags[command] = _unquote(argument)
        elif command == "REM" and argument.upper().startswith("DATE"):
            (sheet.tracks[-1] if sheet.tracks else sheet).tags["DATE"] = argument
        elif command == "INDEX":
            if not (sheet.images and sheet.tracks):
                raise malformed(number, "INDEX comes before FILE and TRACK")
            index, seconds = _index(argument, number)
            sheet.tracks[-1].indexes.setdefault(index, Place(len(sheet.images) - 1, seconds))
    if not sheet.tracks:
        raise AudioError("the cue sheet lists no tracks: correct or exclude it")
    return sheet


def parse_file_line(argument: str) -> Image:
    """What follows the word FILE."""
    *name, kind = argument.rsplit(None, 1) or [""]
    if name and kind.upper() in _FILE_TYPES:
        return Image(_unquote(name[0]), kind.upper())
    return Image(_unquote(argument))


def malformed(line: int, cause: str) -> AudioError:
    """The error for a line of a sheet."""
    return AudioError(f"line {line} of the cue sheet: {printable(cause)}; correct or exclude it")


def _decode(data: bytes, confirm: Callable[[str], bool] | None) -> tuple[str, tuple[str, ...]]:
    """Times read the same in every code page, so doubt about titles costs no track."""
    try:
        (page, text), *rivals = readings(data, name="the cue sheet", confirm=confirm).items()
    except CoverIndexError as error:
        if b"TRACK" not in data.upper():
            raise AudioError(str(error)) from None
        text = re.sub(r"\r\n?", "\n", data.decode("utf-8-sig", "replace"))
        return text, (WarningCode.UNKNOWN_ENCODING,)
    return text, (f"{WarningCode.AMBIGUOUS_CODE_PAGE}:{page}",) if rivals else ()


def _track_type(argument: str) -> str:
    """The first word after the number. A sheet that was typed by hand may leave it out."""
    word = re.search(r"[A-Z][\w/]*", argument.upper())
    return word[0] if word else "AUDIO"


def _index(argument: str, line: int) -> tuple[int, float]:
    match = _INDEX.fullmatch(argument)
    if match is None:
        raise malformed(line, f"'{argument[:40]}' is not an index and a time, as 01 03:25:50")
    index, minutes, seconds, frames = (int(group or 0) for group in match.groups())
    return index, 60 * minutes + seconds + frames / FRAMES_PER_SECOND


def _unquote(argument: str) -> str:
    """Sheets have no escapes, so a quoted value runs to the last quote of its line."""
    if argument.startswith('"'):
        closing = argument.rfind('"')
        return argument[1 : closing or None].strip()
    return argument
