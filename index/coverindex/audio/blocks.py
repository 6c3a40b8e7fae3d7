"""The blocks that containers are made of: chunks, FLAC's metadata blocks and MP4's boxes."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from coverindex.audio.reader import read_at

_CHUNK_NAME = re.compile(rb"[A-Za-z_(][A-Za-z0-9 _)]{3}")
_MOST_FLAC_BLOCKS = 1000


class Block(NamedTuple):
    """`start` and `size` are those of its content, as its header states them."""

    name: bytes
    start: int
    size: int


class Layout(NamedTuple):
    """How a format lays out its chunks. The defaults are those of WAV."""

    order: Literal["little", "big"] = "little"
    first: int = 12
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    counts_header: bool = False


#: By the bytes with which a file begins: WAV in four forms, AIFF, Wave64, CAF and DSDIFF.
LAYOUTS = {
    **dict.fromkeys((b"RIFF", b"RF64", b"BW64"), Layout()),
    **dict.fromkeys((b"RIFX", b"FORM"), Layout("big")),
    b"riff": Layout("little", 40, 16, 8, 8, counts_header=True),
    b"caff": Layout("big", 8, 4, 8, 1),
    b"FRM8": Layout("big", 16, 4, 8),
}


def chunks(file: BinaryIO, start: int, end: int, layout: Layout) -> Iterator[Block]:
    """The chunks of the file that begins at `start`."""
    position, width = start + layout.first, layout.name_bytes + layout.size_bytes
    long_size = None
    while position + width <= end and _CHUNK_NAME.match(header := read_at(file, position, width)):
        size = int.from_bytes(header[layout.name_bytes :], layout.order)
        size = max(0, size - width * layout.counts_header)
        position += width
        if header.startswith(b"ds64"):
            long_size = int.from_bytes(read_at(file, position + 8, 8), "little")
        elif header.startswith(b"data") and long_size:
            size = long_size
        yield Block(header[:4], position, size)
        position += size
        # Chunks are padded, by all but a few writers.
        padding = -size % layout.alignment
        if padding and position < end and not _CHUNK_NAME.match(read_at(file, position, 4)):
            position += padding


def flac_blocks(file: BinaryIO, start: int) -> Iterator[Block]:
    """The metadata blocks of the stream that begins at `start`. A name is one byte: the type."""
    position = start + 4
    for _ in range(_MOST_FLAC_BLOCKS):
        header = read_at(file, position, 4)
        if len(header) < 4:
            return
        yield (block := Block(bytes([header[0] & 0x7F]), position + 4, int.from_bytes(header[1:])))
        if header[0] & 0x80:
            return
        position = block.start + block.size


def boxes(file: BinaryIO, start: int, end: int) -> Iterator[Block]:
    """The MP4 boxes that lie side by side from `start` to `end`."""
    while start + 8 <= end:
        header = read_at(file, start, 16)
        size, width = int.from_bytes(header[:4]) or end - start, 8
        if size == 1:
            size, width = int.from_bytes(header[8:]), 16
        if not width <= size <= end - start:
            return
        yield Block(header[4:8], start + width, size - width)
        start += size
