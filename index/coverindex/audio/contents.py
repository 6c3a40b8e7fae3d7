"""What a file holds besides its main audio: other streams, art, lyrics and further tags."""

import hashlib
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import av
from av.stream import Discard, Disposition

from coverindex.audio import cue
from coverindex.audio.demux import NotAudioError, open_part
from coverindex.audio.parts import Part, find_parts
from coverindex.audio.reader import open_regular, unreadable

#: Raise this when `read_contents` finds more; stored results are then read again.
VERSION = 1

# Programs write these by themselves, so they do not make a file's tags fuller.
_AUTOMATIC = re.compile(
    r"encode|.*_brand|.*_brands$|minor_version|creation_time|handler_name|vendor_id|language$"
    r"|duration$|itun|_statistics|bps$|number_of_|tlen$|id3v2_priv|wmfsdk|isvbr"
)
_LYRICS = re.compile(r"(wm/|unsynced ?|synced ?)?lyrics")
_NUMBER = re.compile(r"\s*(\d{1,4})")


@dataclass(frozen=True)
class Contents:
    """The defaults are those of a bare file."""

    track: int | None = None
    disc: int | None = None
    #: How many tags it has that somebody filled in.
    tags: int = 0
    has_lyrics: bool = False
    #: The size of its embedded pictures.
    art_bytes: int = 0
    #: Streams besides the main one, of each kind. Stems are further audio streams.
    video: int = 0
    audio: int = 0
    subtitles: int = 0
    #: A hash of those streams; None if there are none.
    streams_digest: str | None = None


def read_contents(path: str) -> Contents:
    """Read the headers, and the whole file only if it has further streams. Raises AudioError."""
    track = cue.locate(path)
    if track and track.raw_format:
        return Contents()
    with open_regular(track.file if track else path) as file:
        try:
            part = next(find_parts(file, joined=False), None)
            size = os.fstat(file.fileno()).st_size
        except OSError as error:
            raise unreadable(error) from error
        if part is None:
            return Contents()
        # FFmpeg reads the tags around the audio only if it is given them.
        whole = Part(0, size, part.format, patch=part.patch)
        with suppress(NotAudioError), open_part(file, whole) as demuxer:
            return _describe(demuxer.container)
        with open_part(file, part) as demuxer:
            return _describe(demuxer.container)


def _describe(container: av.container.InputContainer) -> Contents:
    main = container.streams.best("audio")
    assert main is not None
    tags = {
        key.lower(): value
        for key, value in (main.metadata | container.metadata).items()
        if value.strip() and not _AUTOMATIC.match(key.lower())
    }
    others = [stream for stream in container.streams if stream.index != main.index]
    art = [stream for stream in others if stream.disposition & Disposition.attached_pic]
    further = [s for s in others if s not in art and s.type in ("video", "audio", "subtitle")]
    kinds = [stream.type for stream in further]
    for stream in (*art, *further):
        stream.discard = Discard.default
    art_bytes, digest = _read_streams(container, {s.index for s in art}, {s.index for s in further})
    return Contents(
        track=_number(tags, "track", "tracknumber", "part_number", "iprt", "itrk"),
        disc=_number(tags, "disc", "discnumber"),
        tags=len(tags),
        has_lyrics=any(map(_LYRICS.match, tags)),
        art_bytes=max(art_bytes, len(art)),
        video=kinds.count("video"),
        audio=kinds.count("audio"),
        subtitles=kinds.count("subtitle"),
        streams_digest=digest if further else None,
    )


def _read_streams(
    container: av.container.InputContainer, art: set[int], further: set[int]
) -> tuple[int, str]:
    """The size of the streams `art`, and a hash of the streams `further`."""
    art_bytes, hashes = 0, {index: hashlib.sha256() for index in sorted(further)}
    if art or further:
        try:
            for packet in container.demux():
                if packet.stream_index in art:
                    art_bytes += packet.size
                elif packet.stream_index in hashes:
                    hashes[packet.stream_index].update(bytes(packet))
                elif not further:
                    break  # Pictures come before the first packet of sound.
        except av.FFmpegError:
            return art_bytes, os.urandom(32).hex()  # What cannot be read is like nothing else.
    return art_bytes, hashlib.sha256(b"".join(one.digest() for one in hashes.values())).hexdigest()


def _number(tags: Mapping[str, str], *keys: str) -> int | None:
    found = (_NUMBER.match(tags[key]) for key in keys if key in tags)
    return next((int(match[1]) for match in found if match), None)
