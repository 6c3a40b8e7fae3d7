"""A file or a cue track as 16-bit samples for a listener, from any moment on."""

import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np
import soxr

from coverindex.audio.channels import ChannelStream
from coverindex.audio.demux import Demuxer
from coverindex.audio.digest import InfoBuilder
from coverindex.audio.source import Source, open_source

#: Analysis decodes these containers from the start, since a seek may be some milliseconds out. A
#: listener would have to wait for that, so beyond so many seconds they are sought all the same.
#: ASF's seek is out by up to 0.1 s, and is left for long files.
_ROUGH_SEEKS = {"asf": 600.0, "dsf": 10.0, "matroska": 10.0, "ogg": 10.0}


def play(path: str, start: float, rate: int, channels: int) -> Iterator[bytes]:
    """Interleaved little-endian samples of one or two channels, in blocks of about a second.

    Raises AudioError.
    """
    with open_source(path) as source:
        source.start += start
        with closing(ChannelStream(_Seeking(source))) as stream:
            for block in _resampled(stream, rate, channels):
                yield np.rint(np.clip(block * 32768, -32768, 32767)).astype("<i2").tobytes()


class _Seeking(Source):
    """The same range of the same file, which also jumps where that is not exact."""

    def __init__(self, source: Source) -> None:
        vars(self).update(vars(source))

    def demuxers(self, builder: InfoBuilder, start: float) -> Iterator[tuple[Demuxer, bool]]:
        for demuxer, has_jumped in super().demuxers(builder, start):
            if has_jumped or not self._may_jump(demuxer, start):
                yield demuxer, has_jumped
            elif demuxer.seek_before(start):
                yield demuxer, True
            else:
                yield from super().demuxers(builder, start)

    def _may_jump(self, demuxer: Demuxer, start: float) -> bool:
        name = demuxer.container.format.name.split(",")[0]
        return start > _ROUGH_SEEKS.get(name, math.inf) and len(self._parts()) == 1


def _resampled(stream: ChannelStream, rate: int, channels: int) -> Iterator[np.ndarray]:
    """Blocks shaped (samples, channels)."""
    resampler = None
    for block in stream:
        mixed = block.T @ _mix(stream.channel_names, channels)
        if stream.rate != rate:
            resampler = resampler or soxr.ResampleStream(stream.rate, rate, channels)
            mixed = resampler.resample_chunk(mixed)
        yield mixed
    if resampler:
        yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _mix(names: list[str], channels: int) -> np.ndarray:
    """Each channel's share of each output. A surround channel goes to its side, or to both."""
    if len(names) == channels:
        return np.eye(channels, dtype=np.float32)
    sides = [(not name.endswith("R"), not name.endswith("L")) for name in names]
    shares = np.array(sides if channels == 2 else [(1,)] * len(names), np.float32)
    return shares / np.maximum(shares.sum(axis=0), 1)
