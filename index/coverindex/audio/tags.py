"""Title, artist, album and year, and the tags that are stuck before and after a file's audio.

Tags inside a container are FFmpeg's to read, apart from ID3v2. Those outside are read here, because
FFmpeg finds them in some formats only, and in others hands them to the decoder as audio.
"""

import re
from collections.abc import Mapping
from typing import BinaryIO

from coverindex.audio import tag_spans
from coverindex.audio.id3_frames import LARGEST_TAG_BYTES
from coverindex.audio.id3_text import text_frames
from coverindex.audio.reader import read_at
from coverindex.audio.tag_spans import Span
from coverindex.text import encodings

#: Until they are `decoded`, values hold any bytes that are not UTF-8 as surrogate escapes.
Tags = dict[str, str]

_LONGEST_VALUE = 1000
_SYNONYMS = {
    "title": ("title",),
    "artist": ("artist", "author", "album_artist", "album artist", "albumartist", "performer"),
    "album": ("album",),
}
_DATES = ("date", "year", "wm/year", "date_released", "date_recorded")
#: When a reissue's music first came out.
_ORIGINAL_DATES = ("originaldate", "originalyear", "origyear", "wm/originalreleaseyear")
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}")


def pick(metadata: Mapping[str, str]) -> Tags:
    """The title, artist, album and earliest year among metadata with FFmpeg's names."""
    given = {key.lower(): value[:_LONGEST_VALUE] for key, value in metadata.items()}
    tags = {}
    for name, keys in _SYNONYMS.items():
        values = (given[key].strip("\0\ufeff \t\r\n") for key in keys if key in given)
        if value := next(filter(None, values), None):
            tags[name] = value.replace("\0", "; ")
    if years := list(filter(None, (year_in(given.get(it, "")) for it in _DATES + _ORIGINAL_DATES))):
        tags["year"] = str(min(years))
    return tags


def year_in(date: str) -> int | None:
    """The year of a date such as "1969-09-26", "26/09/1969" or "19690926"."""
    found = _YEAR.search(date)
    return int(found[0]) if found else None


def decoded(tags: Tags) -> Tags:
    """A file's tags, with those that are not UTF-8 read in the code page that fits them all.

    RIFF, AIFF and ID3v1 tags do not say what encoding they are in, and ID3v2 tags may lie.
    """
    raw = {name: value.encode(errors="surrogateescape") for name, value in tags.items()}
    raw = {name: data for name, data in raw.items() if data.decode(errors="ignore") != tags[name]}
    # ID3v1 may cut the longest value within a character, which chardet forgives only at the end.
    values = sorted(raw.values(), key=len)
    page = next(iter(encodings(b" ".join(values))), "cp1252")
    return tags | {name: data.decode(page, "replace") for name, data in raw.items()}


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


def _id3v2(file: BinaryIO, span: Span) -> Tags:
    size = span.end - span.start
    return pick(text_frames(read_at(file, span.start, size))) if size <= LARGEST_TAG_BYTES else {}


def _id3v1(file: BinaryIO, span: Span) -> Tags:
    tag = read_at(file, span.end - 128, 128)
    fields = {"title": tag[3:33], "artist": tag[33:63], "album": tag[63:93], "year": tag[93:97]}
    return pick({key: _escaped(data.split(b"\0")[0]) for key, data in fields.items()})


def _ape(file: BinaryIO, span: Span) -> Tags:
    items = tag_spans.ape_items(file, span)
    return pick({_escaped(key): _escaped(value[: 4 * _LONGEST_VALUE]) for key, value in items})


def _escaped(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
