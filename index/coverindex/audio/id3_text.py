"""The ID3v2 text frames that FFmpeg misreads.

It gives only the first of several values. It also believes a frame that claims to be Latin-1, as
old taggers made every frame claim, whatever the system's code page was.
"""

import re
from collections.abc import Iterator

from coverindex.audio.tag_spans import syncsafe

# By FFmpeg's names for them.
_FRAMES = {b"TIT2": "title", b"TPE1": "artist", b"TPE2": "album_artist", b"TALB": "album"}
_OLD_NAMES = {b"TT2": b"TIT2", b"TP1": b"TPE1", b"TP2": b"TPE2", b"TAL": b"TALB"}
_LATIN_1 = b"\0"
_FRAME_NAME = re.compile(rb"[A-Z0-9]{4}")
_LONGEST_FRAME_BYTES = 1 << 13
_MOST_FRAMES = 1000
_TAG_UNSYNCHRONISED = 0x80
_TAG_HAS_EXTENDED_HEADER = 0x40
# A frame's flags in version 2.4.
_GROUPED = 0x40
_COMPRESSED_OR_ENCRYPTED = 0x0C
_UNSYNCHRONISED = 0x02
_STATES_LENGTH = 0x01


def corrected_text(tag: bytes) -> dict[str, str]:
    """The values of each such frame, joined by "; ". `tag` begins with its ten-byte header.

    Bytes in an unknown encoding come as surrogate escapes.
    """
    texts = {}
    for name, body in _old_frames(tag) if len(tag) > 10 and tag[3] == 2 else _frames(tag):
        is_suspect = body.startswith(_LATIN_1) and _may_be_another_code_page(body)
        values = [value for value in dict.fromkeys(_values(body, is_suspect)) if value]
        if len(values) > 1 or is_suspect:
            texts[_FRAMES[name]] = "; ".join(values)
    return texts


def _may_be_another_code_page(body: bytes) -> bool:
    """Whether a frame that claims Latin-1 holds enough to guess otherwise. One "µ" is not."""
    high = [byte for byte in body if byte >= 0x80]
    # Latin-1 has only control codes below 0xA0.
    return len(high) > 1 or any(byte < 0xA0 for byte in high)


def _old_frames(tag: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Those of version 2.2, under their later names."""
    data = _resynchronised(tag[10:]) if tag[5] & _TAG_UNSYNCHRONISED else tag[10:]
    position = 0
    for _ in range(_MOST_FRAMES):
        name, body = data[position : position + 3], position + 6
        if not name.isalnum():
            return
        size = int.from_bytes(data[position + 3 : body])
        if name in _OLD_NAMES:
            yield _OLD_NAMES[name], data[body : body + min(size, _LONGEST_FRAME_BYTES)]
        position = body + size


def _frames(tag: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Version 2.3 has no lists by its standard, but some taggers write them there too."""
    if len(tag) < 20 or tag[3] not in (3, 4):
        return
    is_v4, is_unsynchronised = tag[3] == 4, tag[5] & _TAG_UNSYNCHRONISED
    data = _resynchronised(tag[10:]) if is_unsynchronised and not is_v4 else tag[10:]
    position = 0
    if tag[5] & _TAG_HAS_EXTENDED_HEADER:
        position = syncsafe(data) if is_v4 else 4 + int.from_bytes(data[:4])
    for _ in range(_MOST_FRAMES):
        header = data[position : position + 10]
        if len(header) < 10 or not _FRAME_NAME.match(header):
            return
        position += 10
        size = int.from_bytes(header[4:8])
        if is_v4 and not _has_plain_size(data, position, header[4:8]):
            size = syncsafe(header[4:8])
        flags = header[9]
        if header[:4] in _FRAMES and not flags & (_COMPRESSED_OR_ENCRYPTED if is_v4 else 0xFF):
            body = data[position : position + min(size, _LONGEST_FRAME_BYTES)]
            if is_v4 and (is_unsynchronised or flags & _UNSYNCHRONISED):
                body = _resynchronised(body)
            yield header[:4], body[bool(flags & _GROUPED) + 4 * (flags & _STATES_LENGTH) :]
        position += size


def _has_plain_size(data: bytes, position: int, size: bytes) -> bool:
    """Old versions of iTunes write the sizes of 2.3 in a tag of 2.4."""
    return max(size) > 127 or (
        not _FRAME_NAME.match(data, position + syncsafe(size))
        and _FRAME_NAME.match(data, position + int.from_bytes(size)) is not None
    )


def _resynchronised(data: bytes) -> bytes:
    return data.replace(b"\xff\0", b"\xff")


def _values(body: bytes, is_suspect: bool) -> list[str]:
    encoding, text = body[:1], body[1:]
    if encoding == b"\1":
        codec = "utf-16-be" if text.startswith(b"\xfe\xff") else "utf-16-le"
    else:
        codec = "utf-16-be" if encoding == b"\2" else "utf-8"
    if encoding == _LATIN_1 and not is_suspect:
        codec = "latin-1"
    errors = "surrogateescape" if codec == "utf-8" else "ignore"
    return [value.strip("\ufeff ") for value in text.decode(codec, errors).split("\0")]
