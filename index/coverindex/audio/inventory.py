"""Read a file for its `Contents`."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import BinaryIO

import av
from av.stream import AttachmentStream, Discard, Disposition

from coverindex.audio import cue
from coverindex.audio.art import describe_picture
from coverindex.audio.belongings import Belonging, belonging, chapters, is_filled_in
from coverindex.audio.contents import Contents
from coverindex.audio.decode import read_info
from coverindex.audio.demux import Demuxer, NotAudioError, open_part
from coverindex.audio.fields import PICTURE, UNREAD, Field, read_fields
from coverindex.audio.parts import Part, find_parts
from coverindex.audio.reader import open_regular, unreadable

_NUMBER = re.compile(r"\s*(\d{1,4})")
_MOST_PICTURES = 100


def read_contents(path: str) -> Contents:
    """Read the whole file, and decode none of its sound. Raises AudioError."""
    track = cue.locate(path)
    audio_digest = read_info(path).digest.hex()
    with open_regular(track.file if track else path) as file:
        try:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
            part = None if track and track.raw_format else next(find_parts(file, joined=False))
            found = _describe(file, part, sha256) if part else Contents()
        except OSError as error:
            raise unreadable(error) from error
    return replace(found, sha256=sha256, audio_digest=audio_digest)


def _describe(file: BinaryIO, part: Part, sha256: str) -> Contents:
    size = os.fstat(file.fileno()).st_size
    # What was not read is like nothing but the same part of the same file.
    fields = [
        Field(UNREAD, sha256) if field.name == UNREAD else field
        for field in read_fields(file, part, size)
    ]
    fields += _attributes(file)
    with ExitStack() as stack:
        try:
            # FFmpeg reads the tags around the audio only if it is given them.
            whole = Part(0, size, part.format, patch=part.patch)
            demuxer = stack.enter_context(open_part(file, whole))
        except NotAudioError:
            demuxer = stack.enter_context(open_part(file, part))
        return _with_streams(demuxer, fields, sha256)


def _attributes(file: BinaryIO) -> Iterator[Field]:
    """File managers keep ratings and notes in extended attributes."""
    with suppress(OSError):
        for name in os.listxattr(file.fileno()):
            if name.startswith("user."):
                yield Field(name, os.getxattr(file.fileno(), name).decode(errors="surrogateescape"))


def _with_streams(demuxer: Demuxer, fields: list[Field], sha256: str) -> Contents:
    container = demuxer.container
    main = container.streams.best("audio")
    assert main is not None
    tags = {key.lower(): value for key, value in (main.metadata | container.metadata).items()}
    others = [stream for stream in container.streams if stream.index != main.index]
    art = [stream for stream in others if stream.disposition & Disposition.attached_pic]
    further = [s for s in others if s not in art and s.type in ("video", "audio", "subtitle")]
    kinds = [stream.type for stream in further]
    for stream in (*art, *further):
        stream.discard = Discard.default
    images, digest, is_trimmed = _read_streams(
        container, {s.index for s in art}, {s.index for s in further}, sha256
    )
    # FFmpeg escapes the private frames of ID3, and calls a shop's mark of explicit words a rating.
    misread = ("id3v2_priv", *("rating" for field in fields if field.name == "rtng"))
    named = [Field(*tag) for tag in tags.items() if not tag[0].startswith(misread)]
    attached = (stream for stream in others if isinstance(stream, AttachmentStream))
    fields = [*fields, *named, *(Field(f"attachment {s.name}", s.data) for s in attached)]
    images += [one.value for one in fields if one.name == PICTURE and isinstance(one.value, bytes)]
    images = list(dict.fromkeys(filter(None, images)))
    fields = [one for one in fields if one.name != PICTURE or isinstance(one.value, str)]
    fields += [Field(UNREAD, sha256)] * (len(images) > _MOST_PICTURES)
    found = {*filter(None, map(belonging, fields)), *_chapters(container)}
    is_padded = demuxer.decoder.codec.canonical_name in ("mp3", "aac")
    return Contents(
        track=_number(tags, "track", "tracknumber", "part_number", "iprt", "itrk"),
        disc=_number(tags, "disc", "discnumber"),
        tags=sum(map(is_filled_in, named)),
        belongings=tuple(sorted(found)),
        pictures=tuple(map(describe_picture, images[:_MOST_PICTURES])),
        is_gapless=not is_padded or is_trimmed or any("itunsmpb" in key for key in tags),
        video=kinds.count("video"),
        audio=kinds.count("audio"),
        subtitles=kinds.count("subtitle"),
        streams_digest=digest if further else None,
    )


def _chapters(container: av.container.InputContainer) -> Iterator[Belonging]:
    marks = [
        (float(one["start"] * (one["time_base"] or 0)), one["metadata"].get("title", ""))
        for one in container.chapters()
    ]
    # Some encoders make one chapter of the whole file.
    if any(start >= 1 for start, _ in marks):
        yield chapters(marks)


def _read_streams(
    container: av.container.InputContainer, art: set[int], further: set[int], sha256: str
) -> tuple[list[bytes], str, bool]:
    """The images of the streams `art`, a hash of the streams `further`, and whether the main
    stream says how much of its start is padding."""
    images, hashes = [], {index: hashlib.sha256() for index in sorted(further)}
    is_trimmed = None
    try:
        for packet in container.demux():
            if packet.stream_index in art:
                images.append(bytes(packet))
            elif packet.stream_index in hashes:
                hashes[packet.stream_index].update(bytes(packet))
            elif is_trimmed is None and packet.size:
                is_trimmed = packet.has_sidedata("skip_samples")
                if not further:
                    break  # Pictures come before the first packet of sound.
    except av.FFmpegError:
        return images, sha256, bool(is_trimmed)
    digest = hashlib.sha256(b"".join(one.digest() for one in hashes.values())).hexdigest()
    return images, digest, bool(is_trimmed)


def _number(tags: Mapping[str, str], *keys: str) -> int | None:
    found = (_NUMBER.match(tags[key]) for key in keys if key in tags)
    return next((int(match[1]) for match in found if match), None)
