"""Title, artist and album, and the tags that are stuck before and after a file's audio.

Tags inside a container are FFmpeg's to read. Those outside are read here, because FFmpeg
finds them in some formats only, and in others hands them to the decoder as audio.
"""

import io
import struct
from collections.abc import Mapping
from typing import BinaryIO

import av

from coverindex.audio.container import open_container
from coverindex.audio.reader import read_at
from coverindex.errors import CoverIndexError
from coverindex.text import readings

Tags = dict[str, str]

_LONGEST_VALUE = 1000
_LARGEST_READ_BYTES = 32 << 20
_SYNONYMS = {
    "title": ("title",),
    "artist": ("artist", "author", "album_artist", "album artist", "albumartist", "performer"),
    "album": ("album",),
}
_SILENT_MP3 = 4 * (b"\xff\xfb\x10\xc0" + bytes(100))


def pick(metadata: Mapping[str, str]) -> Tags:
    """The title, artist and album among FFmpeg's metadata, decoded with surrogate escapes."""
    given = {key.lower(): value for key, value in metadata.items()}
    tags = {}
    for name, keys in _SYNONYMS.items():
        values = (_text(given[key][:_LONGEST_VALUE]) for key in keys if key in given)
        if value := next(filter(None, values), None):
            tags[name] = value
    return tags


def _text(value: str) -> str:
    """RIFF, AIFF and ID3v1 tags do not say what encoding they are in."""
    data = value.encode(errors="surrogateescape").strip(b"\0 ").replace(b"\0", b"; ")
    try:
        return readings(data, name="a tag")[0].text.strip()
    except CoverIndexError:
        return data.decode("cp1252", "replace").strip()


def read_leading_tags(file: BinaryIO, start: int, end: int) -> tuple[int, Tags]:
    """Where the ID3v2 tags at `start` end, and what they say."""
    tags: Tags = {}
    while (header := read_at(file, start, 10)).startswith(b"ID3"):
        size = _id3v2_size(header)
        if not 0 < size <= end - start:
            break
        tags = _id3v2(file, start, size) | tags
        start += size
    return start, tags


def read_trailing_tags(file: BinaryIO, start: int, end: int) -> tuple[int, Tags]:
    """Where the APE, ID3 and Lyrics3 tags before `end` begin, and what they say."""
    tags: Tags = {}
    while True:
        tail = read_at(file, max(start, end - 355), min(355, end - start))
        size, found = 0, {}
        if tail[-32:-24] == b"APETAGEX":
            length, count, flags = struct.unpack("<III", tail[-20:-8])
            size = length + (32 if flags >> 31 else 0)
            found = _ape(read_at(file, end - length, min(length, _LARGEST_READ_BYTES)), count)
        elif len(tail) >= 128 and tail[-128:-125] == b"TAG":
            size = 355 if tail[-355:-351] == b"TAG+" else 128
            found = _id3v1(tail[-128:])
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            size = int(tail[-15:-9]) + 15
        elif tail[-10:-7] == b"3DI":
            size = _id3v2_size(tail[-10:])
            found = _id3v2(file, end - size, size)
        if not 0 < size <= end - start:
            return end, tags
        # ID3v1, which cuts its fields short, is outermost and so gives way to the others.
        tags |= found
        end -= size


def _id3v2_size(header: bytes) -> int:
    if len(header) < 10 or not 2 <= header[3] <= 4 or max(header[6:]) > 127:
        return 0
    body = header[6] << 21 | header[7] << 14 | header[8] << 7 | header[9]
    return body + (20 if header[3] == 4 and header[5] & 0x10 else 10)


def _id3v2(file: BinaryIO, start: int, size: int) -> Tags:
    """FFmpeg reads a tag only as part of an audio file, so give it the smallest one."""
    if size > _LARGEST_READ_BYTES:
        return {}
    carrier = io.BytesIO(read_at(file, start, size) + _SILENT_MP3)
    try:
        with open_container(carrier, "mp3", {"codec_whitelist": "mp3float"}) as container:
            return pick(container.metadata)
    except av.FFmpegError:
        return {}


def _id3v1(tag: bytes) -> Tags:
    places = {"title": 3, "artist": 33, "album": 63}
    return pick({key: _escaped(tag[at : at + 30].split(b"\0")[0]) for key, at in places.items()})


def _ape(items: bytes, count: int) -> Tags:
    metadata, position = {}, 0
    for _ in range(min(count, 1000)):
        key_end = items.find(b"\0", position + 8)
        if key_end < 0:
            break
        size, flags = struct.unpack_from("<II", items, position)
        if not flags & 6:
            value = items[key_end + 1 : key_end + 1 + min(size, 4 * _LONGEST_VALUE)]
            metadata[_escaped(items[position + 8 : key_end])] = _escaped(value)
        position = key_end + 1 + size
    return pick(metadata)


def _escaped(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
