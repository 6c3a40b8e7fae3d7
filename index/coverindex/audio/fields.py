"""The tags and private blocks of a file, including those that FFmpeg passes over.

Each is a name and a value, whatever its format. What a name means is for `belongings` to say.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

from coverindex.audio import id3_frames, tag_spans
from coverindex.audio.blocks import LAYOUTS, Block, boxes, chunks, flac_blocks
from coverindex.audio.id3_frames import LARGEST_TAG_BYTES
from coverindex.audio.parts import Part, end_of_pages, inner_id3
from coverindex.audio.reader import read_at
from coverindex.audio.tag_spans import Span

#: The names of a field that holds an image, and of one that stands for whatever was not read.
PICTURE, UNREAD = "picture", "unread"

_MOST_FIELDS = 2000
_LONGEST_PADDING = 16
# The blocks that hold the audio, describe its format or are padding, or that FFmpeg reads whole.
_PLAIN_CHUNKS = re.compile(
    rb"(?i)fmt |data|fact|ds64|junk|pad |fllr|filr|peak|levl|comm|ssnd|fver|chan|chna|name|auth"
    rb"|\(c\) |anno|desc|kuki|pakt|free|info|prop|ds[dt] |dsti|disp|ito[cp]"
)
_PLAIN_FLAC_BLOCKS = b"\0\1\3\4\6"
_PLAIN_BOXES = re.compile(
    rb"ftyp|styp|mdat|free|skip|wide|moof|mfra|sidx|pdin|mvhd|iods|trak|mvex|hdlr|keys|chpl|covr"
    rb"|trkn|disk|gnre|\0\0\0."
)
_BOXES_OF_BOXES = (b"moov", b"udta", b"meta", b"ilst")
_DEEPEST_BOX = 4
_IMAGE_START = re.compile(rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)


class Field(NamedTuple):
    name: str
    value: str | bytes


def read_fields(file: BinaryIO, part: Part, size: int) -> Iterator[Field]:
    """The fields around and inside `part`, which is the first part of a file of `size` bytes."""
    found = _fields(file, part, size)
    yield from islice(found, _MOST_FIELDS)
    if next(found, None):
        yield Field(UNREAD, "1")


def _fields(file: BinaryIO, part: Part, size: int) -> Iterator[Field]:
    for span in (*tag_spans.leading(file, 0, size), *tag_spans.trailing(file, part.start, size)):
        yield from _of_tag(file, span)
    head, end = read_at(file, part.start, 8), part.end
    if layout := LAYOUTS.get(head[:4]):
        for chunk in chunks(file, part.start, part.end, layout):
            yield from _of_chunk(file, chunk)
            # The samples go on after a chunk whose size a recorder left wrong.
            end = part.end if part.patch else chunk.start + chunk.size
    elif head.startswith(b"fLaC"):
        for block in flac_blocks(file, part.start):
            if block.name not in _PLAIN_FLAC_BLOCKS:
                yield Field(f"flac block {block.name[0]}", _content(file, block))
    elif head.startswith(b"DSD "):
        for span in tag_spans.leading(file, inner_id3(file, part), part.end):
            yield from _of_tag(file, span)
    elif head[4:8] == b"ftyp":
        yield from _of_boxes(file, part.start, part.end)
        end = max((box.start + box.size for box in boxes(file, part.start, part.end)), default=end)
    elif head.startswith(b"OggS"):
        end = end_of_pages(file, part)
    if part.end - end > _LONGEST_PADDING:
        rest = _content(file, Block(b"", end, part.end - end))
        # Pages that go on after a hole are damaged audio.
        if b"OggS" not in rest:
            yield Field("appended bytes", rest)


def _content(file: BinaryIO, block: Block) -> bytes:
    return read_at(file, block.start, min(block.size, LARGEST_TAG_BYTES))


def _of_tag(file: BinaryIO, span: Span) -> Iterator[Field]:
    size = span.end - span.start
    if size > LARGEST_TAG_BYTES:
        yield Field(UNREAD, "1")
    elif span.kind == "id3v2":
        for name, body in id3_frames.frames(read_at(file, span.start, size), LARGEST_TAG_BYTES):
            yield from _of_frame(name.decode("latin-1").lower(), body)
    elif span.kind == "ape":
        for key, value in tag_spans.ape_items(file, span, binary=True):
            title = key.decode("latin-1")
            is_art = title.lower().startswith("cover art")
            yield _picture(value) if is_art else Field(title, _text(value))
    elif span.kind == "lyrics3":
        tag = read_at(file, span.start, size)
        if lyrics := re.search(rb"LYR(\d{5})", tag):
            yield Field("lyrics", _text(tag[lyrics.end() :][: int(lyrics[1])]))


def _of_frame(name: str, body: bytes) -> Iterator[Field]:
    """A frame that describes itself is named by that, as FFmpeg names it."""
    if name in ("comm", "com", "uslt", "ult"):
        description, *texts = id3_frames.values(body[:1] + body[4:])
        is_comment = name.startswith("com")
        yield Field((description or "comment") if is_comment else "lyrics", ";".join(texts))
    elif name in ("txxx", "txx"):
        description, *texts = id3_frames.values(body)
        yield Field(description, ";".join(texts))
    elif name in ("apic", "pic"):
        yield _picture(body)
    elif name in ("popm", "pop"):
        rest = body.partition(b"\0")[2]
        yield Field("popm", str(int.from_bytes(rest[:1])))
        yield Field("playcount", str(int.from_bytes(rest[1:9])))
    elif name in ("pcnt", "cnt"):
        yield Field("playcount", str(int.from_bytes(body[:8])))
    elif name == "priv":
        owner, _, data = body.partition(b"\0")
        yield Field(f"id3v2_priv.{owner.decode('latin-1')}", data)
    elif name in ("geob", "geo"):
        # Its type, file name and description come first, each ended by a zero.
        texts = id3_frames.values(body[:1] + body[1:400].partition(b"\0")[2])
        yield Field(f"geob {' '.join(texts[:2])}", body)
    elif name in ("chap", "ctoc"):
        # FFmpeg reads chapters, from every format alike, but not the picture that each may have.
        if (start := body.find(b"APIC")) >= 0:
            yield _picture(body[start:])
    elif re.fullmatch(r"t\w+|grp1|gp1|mvnm|mvin|ipls?", name):
        yield Field(name, ";".join(id3_frames.values(body)))
    else:
        yield Field(name, body)


def _of_chunk(file: BinaryIO, chunk: Block) -> Iterator[Field]:
    name = chunk.name.decode().strip().lower()
    if name == "id3":
        end = chunk.start + chunk.size
        for span in tag_spans.leading(file, chunk.start, end):
            yield from _of_tag(file, span)
    elif name == "list":
        if (content := _content(file, chunk))[:4] != b"INFO":
            yield Field(f"chunk {content[:4].decode('latin-1')}", content)
    elif name == "comt":
        # A count comes first, and before each comment its time, its marker and its length.
        yield Field("comment", _text(_content(file, chunk)[10:]))
    elif not _PLAIN_CHUNKS.fullmatch(chunk.name):
        yield Field(f"chunk {name}", _content(file, chunk))


def _of_boxes(file: BinaryIO, start: int, end: int, depth: int = 0) -> Iterator[Field]:
    for box in boxes(file, start, end):
        start, end = box.start, box.start + box.size
        if box.name in _BOXES_OF_BOXES and depth < _DEEPEST_BOX:
            # In MP4, but not in QuickTime, a version comes before the boxes of "meta".
            has_version = box.name == b"meta" and read_at(file, start, 4) == bytes(4)
            yield from _of_boxes(file, start + 4 * has_version, end, depth + 1)
        elif not _PLAIN_BOXES.fullmatch(box.name):
            inner = {one.name: _content(file, one) for one in islice(boxes(file, start, end), 4)}
            name = inner[b"name"][4:] if b"name" in inner else box.name
            data = inner.get(b"data")
            yield Field(name.decode("latin-1"), _of_data(data) if data else _content(file, box))


def _of_data(data: bytes) -> str:
    """The value of an MP4 item, which follows its type and its language."""
    is_number = data[3:4] in b"\0\x15\x16" and len(data) <= 16
    return str(int.from_bytes(data[8:])) if is_number else _text(data[8:])


def _picture(body: bytes) -> Field:
    """The image that follows a frame's type and description."""
    start = _IMAGE_START.search(body)
    return Field(PICTURE, body[start.start() :] if start else body)


def _text(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
