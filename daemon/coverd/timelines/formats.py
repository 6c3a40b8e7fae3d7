"""A timeline as bytes, in the formats that other programs open. Titles stay text in all of them."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, cast

from coverd import playlists
from coverd.protocol import wire
from coverd.reports.formats import spreadsheet
from coverindex.errors import CoverIndexError
from coverindex.host.paths import cue
from coverindex.host.types import Entry, Timeline, Track
from coverindex.text import printable

FORMATS = ("json", "csv", "cue", "chapters", "labels", *playlists.EXTENSIONS)
#: What the cue sheet of a CD can hold. Players take more.
MOST_CD_TRACKS = 99

_UNNAMED = {"music": "Unknown music", "other": "No music"}
_MATCH_COLUMNS = (
    "title artist album year path confidence same_recording transpose_semitones tempo_ratio"
)
_CUE_FRAMES = 75
_CUE_TYPES = {".mp3": "MP3", ".aif": "AIFF", ".aiff": "AIFF"}


def render(timeline: Timeline, format: str, audio: str) -> bytes:
    """The contents of a file. `audio` is the name by which it refers to the programme."""
    if format in playlists.EXTENSIONS:
        return playlists.m3u(os.path.basename(audio), _playlist(timeline), format)
    if format == "json":
        return json.dumps(wire.plain(timeline, binary=False)).encode() + b"\n"
    if format == "csv":
        return _csv(timeline).encode()
    lines = {"cue": _cue(timeline, audio), "chapters": _chapters(timeline)}
    return "".join(f"{line}\n" for line in lines.get(format) or _labels(timeline)).encode()


def title(entry: Entry) -> str:
    """The song's title, or else its file's name, or else what kind of sound it is."""
    if not (match := entry["match"]):
        return _UNNAMED[entry["kind"]]
    name = os.path.basename(match["path"])
    return printable(match["title"] or (os.path.splitext(name)[0] if match["root"] else name))


def performer(entry: Entry) -> str:
    """Known only if the library's own recording plays. Anybody may be playing another version."""
    match = entry["match"]
    return printable(match["artist"] or "") if match and match["same_recording"] else ""


def name(entry: Entry) -> str:
    return " - ".join(filter(None, (performer(entry), title(entry))))


def time_of_day(timeline: Timeline, entry: Entry) -> datetime | None:
    """When an entry of a live stream began, on the local clock."""
    if not (started := timeline.get("started")):
        return None
    began = datetime.fromisoformat(str(started)) + timedelta(seconds=entry["start"])
    return began.astimezone().replace(microsecond=0)


def cue_tracks(timeline: Timeline) -> list[tuple[Entry, int, int]]:
    """Each piece of music, with the frames at which the gap before it and it itself begin."""
    entries = [entry for entry in timeline["entries"] if entry["kind"] != "other"]
    tracks, start, reached = [], -1, 0
    for entry in entries or timeline["entries"][:1]:
        earliest = start + 1
        start = max(round(entry["start"] * _CUE_FRAMES), earliest)
        tracks.append((entry, min(max(reached, earliest), start), start))
        reached = max(reached, round(entry["end"] * _CUE_FRAMES))
    return tracks


def _cue(timeline: Timeline, audio: str) -> Iterator[str]:
    def index(number: int, frames: int) -> str:
        seconds, frame = divmod(frames, _CUE_FRAMES)
        return f"    INDEX {number:02} {seconds // 60:02}:{seconds % 60:02}:{frame:02}"

    stem, extension = os.path.splitext(os.path.basename(audio))
    yield f"TITLE {_quoted(printable(stem))}"
    yield f'FILE "{printable(audio)}" {_CUE_TYPES.get(extension.lower(), "WAVE")}'
    for number, (entry, gap, start) in enumerate(cue_tracks(timeline), 1):
        yield f"  TRACK {number:02} AUDIO"
        yield f"    TITLE {_quoted(title(entry))}"
        if artist := performer(entry):
            yield f"    PERFORMER {_quoted(artist)}"
        if gap < start:
            yield index(0, gap)
        yield index(1, start)


def _quoted(text: str) -> str:
    """A sheet has no escapes, so quotation marks become curly ones."""
    curly = re.sub(r'(?<![^\s(\[])"', "\u201c", text).replace('"', "\u201d")
    return f'"{_closed(curly)}"'


def _closed(text: str) -> str:
    """Some readers take a last backslash to escape what follows, even if it is escaped itself."""
    return f"{text} " if text.endswith("\\") else text


def _chapters(timeline: Timeline) -> Iterator[str]:
    """FFmpeg's metadata file. Chapters cannot overlap, so each lasts until the next begins."""
    yield ";FFMETADATA1"
    entries = timeline["entries"]
    bounds = [
        round(1000 * time) for time in (*(it["start"] for it in entries), timeline["duration"])
    ]
    for entry, start, end in zip(entries, bounds, bounds[1:], strict=False):
        escaped = re.sub(r"[=;#\\]", r"\\\g<0>", _closed(name(entry)))
        yield from ("[CHAPTER]", "TIMEBASE=1/1000", f"START={start}", f"END={end}")
        yield f"title={escaped}"


def _labels(timeline: Timeline) -> Iterator[str]:
    for entry in timeline["entries"]:
        yield f"{entry['start']:.6f}\t{entry['end']:.6f}\t{name(entry)}"


def _csv(timeline: Timeline) -> str:
    def row(entry: Entry) -> dict[str, Any]:
        cells: dict[str, Any] = {**(entry["match"] or {}), **entry}
        cells["match_from"], cells["match_to"] = cells.get("match_span") or (None, None)
        time = time_of_day(timeline, entry)
        return cells | {"time": time and time.isoformat()}

    columns = ["start", "end", "kind", *_MATCH_COLUMNS.split(), "match_from", "match_to", "time"]
    return spreadsheet(columns, map(row, timeline["entries"]))


def _playlist(timeline: Timeline) -> Iterator[playlists.Entry]:
    """The library's own files of the songs, in the order in which they were played."""
    for entry in timeline["entries"]:
        if match := entry["match"]:
            track = cast(Track, dict(match))
            with suppress(CoverIndexError, OSError):
                if part := cue.locate(match["path"]):
                    track["cue"] = {"file": part.file, "start": part.start, "end": part.end}
            yield playlists.Entry(track)
