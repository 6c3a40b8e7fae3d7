"""Streamed decoding."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

import av
import numpy as np
import soxr

from coverindex.audio.files import open_regular
from coverindex.audio.info import AudioInfo
from coverindex.errors import AudioError


class AudioStream:
    def __init__(self, path: str, rate: int, start: float, duration: float | None) -> None:
        self._path, self._rate, self._start, self._duration = path, rate, start, duration

    @property
    def info(self) -> AudioInfo:
        return read_info(self._path)

    def __iter__(self) -> Iterator[np.ndarray]:
        skip = round(self._start * self._rate)
        left = 1 << 60 if self._duration is None else round(self._duration * self._rate)
        for block in self._blocks():
            kept = block[skip : skip + left]
            skip, left = max(0, skip - len(block)), left - len(kept)
            if len(kept):
                yield kept
            if not left:
                return

    def _blocks(self) -> Iterator[np.ndarray]:
        with _container(self._path) as container:
            audio = container.streams.audio[0]
            planar = av.AudioResampler("fltp", frame_size=1 << 17)
            resampler = soxr.ResampleStream(audio.rate, self._rate, 1)
            for frame in container.decode(audio):
                for block in planar.resample(frame):
                    yield resampler.resample_chunk(block.to_ndarray().mean(axis=0))
            for block in planar.resample(None):
                yield resampler.resample_chunk(block.to_ndarray().mean(axis=0))
            yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


@contextmanager
def _container(path: str) -> Iterator[av.container.InputContainer]:
    options = {"protocol_whitelist": "none"}
    try:
        with (
            open_regular(path) as file,
            av.open(file, "r", container_options=options, metadata_errors="replace") as container,
        ):
            if not container.streams.audio:
                raise AudioError("the file holds no audio")
            yield container
    except (av.FFmpegError, OSError) as error:
        raise AudioError(f"not readable as audio ({error.strerror})") from None


@contextmanager
def decode(
    path: str, *, rate: int, start: float = 0.0, duration: float | None = None
) -> Iterator[AudioStream]:
    yield AudioStream(path, rate, start, duration)


def read_info(path: str) -> AudioInfo:
    with _container(path) as container:
        audio = container.streams.audio[0]
        digest, size, ticks = hashlib.sha256(), 0, 0
        for packet in container.demux(audio):
            digest.update(bytes(packet))
            size += packet.size
            ticks += packet.duration or 0
        seconds = float(ticks * (audio.time_base or 0))
        tags = {k.lower(): v for k, v in (container.metadata | audio.metadata).items()}
        return AudioInfo(
            digest.digest(), tags.get("title"), tags.get("artist"), tags.get("album"),
            audio.codec.canonical_name, audio.codec.lossless,
            round(8 * size / seconds) if seconds else None,
            audio.rate, audio.channels, None, seconds,
        )  # fmt: skip
