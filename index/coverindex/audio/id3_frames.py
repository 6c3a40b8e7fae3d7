"""The frames of an ID3v2 tag.

FFmpeg passes on only the frames that it knows. tinytag garbles unsynchronised frames and skips tags
with an extended header, and mutagen is under the GPL.
"""

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress

from coverindex.audio.tag_spans import syncsafe

#: A larger tag is not read.
LARGEST_TAG_BYTES = 32 << 20

_FRAME_NAME = re.compile(rb"[A-Z0-9]{4}")
_MOST_FRAMES = 1000
_TAG_UNSYNCHRONISED = 0x80
_TAG_HAS_EXTENDED_HEADER = 0x40
# A frame's flags in version 2.4.
_GROUPED, _COMPRESSED, _ENCRYPTED, _UNSYNCHRONISED, _STATES_LENGTH = 0x40, 8, 4, 2, 1
_FLAGS_OF_V3 = {0x20: _GROUPED, 0x40: _ENCRYPTED, 0x80: _COMPRESSED | _STATES_LENGTH}


def frames(tag: bytes, longest: int) -> Iterator[tuple[bytes, bytes]]:
    """Each frame's name, and its first `longest` bytes. `tag` begins with its ten-byte header.

    A frame that is encrypted, or that cannot be unpacked, has a name that ends in "?".
    """
    if len(tag) <= 16:
        return
    version, is_unsynchronised = tag[3], tag[5] & _TAG_UNSYNCHRONISED
    data = _resynchronised(tag[10:]) if is_unsynchronised and version < 4 else tag[10:]
    width, header_size = (3, 6) if version == 2 else (4, 10)
    position = 0
    if tag[5] & _TAG_HAS_EXTENDED_HEADER:
        position = syncsafe(data) if version == 4 else 4 + int.from_bytes(data[:4])
    for _ in range(_MOST_FRAMES):
        header = data[position : position + header_size]
        if len(header) < header_size or not header[0]:
            return
        position += header_size
        name, size, flags = header[:width], int.from_bytes(header[width : 2 * width]), header[-1]
        if version < 4:
            flags = sum(new for old, new in _FLAGS_OF_V3.items() if version == 3 and flags & old)
        else:
            flags |= _UNSYNCHRONISED if is_unsynchronised else 0
            size = size if _has_plain_size(data, position, header[4:8]) else syncsafe(header[4:8])
        body = data[position : position + min(size, longest)]
        body = _resynchronised(body) if flags & _UNSYNCHRONISED else body
        body = body[bool(flags & _GROUPED) + 4 * (flags & _STATES_LENGTH) :]
        if flags & (_COMPRESSED | _ENCRYPTED) == _COMPRESSED:
            with suppress(zlib.error):
                body, flags = zlib.decompressobj().decompress(body, longest), 0
        yield name + b"?" * bool(flags & (_COMPRESSED | _ENCRYPTED)), body
        position += size


def values(body: bytes) -> list[str]:
    """The texts of a frame. Bytes in an unknown encoding come as surrogate escapes."""
    if body.startswith((b"\1\xfe\xff", b"\2")):
        text = body[1:].decode("utf-16-be", "ignore")
    elif body.startswith(b"\1"):
        text = body[1:].decode("utf-16-le", "ignore")
    else:
        text = body[1:].decode(errors="surrogateescape")
    return [value.strip("\ufeff ") for value in text.split("\0")]


def _has_plain_size(data: bytes, position: int, size: bytes) -> bool:
    """Old versions of iTunes write the sizes of 2.3 in a tag of 2.4."""
    return max(size) > 127 or (
        not _FRAME_NAME.match(data, position + syncsafe(size))
        and _FRAME_NAME.match(data, position + int.from_bytes(size)) is not None
    )


def _resynchronised(data: bytes) -> bytes:
    return data.replace(b"\xff\0", b"\xff")
