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
from coverindex.host.types import Track
from coverindex.text import printable

#: Each dialect's name as a format, and its files' extension. MPD lists only those in ".m3u".
EXTENSIONS = {"m3u": "m3u8", "m3u-mpv": "mpv.m3u8", "m3u-mpd": "mpd.m3u"}

_BREAKS_A_LINE = re.compile("[\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029]|[ \t]$")
_MISREAD_AS_A_URL = re.compile("[?#\ud800-\udfff]|%[0-9A-Fa-f]{2}")


class Entry(NamedTuple):
    """A track. Its `label` is shown before its name, and some players sort by `group`."""

    track: Track
    label: str = ""
    group: str = ""


def m3u(name: str, entries: Iterable[Entry], dialect: str = "m3u") -> bytes:
    """A playlist's contents. Tracks added from features, with no file, are left out."""
    lines = ["#EXTM3U", f"#PLAYLIST:{printable(name)}"]
    for track, label, group in entries:
        if not os.path.isabs(track["path"]):
            continue
        shown = track["title"] or os.path.basename(track["path"])
        shown = f"{track['artist']} - {shown}" if track["artist"] else shown
        shown = f"[{label}] {shown}" if label else shown
        lines.append(f"#EXTINF:{round(track['duration'])},{printable(shown)}")
        if group:
            lines.append(f"#EXTGRP:{printable(group)}")
        lines += _location(track, dialect)
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def _location(track: Track, dialect: str) -> list[str]:
    path, span = track["path"], track.get("cue")
    if dialect == "m3u-mpd":
        with suppress(AudioError):
            if span and (located := cue.locate(path)):
                path = f"{os.path.dirname(path)}/track{located.audio_number:04d}"
        return [_url(path) if _BREAKS_A_LINE.search(path) else path]
    if span is None:
        return [_path_or_url(path)]
    image, start, end = span["file"], span["start"], span["end"]
    if dialect == "m3u-mpv":
        length = "" if end is None else f",{end - start:.3f}"
        return [f"edl://{_url(image)},{start:.3f}{length}"]
    stop = [] if end is None else [f"#EXTVLCOPT:stop-time={end:.2f}"]
    return [f"#EXTVLCOPT:start-time={start:.2f}", *stop, _path_or_url(image)]


def _path_or_url(path: str) -> str:
    return _url(path) if _BREAKS_A_LINE.search(path) or _MISREAD_AS_A_URL.search(path) else path


def _url(path: str) -> str:
    return "file://" + quote(os.fsencode(path))
