"""The lyrics in a file's tags."""

import os
import re
from collections.abc import Iterator

from coverindex.audio import id3_frames, tags
from coverindex.audio.belongings import is_lyrics
from coverindex.audio.demux import open_part
from coverindex.audio.fields import Field, read_fields
from coverindex.audio.parts import find_parts
from coverindex.audio.reader import open_regular
from coverindex.errors import AudioError
from coverindex.text.lyrics import LONGEST_SOURCE, sung_lines

#: `read_fields` finds every tag of these formats, so FFmpeg need not open them.
_READ_WHOLE = ("mp3", "aac")


def embedded_lyrics(path: str) -> str:
    """The sung lines, from the headers alone. A cue track has none, nor has an unreadable file."""
    try:
        texts = dict.fromkeys(map(_text, filter(is_lyrics, _fields(path))))
    except (AudioError, OSError):
        return ""
    return sung_lines("\n".join(tags.decoded({"": text})[""] for text in texts))


def _fields(path: str) -> Iterator[Field]:
    with open_regular(path) as file:
        part = next(find_parts(file, joined=False))
        yield from read_fields(file, part, os.fstat(file.fileno()).st_size)
        if part.format not in _READ_WHOLE:
            with open_part(file, part) as demuxer:
                inner = [stream.metadata for stream in demuxer.container.streams.audio]
                for metadata in (demuxer.container.metadata, *inner):
                    yield from (Field(*tag) for tag in metadata.items())


def _text(field: Field) -> str:
    value = field.value[:LONGEST_SOURCE]
    if isinstance(value, str):
        return value
    # In ID3's timed lyrics, a header and a description come first, and a time follows each piece.
    is_wide = value.startswith((b"\1", b"\2"))
    piece = rb"((?:[^\0].|\0[^\0])*+)(?:\0\0....|.*)" if is_wide else rb"([^\0]*+)(?:\0....|.*)"
    description = rb"(?:[^\0].|\0[^\0])*+.{0,2}" if is_wide else rb"[^\0]*+.?"
    body = re.sub(description, b"", value[6:], count=1, flags=re.DOTALL)
    pieces = [id3_frames.values(value[:1] + it)[0] for it in re.findall(piece, body, re.DOTALL)]
    # A piece is a line, unless the pieces are syllables and mark the starts of lines themselves.
    return (" " if any("\n" in it for it in pieces) else "\n").join(pieces)
