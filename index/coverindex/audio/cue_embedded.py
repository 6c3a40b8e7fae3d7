"""Cue sheets inside an album image: a CUESHEET tag, or FLAC's own block of track offsets.

The scanner asks this of many files, so it reads only their headers and loads no decoder.
"""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

from coverindex.audio import tag_spans
from coverindex.audio.blocks import flac_blocks
from coverindex.audio.cue_syntax import Image, Place, Sheet, SheetTrack, parse
from coverindex.audio.reader import read_at

_EXTENSIONS = (".ape", ".fla", ".flac", ".mpc", ".tak", ".tta", ".wv")
_VORBIS_COMMENT_BLOCK = b"\4"
_CUESHEET_BLOCK = b"\5"
# In a CUESHEET block (RFC 9639, section 8.7): the bytes before the tracks, a track, an index.
_BLOCK_HEADER_BYTES = 396
_BLOCK_TRACK = struct.Struct(">Q13xB13xB")
_BLOCK_INDEX = struct.Struct(">QB3x")
# By the four bits that a WavPack block has for it.
_WAVPACK_RATES = (
    *(6000, 8000, 9600, 11025, 12000, 16000, 22050, 24000),
    *(32000, 44100, 48000, 64000, 88200, 96000, 192000, 0),
)


def may_embed_sheet(name: str) -> bool:
    """Whether a file of this name is searched for a sheet."""
    return name.lower().endswith(_EXTENSIONS)


def read_embedded(file: BinaryIO) -> Sheet | None:
    """The sheet that describes this file, if it holds one. Raises AudioError if that is malformed.

    Songs that were split from an image often inherit its tags. So a sheet that names several
    files, or starts a song past the end of this one, is not about it.
    """
    size = os.fstat(file.fileno()).st_size
    start = max((span.end for span in tag_spans.leading(file, 0, size)), default=0)
    head = read_at(file, start, 96).ljust(96, b"\0")
    samples, rate = _stated_length(head)
    blocks = dict(_sheet_blocks(file, start)) if head.startswith(b"fLaC") else {}
    if text := _comment(blocks.get(_VORBIS_COMMENT_BLOCK, b"")) or _ape_item(file, start, size):
        sheet = parse(text)
    elif rate and _CUESHEET_BLOCK in blocks:
        sheet = _parse_block(blocks[_CUESHEET_BLOCK], rate)
    else:
        return None
    times = [at.seconds for one in sheet.tracks if one.is_audio for at in one.indexes.values()]
    if len(sheet.images) != 1 or not times or (samples and rate and max(times) >= samples / rate):
        return None
    return sheet


def _stated_length(head: bytes) -> tuple[int, int]:
    """The number of samples and their rate. Either is 0 if it is not known."""
    if head.startswith(b"fLaC"):
        fields = int.from_bytes(head[18:26])
        return fields & (1 << 36) - 1, fields >> 44
    if head.startswith(b"wvpk"):
        samples, flags = struct.unpack_from("<I8xI", head, 12)
        return samples, _WAVPACK_RATES[flags >> 23 & 15]
    if head.startswith(b"TTA1"):
        rate, samples = struct.unpack_from("<II", head, 10)
        return samples, rate
    if head.startswith(b"MAC ") and int.from_bytes(head[4:6], "little") >= 3980:
        per_frame, in_last_frame, frames, rate = struct.unpack_from("<III4xI", head, 56)
        return max(0, frames - 1) * per_frame + in_last_frame, rate
    return 0, 0


def _sheet_blocks(file: BinaryIO, start: int) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of the first metadata block of each type that may hold a sheet."""
    wanted = {_VORBIS_COMMENT_BLOCK, _CUESHEET_BLOCK}
    for block in flac_blocks(file, start):
        if block.name in wanted:
            wanted.remove(block.name)
            yield block.name, read_at(file, block.start, block.size)


def _comment(block: bytes) -> bytes | None:
    position = 8 + int.from_bytes(block[:4], "little")  # Past the vendor's name and the count.
    while size := int.from_bytes(block[position : position + 4], "little"):
        if block[position + 4 : position + 13].upper() == b"CUESHEET=":
            return block[position + 13 : position + 4 + size]
        position += 4 + size
    return None


def _ape_item(file: BinaryIO, start: int, end: int) -> bytes | None:
    for span in tag_spans.trailing(file, start, end):
        if span.kind == "ape":
            for key, value in tag_spans.ape_items(file, span):
                if key.lower() == b"cuesheet":
                    return value
    return None


def _parse_block(block: bytes, rate: int) -> Sheet:
    """A block has times and no titles. One that is cut short gives no tracks."""
    sheet = Sheet(images=[Image()])
    position = _BLOCK_HEADER_BYTES
    try:
        for number in range(1, block[position - 1]):  # The last track only marks the end.
            offset, flags, index_count = _BLOCK_TRACK.unpack_from(block, position)
            position += _BLOCK_TRACK.size
            track = SheetTrack(number, number, "DATA" if flags & 0x80 else "AUDIO")
            for _ in range(index_count):
                samples, index = _BLOCK_INDEX.unpack_from(block, position)
                position += _BLOCK_INDEX.size
                track.indexes[index] = Place(0, _seconds(offset + samples, rate))
            sheet.tracks.append(track)
    except (IndexError, struct.error):
        return Sheet()
    return sheet


def _seconds(samples: int, rate: int) -> float:
    """Summed as a written sheet's time is, so that both give a track the same digest."""
    whole, rest = divmod(samples, rate)
    return whole + rest / rate
