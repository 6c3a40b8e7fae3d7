"""M3U playlists, in three dialects, because players disagree on what a line means.

VLC reads every line as a URL, and MPD decodes no URL. For a part of a file, each of VLC, mpv and
MPD has a notation that the other two do not know.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from coverindex.errors import AudioError
from coverindex.host.paths import cue
from coverindex.text import printable

#: Each dialect's name as a format, and its files' extension. MPD lists only those in ".m3u".
EXTENSIONS = {"m3u": "m3u8", "m3u-mpv": "mpv.m3u8", "m3u-mpd": "mpd.m3u"}

_BREAKS_A_LINE = re.compile("[\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029]|[ \t]$")
_MISREAD_AS_A_URL = re.compile("[?#\ud800-\udfff]|%[0-9A-Fa-f]{2}")


class Span(NamedTuple):
    """Where a cue track lies in its image, in seconds. The last track has no end."""

    file: str
    start: float
    end: float | None


class Entry(NamedTuple):
    """A track. Its `label` is shown before its name, and some players sort by `group`."""

    path: str
    title: str | None
    artist: str | None
    duration: float
    cue: Span | None = None
    label: str = ""
    group: str = ""


def m3u(name: str, entries: Iterable[Entry], dialect: str = "m3u") -> bytes:
    """A playlist's contents. Tracks added from features, with no file, are left out."""
    lines = ["#EXTM3U", f"#PLAYLIST:{printable(name)}"]
    for entry in entries:
        if not os.path.isabs(entry.path):
            continue
        shown = entry.title or os.path.basename(entry.path)
        shown = f"{entry.artist} - {shown}" if entry.artist else shown
        shown = f"[{entry.label}] {shown}" if entry.label else shown
        lines.append(f"#EXTINF:{round(entry.duration)},{printable(shown)}")
        if entry.group:
            lines.append(f"#EXTGRP:{printable(entry.group)}")
        lines += _location(entry.path, entry.cue, dialect)
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def _location(path: str, span: Span | None, dialect: str) -> list[str]:
    if dialect == "m3u-mpd":
        with suppress(AudioError):
            if span and (track := cue.locate(path)):
                path = f"{os.path.dirname(path)}/track{track.audio_number:04d}"
        return [_url(path) if _BREAKS_A_LINE.search(path) else path]
    if span is None:
        is_plain = not (_BREAKS_A_LINE.search(path) or _MISREAD_AS_A_URL.search(path))
        return [path if is_plain else _url(path)]
    if dialect == "m3u-mpv":
        length = "" if span.end is None else f",{span.end - span.start:.3f}"
        return [f"edl://{_url(span.file)},{span.start:.3f}{length}"]
    stop = [] if span.end is None else [f"#EXTVLCOPT:stop-time={span.end:.2f}"]
    return [f"#EXTVLCOPT:start-time={span.start:.2f}", *stop, *_location(span.file, None, dialect)]


def _url(path: str) -> str:
    return "file://" + quote(os.fsencode(path))
