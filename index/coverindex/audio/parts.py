"""Where in a file its audio lies: after junk, between tags, or in several joined parts."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

import numpy as np

from coverindex.audio import magic
from coverindex.audio.blocks import Block, Layout, chunks
from coverindex.audio.reader import read_at
from coverindex.audio.tags import Tags, read_leading_tags, read_trailing_tags
from coverindex.errors import AudioError

MOST_JUNK_BYTES = 4 << 20
#: A day of radio that was recorded in pieces of five seconds has fewer.
MOST_PARTS = 20_000

PROTECTED = "the file is protected (DRM or encryption): find a copy without, or exclude it"

_HEAD_BYTES = 1 << 15
_SCAN_BYTES = 1 << 18
_OVERLAP_BYTES = 64
# What a second file looks like when it is appended to a first. The literal starts a quick search;
# the pattern makes a chance hit in compressed audio all but impossible.
_ID3_TAG = (b"ID3", re.compile(rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}[A-Z][A-Z0-9]{2}", re.DOTALL))
_JOINS = {
    "mp3": _ID3_TAG,
    "aac": _ID3_TAG,
    "flac": (b"fLaC", re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")),
    "ogg": (b"OggS\x00\x02", re.compile(rb"OggS\x00\x02\x00{8}")),
    # A block at sample 0 that is flagged as holding the first channel.
    "wv": (
        b"wvpk",
        re.compile(
            rb"wvpk.....\x04.{6}\x00{4}.{5}[\x08-\x0f\x18-\x1f\x88-\x8f\x98-\x9f]", re.DOTALL
        ),
    ),
}
_LARGEST_OGG_PAGE = 65307


@dataclass
class Part:
    """A range of bytes that is one well-formed audio file, once `patch` is laid over it."""

    start: int
    end: int
    #: FFmpeg's name for the format; None to have it probe.
    format: str | None
    tags: Tags = field(default_factory=dict)
    #: From an ID3v2 tag inside the part. They go before what FFmpeg makes of that tag.
    inner_tags: Tags = field(default_factory=dict)
    patch: dict[int, int] = field(default_factory=dict)
    cut_short: bool = False
    #: False where FFmpeg's duration is only a guess from the bit rate.
    states_length: bool = True


def find_parts(file: BinaryIO, *, joined: bool = True) -> Iterator[Part]:
    """The parts of a file, in order. Without `joined`, the file is not searched for a second."""
    start, size = 0, os.fstat(file.fileno()).st_size
    if size == 0:
        raise AudioError("the file is empty: finish copying it, or remove it")
    for _ in range(MOST_PARTS):
        part = _recognise(file, start, size)
        if part.format in ("wav", "aiff"):
            part.end = _end_of_chunks(file, part)
        elif joined and part.format in _JOINS:
            part.end = _next_join(file, part)
        start = part.end
        part.end, trailing = read_trailing_tags(file, part.start, part.end)
        part.tags = trailing | part.tags
        if part.format in ("wav", "aiff"):
            _mend_length(file, part)
        elif part.format == "ogg":
            part.cut_short = not _ends_with_last_page(file, part)
        if part.end > part.start:
            _, part.inner_tags = read_leading_tags(file, inner_id3(file, part), part.end)
            yield part
        if start >= size:
            return
    raise AudioError(f"more than {MOST_PARTS} files are joined in this one: split or exclude it")


def raw_cd_image(file: BinaryIO, format: str) -> Part:
    """The whole of an image that has no header. `format` is "s16le" or "s16be"."""
    return Part(0, os.fstat(file.fileno()).st_size, format)


def _recognise(file: BinaryIO, start: int, end: int) -> Part:
    start, leading = read_leading_tags(file, start, end)
    if magic.is_protected(lambda size: read_at(file, start, min(size, MOST_JUNK_BYTES))):
        raise AudioError(PROTECTED)
    head = read_at(file, start, _HEAD_BYTES)
    name = magic.format_at(head)
    if name is None:
        data = read_at(file, start, MOST_JUNK_BYTES + _HEAD_BYTES)
        junk, name = magic.find_audio(data) or (0, "probe")
        if tag := _ID3_TAG[1].search(data, 0, junk):
            leading = read_leading_tags(file, start + tag.start(), end)[1] | leading
        start, head = start + junk, data[junk : junk + _HEAD_BYTES]
    part = Part(start, end, None if name == "probe" else name, leading)
    if name in ("mp3", "aac"):
        part.states_length = re.search(rb"Xing|Info|VBRI", head[:44]) is not None
    return part


def _next_join(file: BinaryIO, part: Part) -> int:
    (one, two, *_), pattern = _JOINS[str(part.format)]
    first = _after_first_pages(file, part.start) if part.format == "ogg" else part.start + 1
    for position in range(first, part.end, _SCAN_BYTES):
        data = read_at(file, position, _SCAN_BYTES + _OVERLAP_BYTES)
        # This takes a fifth of the time of `bytes.find`, which was 2% of a scan.
        values = np.frombuffer(data, np.uint8)
        for hit in np.flatnonzero((values[:-1] == one) & (values[1:] == two)).tolist():
            if pattern.match(data, hit):
                return position + hit
    return part.end


def _ogg_page_size(header: bytes) -> int:
    return 27 + header[26] + sum(header[27 : 27 + header[26]]) if len(header) > 26 else 27


def _after_first_pages(file: BinaryIO, start: int) -> int:
    """Streams that play together put their first pages together."""
    position = start
    while (header := read_at(file, position, 27 + 255)).startswith(b"OggS\x00\x02"):
        position += _ogg_page_size(header)
    return max(position, start + 1)


def end_of_pages(file: BinaryIO, part: Part) -> int:
    """Where the Ogg pages that follow each other from the start of the part end."""
    position = part.start
    while (header := read_at(file, position, 27 + 255)).startswith(b"OggS\x00"):
        position += _ogg_page_size(header)
    return position


def _ends_with_last_page(file: BinaryIO, part: Part) -> bool:
    first = max(part.start, part.end - 2 * _LARGEST_OGG_PAGE)
    tail = read_at(file, first, part.end - first)
    page = tail[max(0, tail.rfind(b"OggS\x00")) :]
    return page.startswith(b"OggS") and _ogg_page_size(page) <= len(page) and bool(page[5] & 4)


def _byte_order(part: Part) -> Literal["little", "big"]:
    return "little" if part.format == "wav" else "big"


def _chunks(file: BinaryIO, part: Part) -> Iterator[Block]:
    return chunks(file, part.start, part.end, Layout(_byte_order(part)))


def inner_id3(file: BinaryIO, part: Part) -> int:
    """Where a WAV, AIFF or DSF file has its ID3v2 tag; else the end of the part."""
    if part.format in ("wav", "aiff"):
        found = _chunks(file, part)
        return next((first for name, first, _ in found if name.lower() == b"id3 "), part.end)
    header = read_at(file, part.start, 28)
    offset = int.from_bytes(header[20:], "little") if header.startswith(b"DSD ") else 0
    return min(part.start + offset, part.end) if offset else part.end


def _end_of_chunks(file: BinaryIO, part: Part) -> int:
    for _, first, _ in _chunks(file, part):
        if magic.format_at(read_at(file, first - 8, 12)) in ("wav", "aiff"):
            return first - 8
    return part.end


def _mend_length(file: BinaryIO, part: Part) -> None:
    """Recorders that crash or write to a pipe leave a wrong size on the chunk of samples."""
    found = _chunks(file, part)
    for name, first, size in found:
        if name not in (b"data", b"SSND"):
            continue
        room = part.end - first
        if size > room:
            part.cut_short = size < 0x7F000000
        elif room - size > 8:
            following = next(found, None)
            if following and following[1] + following[2] <= part.end + 1:
                return
            # Where the outer size agrees with the inner one, a short remainder is junk.
            outer = int.from_bytes(read_at(file, part.start + 4, 4), _byte_order(part))
            is_short = room - size < min(size, max(size / 100, 1 << 16))
            if is_short and abs(part.start + 8 + outer - first - size) <= 1:
                return
        else:
            return
        for counted_from in (part.start + 8, first):
            true_size = min(part.end - counted_from, 0xFFFFFFFF).to_bytes(4, _byte_order(part))
            part.patch.update(enumerate(true_size, counted_from - 4))
        part.states_length = False
        return
