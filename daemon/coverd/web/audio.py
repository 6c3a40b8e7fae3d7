"""Serves any track as a WAV file that exists only where it is read.

A byte of such a file stands for a known moment, so the browser seeks with ordinary range requests.
It is also lossless, and adds no second codec to the two that are being compared.
"""

import struct
from contextlib import suppress
from typing import Any, NamedTuple

from aiohttp import web

from coverd.web import decoder
from coverd.web.transcodes import Transcodes

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_LOWEST_RATE, _HIGHEST_RATE = 8000, 48000
_LARGEST_DATA = 2**32 - 1 - _HEADER.size


class Wave(NamedTuple):
    """The form in which a track is served: 16 bits, in mono or stereo."""

    rate: int
    channels: int
    frames: int

    @classmethod
    def of(cls, track: dict[str, Any]) -> "Wave":
        rate, channels = track["sample_rate"], 1 if track["channels"] == 1 else 2
        if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
            rate = 44100 if rate % 11025 == 0 else 48000
        while track["duration"] * rate * 2 * channels > _LARGEST_DATA:
            rate //= 2
        return cls(rate, channels, round(track["duration"] * rate))

    @property
    def frame_bytes(self) -> int:
        return 2 * self.channels

    def header(self) -> bytes:
        size = self.frames * self.frame_bytes
        form = 1, self.channels, self.rate, self.rate * self.frame_bytes, self.frame_bytes, 16
        return _HEADER.pack(b"RIFF", size + 36, b"WAVE", b"fmt ", 16, *form, b"data", size)


async def serve(
    request: web.Request, track: dict[str, Any], transcodes: Transcodes
) -> web.StreamResponse:
    """Answer a request for the whole of a track, or for a range of its bytes."""
    wave = Wave.of(track)
    size = _HEADER.size + wave.frames * wave.frame_bytes
    try:
        wanted = range(size)[request.http_range]
    except ValueError:
        wanted = range(0)
    if not wanted:
        raise web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})
    response = web.StreamResponse(headers={"Content-Type": "audio/wav", "Accept-Ranges": "bytes"})
    response.content_length = len(wanted)
    if "Range" in request.headers:
        response.set_status(206)
        response.headers["Content-Range"] = f"bytes {wanted.start}-{wanted.stop - 1}/{size}"
    if request.method == "HEAD":
        return response

    frame, skipped = divmod(max(0, wanted.start - _HEADER.size), wave.frame_bytes)
    seconds = frame / wave.rate, (wave.frames - frame) / wave.rate
    job = decoder.samples, track["path"], *seconds, wave.rate, wave.channels
    async with transcodes.run(*job) as transcode:
        block = wave.header()[wanted.start : wanted.stop]
        left = len(wanted) - len(block)
        while skipped and (part := await transcode.read(skipped)):
            skipped -= len(part)
        with suppress(ConnectionError):
            await response.prepare(request)
            await response.write(block)
            while left and (block := await transcode.read(left)):
                left -= len(block)
                await response.write(block)
        if left and request.transport:
            request.transport.close()
    return response
