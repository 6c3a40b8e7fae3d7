"""Where the tags that are stuck before and after a file's audio lie. No decoder is loaded."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from coverindex.audio.reader import read_at

#: Of one APE item. A cue sheet, the longest text, is refused beyond half of this.
_LARGEST_ITEM_BYTES = 2 << 20
_MOST_APE_ITEMS = 1000
_LONGEST_APE_KEY = 255
_APE_FOOTER_BYTES = 32
#: Taggers that miss an old tag add another, but never this often.
_MOST_TAGS_IN_A_ROW = 64


class Span(NamedTuple):
    """The bytes of one tag."""

    kind: Literal["id3v2", "id3v1", "ape", "lyrics3"]
    start: int
    end: int


def leading(file: BinaryIO, start: int, end: int) -> Iterator[Span]:
    """The ID3v2 tags at `start`, the outermost first."""
    for _ in range(_MOST_TAGS_IN_A_ROW):
        header = read_at(file, start, 10)
        size = _id3v2_size(header) if header.startswith(b"ID3") else 0
        if not 0 < size <= end - start:
            return
        yield Span("id3v2", start, start + size)
        start += size


def trailing(file: BinaryIO, start: int, end: int) -> Iterator[Span]:
    """The APE, ID3 and Lyrics3 tags before `end`, the outermost first."""
    for _ in range(_MOST_TAGS_IN_A_ROW):
        tail = read_at(file, max(start, end - 355), min(355, end - start))
        if tail[-32:-24] == b"APETAGEX" and len(tail) >= _APE_FOOTER_BYTES:
            length, flags = struct.unpack("<I4xI", tail[-20:-8])
            span = Span("ape", end - length - (_APE_FOOTER_BYTES if flags >> 31 else 0), end)
        elif len(tail) >= 128 and tail[-128:-125] == b"TAG":
            span = Span("id3v1", end - (355 if tail[-355:-351] == b"TAG+" else 128), end)
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            span = Span("lyrics3", end - int(tail[-15:-9]) - 15, end)
        elif tail[-10:-7] == b"3DI":
            span = Span("id3v2", end - _id3v2_size(tail[-10:]), end)
        else:
            return
        if not start <= span.start < end:
            return
        yield span
        end = span.start


def ape_items(file: BinaryIO, span: Span, *, binary: bool = False) -> Iterator[tuple[bytes, bytes]]:
    """The key and value of each text in an APE tag. With `binary`, of every item, at any size."""
    footer = read_at(file, span.end - 20, 8)
    position = span.end - int.from_bytes(footer[:4], "little")
    for _ in range(min(int.from_bytes(footer[4:], "little"), _MOST_APE_ITEMS)):
        header = read_at(file, position, min(9 + _LONGEST_APE_KEY, span.end - position))
        if (key_end := header.find(b"\0", 8)) < 0:
            return
        size, flags = struct.unpack_from("<II", header)
        position += key_end + 1
        if binary or not flags & 6:
            length = min(size, size if binary else _LARGEST_ITEM_BYTES, span.end - position)
            yield header[8:key_end], read_at(file, position, length)
        position += size


def syncsafe(data: bytes) -> int:
    """A number that ID3v2 writes in four bytes of seven bits."""
    return data[0] << 21 | data[1] << 14 | data[2] << 7 | data[3]


def _id3v2_size(header: bytes) -> int:
    if len(header) < 10 or not 2 <= header[3] <= 4 or max(header[6:]) > 127:
        return 0
    return syncsafe(header[6:]) + (20 if header[3] == 4 and header[5] & 0x10 else 10)
