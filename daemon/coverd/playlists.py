"""M3U playlists, in three dialects, because players disagree on what a line means.

VLC reads every line as a URL, and MPD decodes no URL. For a part of a file, each of VLC, mpv and
MPD has a notation that the other two do not know.
"""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from coverindex.errors import AudioError
from coverindex.host import composed
from coverindex.host.paths import cue
from coverindex.host.types import Track
from coverindex.text import printable

#: Each dialect's name as a format, and its files' extension. MPD lists only those in ".m3u".
EXTENSIONS = {"m3u": "m3u8", "m3u-mpv": "mpv.m3u8", "m3u-mpd": "mpd.m3u"}

_BREAKS_A_LINE = re.compile("[\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029]|[ \t]$")
_MISREAD_AS_A_URL = re.compile("[?#\ud800-\udfff]|%[0-9A-Fa-f]{2}")

#: The second line of a song's playlist: the song's id, a digest of the words and the folder that
#: chose it, and a checksum of the file's name and all its other lines.
_SEAL = re.compile(rb"#coverd-song ([0-9a-f]+) ([0-9a-f]+) [0-9a-f]+\r?\n")


class Seal(NamedTuple):
    """What tells a playlist that coverd may update. A renamed or edited one is not intact."""

    song: str
    selection: str
    is_intact: bool = True


class Entry(NamedTuple):
    """A track. Its `label` is shown before its name, and some players sort by `group`."""

    track: Track
    label: str = ""
    group: str = ""


def m3u(name: str, entries: Iterable[Entry], dialect: str = "m3u", folder: str = "") -> bytes:
    """A playlist's contents. Tracks added from features, with no file, are left out.

    With a `folder`, paths are relative to it and never URLs, and cue tracks are named as MPD does.
    """
    lines = ["#EXTM3U", f"#PLAYLIST:{printable(name)}"]
    for track, label, group in entries:
        if not (where := location(track, dialect, folder)):
            continue
        shown = track["title"] or os.path.basename(track["path"])
        shown = f"{track['artist']} - {shown}" if track["artist"] else shown
        shown = f"[{label}] {shown}" if label else shown
        lines.append(f"#EXTINF:{round(track['duration'])},{printable(shown)}")
        if group:
            lines.append(f"#EXTGRP:{printable(group)}")
        lines += where
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def location(track: Track, dialect: str, folder: str = "") -> list[str]:
    """The lines that lead to a track. There are none if a playlist cannot name it."""
    if not os.path.isabs(track["path"]):
        return []
    return _relative(track, folder) if folder else _absolute(track, dialect)


def sealed(name: str, data: bytes, seal: Seal) -> bytes:
    """The playlist `data` for a file of this name, with a new seal in place of any that it has."""
    rest = _SEAL.sub(b"", data, count=1).removeprefix(b"#EXTM3U\n")
    head = f"#EXTM3U\n#coverd-song {seal.song} {seal.selection} ".encode()
    checksum = hashlib.blake2b(head + os.fsencode(composed(name)) + rest, digest_size=8)
    return head + checksum.hexdigest().encode() + b"\n" + rest


def seal_of(name: str, data: bytes) -> Seal | None:
    if (found := _SEAL.search(data)) is None:
        return None
    seal = Seal(found[1].decode(), found[2].decode())
    return seal._replace(is_intact=sealed(name, data, seal) == data)


def resealed(name: str, before: bytes, after: bytes) -> bytes:
    """A playlist as coverd has changed it, which is no edit of the user's."""
    seal = seal_of(name, before)
    return sealed(name, after, seal) if seal and seal.is_intact else after


def _relative(track: Track, folder: str) -> list[str]:
    """The way as the paths are spelt, unless a linked folder makes its ".." lead elsewhere."""
    home, name = os.path.split(_as_in_mpd(track))
    way = os.path.relpath(home, folder)
    if os.path.realpath(os.path.join(folder, way)) != os.path.realpath(home):
        way = os.path.relpath(os.path.realpath(home), os.path.realpath(folder))
    path = os.path.normpath(os.path.join(way, name))
    # Such a beginning would be read as a comment, as padding, or as a URL's scheme.
    path = f"./{path}" if re.match(r"[#\s]|[^/]*:/", path) else path
    return [] if _BREAKS_A_LINE.search(path) else [path]


def _as_in_mpd(track: Track) -> str:
    path = track["path"]
    with suppress(AudioError):
        if track.get("cue") and (located := cue.locate(path)):
            return f"{os.path.dirname(path)}/track{located.audio_number:04d}"
    return path


def _absolute(track: Track, dialect: str) -> list[str]:
    path, span = track["path"], track.get("cue")
    if dialect == "m3u-mpd":
        path = _as_in_mpd(track)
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
