"""Decoding bytes as they arrive, from a pipe or a network, where nothing can be read twice."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress

import av
import numpy as np
from av.container import InputContainer

from coverindex.audio.demux import open_container
from coverindex.audio.magic import find_audio, format_at
from coverindex.audio.mixer import Mixer
from coverindex.audio.reader import Window
from coverindex.errors import AudioError

#: Returns at most so many bytes as soon as it has any, and none at the end.
Read = Callable[[int], bytes]

_BLOCK_SECONDS = 1.0
_ERRORS_IN_A_ROW = 20
#: The format is looked for in each of these amounts in turn, since a listener waits for them.
_HEAD_BYTES = (1 << 12, 1 << 14, 1 << 18)
_LARGEST_SPOOL_BYTES = 1_000_000_000
#: A program that writes WAV to a pipe cannot know the size, and states 0 or at least this.
_UNKNOWN_WAV_BYTES = 0x7F000000


def decode_live(read: Read, rate: int) -> Iterator[bytes]:
    """Mono little-endian 16-bit samples at `rate`, about a second at a time.

    Raises AudioError, or whatever `read` has raised.
    """
    arriving, mixer = _Arriving(read), Mixer(rate, 0.0, math.inf, _BLOCK_SECONDS)
    format = _find_format(arriving)
    head, options = arriving.peek(_HEAD_BYTES[0]), {"analyzeduration": str(av.time_base)}
    if format == "wav" and not 0 < int.from_bytes(head[4:8], "little") < _UNKNOWN_WAV_BYTES:
        options["ignore_length"] = "1"
    for source in _sources(arriving, format):
        with open_container(source, format, options) as container:
            for frames in _frames(container, arriving):
                mixer.add(frames)
                yield from _taken(mixer)
    mixer.finish()
    yield from _taken(mixer)
    arriving.check()
    if not mixer.seconds:
        raise AudioError("no audio could be decoded from it")


class _Arriving:
    """What FFmpeg reads. It takes a failure for the end, so `check` raises that afterwards."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self._ahead = b""
        self._failure: Exception | None = None
        self._has_ended = False

    def read(self, size: int) -> bytes:
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        return data or self._more(size)

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and (data := self._more(size - len(self._ahead))):
            self._ahead += data
        return self._ahead

    def skip(self, size: int) -> None:
        while size and (data := self.read(min(size, 1 << 16))):
            size -= len(data)

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _more(self, size: int) -> bytes:
        data = b""
        try:
            data = b"" if self._has_ended else self._read(size)
        except Exception as error:
            self._failure = error
        self._has_ended = not data
        return data


def _find_format(arriving: _Arriving) -> str | None:
    """Pass over a tag, or the rest of a frame that began before we listened. None is to probe."""
    if (head := arriving.peek(10)).startswith(b"ID3"):
        arriving.skip(10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])))
    for size in _HEAD_BYTES:
        head = arriving.peek(size)
        name = format_at(head)
        if found := (0, name) if name else find_audio(head):
            arriving.skip(found[0])
            return None if found[1] == "probe" else found[1]
    arriving.check()
    if not head:
        raise AudioError("it is empty")
    raise AudioError("not audio in a known format: raw samples need a header, such as WAV's")


def _sources(arriving: _Arriving, format: str | None) -> Iterator[object]:
    """What FFmpeg is to open, each once the one before has been decoded."""
    head = arriving.peek(_HEAD_BYTES[0])
    if format == "ogg":
        yield _OggLink(arriving)
        while _OggLink.begins(arriving.peek(_HEAD_BYTES[0])):
            yield _OggLink(arriving)
    elif head[4:8] == b"ftyp" and b"moov" not in head:
        # An MP4 file whose index comes last can be decoded only once it is whole.
        with tempfile.TemporaryFile() as file:
            while data := arriving.read(1 << 16):
                file.write(data)
                if file.tell() > _LARGEST_SPOOL_BYTES:
                    raise AudioError("an MP4 file of over 1 GB with its index last: save it first")
            arriving.check()
            file.flush()
            yield Window(file, 0, file.tell(), {})
    else:
        yield arriving


class _OggLink:
    """One link of an Ogg chain. A station begins one for each song, perhaps in another format."""

    def __init__(self, arriving: _Arriving) -> None:
        self._arriving, self.check = arriving, arriving.check
        self._page_left, self._has_data = 0, False

    @staticmethod
    def begins(data: bytes) -> bool:
        return data.startswith(b"OggS\0\x02")

    def read(self, size: int) -> bytes:
        if not self._page_left:
            head = self._arriving.peek(27 + 255)
            if self.begins(head) and self._has_data:
                return b""
            self._has_data = not self.begins(head)
            if head.startswith(b"OggS") and len(head) > 26:
                self._page_left = 27 + head[26] + sum(head[27 : 27 + head[26]])
            else:
                self._page_left = max(1, head.find(b"OggS") if b"OggS" in head else len(head) - 3)
        data = self._arriving.read(min(size, self._page_left))
        self._page_left -= len(data)
        return data


def _frames(container: InputContainer, arriving: _Arriving) -> Iterator[list[av.AudioFrame]]:
    """A packet that is damaged is passed over, and so is whatever follows the last."""
    stream = container.streams.best("audio")
    if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
        raise AudioError("it holds no audio that can be decoded")
    frames: list[av.AudioFrame] = []
    for packet in _packets(container, stream, arriving):
        with suppress(av.FFmpegError):
            frames += stream.codec_context.decode(packet)
        # The mixer costs as much for one frame as for many.
        if frames and len(frames) * frames[0].samples >= frames[0].sample_rate / 4:
            yield frames
            frames = []
    yield frames


def _packets(
    container: InputContainer, stream: av.AudioStream, arriving: _Arriving
) -> Iterator[av.Packet]:
    errors = 0
    while errors < _ERRORS_IN_A_ROW:
        try:
            for packet in container.demux(stream):
                errors = 0
                yield packet
            return
        except av.FFmpegError:
            errors += 1
    if arriving.peek(1):
        raise AudioError("the audio is damaged, and breaks off")


def _taken(mixer: Mixer) -> Iterator[bytes]:
    while mixer.blocks:
        yield np.rint(np.clip(mixer.blocks.pop(0) * 32768, -32768, 32767)).astype("<i2").tobytes()
