"""Title, artist and album, and the tags that are stuck before and after a file's audio.

Tags inside a container are FFmpeg's to read. Those outside are read here, because FFmpeg
finds them in some formats only, and in others hands them to the decoder as audio.
"""

import io
from collections.abc import Mapping
from typing import BinaryIO

import av

from coverindex.audio import tag_spans
from coverindex.audio.container import open_container
from coverindex.audio.id3_text import corrected_text
from coverindex.audio.reader import read_at
from coverindex.audio.tag_spans import Span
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
    """RIFF, AIFF and ID3v1 tags do not say what encoding they are in, and ID3v2 tags may lie."""
    data = value.encode(errors="surrogateescape").strip(b"\0 ").replace(b"\0", b"; ")
    try:
        return readings(data, name="a tag")[0].text.strip()
    except CoverIndexError:
        return data.decode("cp1252", "replace").strip()


def read_leading_tags(file: BinaryIO, start: int, end: int) -> tuple[int, Tags]:
    """Where the ID3v2 tags at `start` end, and what they say."""
    tags: Tags = {}
    for span in tag_spans.leading(file, start, end):
        tags = _id3v2(file, span) | tags
        start = span.end
    return start, tags


def read_trailing_tags(file: BinaryIO, start: int, end: int) -> tuple[int, Tags]:
    """Where the APE, ID3 and Lyrics3 tags before `end` begin, and what they say."""
    readers = {"ape": _ape, "id3v1": _id3v1, "id3v2": _id3v2}
    tags: Tags = {}
    for span in tag_spans.trailing(file, start, end):
        # ID3v1, which cuts its fields short, is outermost and so gives way to the others.
        if span.kind in readers:
            tags |= readers[span.kind](file, span)
        end = span.start
    return end, tags


def read_id3_text(file: BinaryIO, start: int, end: int) -> dict[str, str]:
    """The metadata that FFmpeg gets wrong when it reads the ID3v2 tag at `start` itself."""
    span = next(tag_spans.leading(file, start, end), None)
    return corrected_text(_bytes_of(file, span)) if span else {}


def _bytes_of(file: BinaryIO, span: Span) -> bytes:
    size = span.end - span.start
    return read_at(file, span.start, size) if size <= _LARGEST_READ_BYTES else b""


def _id3v2(file: BinaryIO, span: Span) -> Tags:
    """FFmpeg reads a tag only as part of an audio file, so give it the smallest one."""
    tag = _bytes_of(file, span)
    carrier = io.BytesIO(tag + _SILENT_MP3)
    try:
        with open_container(carrier, "mp3", {"codec_whitelist": "mp3float"}) as container:
            return pick(container.metadata | corrected_text(tag))
    except av.FFmpegError:
        return {}


def _id3v1(file: BinaryIO, span: Span) -> Tags:
    tag = read_at(file, span.end - 128, 128)
    places = {"title": 3, "artist": 33, "album": 63}
    return pick({key: _escaped(tag[at : at + 30].split(b"\0")[0]) for key, at in places.items()})


def _ape(file: BinaryIO, span: Span) -> Tags:
    items = tag_spans.ape_items(file, span)
    return pick({_escaped(key): _escaped(value[: 4 * _LONGEST_VALUE]) for key, value in items})


def _escaped(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
