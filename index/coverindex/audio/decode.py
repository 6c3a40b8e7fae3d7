"""Streamed decoding of a file or a cue track, and its description without decoding.

PyAV is the first decoder, because it opens more formats than libsndfile does, and gives the packets
whose hash names a recording. `sndfile` reads what it refuses. Chapters are not read, so a file
that has them is one track.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import chain

import av
import numpy as np

from coverindex.audio import dts
from coverindex.audio.demux import Demuxer
from coverindex.audio.digest import InfoBuilder
from coverindex.audio.frames import FrameDecoder
from coverindex.audio.info import AudioInfo
from coverindex.audio.mixer import Mixer
from coverindex.audio.source import (
    Source,
    no_audio_error,
    open_source,
    read_packets,
    require_within_limit,
)
from coverindex.audio.warnings import WarningCode
from coverindex.errors import AudioError


@contextmanager
def decode(
    path: str, *, rate: int, start: float = 0.0, duration: float | None = None
) -> Iterator["AudioStream"]:
    """Decode `duration` seconds from `start`, or to the end, as mono at `rate`.

    Raises AudioError, on entry or during iteration.
    """
    with open_source(path) as source, closing(AudioStream(source, rate, start, duration)) as stream:
        yield stream


def read_info(path: str) -> AudioInfo:
    """Describe a file or cue track from its packets, several times faster than decoding it.

    The digest is the one that `decode` gives. The duration may include an encoder's padding,
    and damage that only a decoder would notice brings no warning.
    """
    with open_source(path) as source:
        return read_packets(source)


def read_year(path: str) -> int | None:
    """The year that `read_info` gives, from the headers alone."""
    with open_source(path) as source:
        builder = InfoBuilder()
        next(source.demuxers(builder, 0.0))
        return (source.track and source.track.year) or builder.info(0.0).year


class AudioStream:
    """Iterate once for float32 blocks of a few seconds; then read `info`."""

    _BATCH_SECONDS = 4.0

    def __init__(self, source: Source, rate: int, start: float, duration: float | None) -> None:
        self._source = source
        self._is_whole = source.track is None and start == 0 and duration is None
        self._start = source.start + start
        self._end = min(source.end, self._start + (duration or math.inf))
        self._mixer = Mixer(rate, self._start, self._end)
        self._builder = InfoBuilder()
        self._blocks = self._decode()
        self._info: AudioInfo | None = None

    def __iter__(self) -> Iterator[np.ndarray]:
        return self._blocks

    @property
    def info(self) -> AudioInfo:
        """Describes the whole file or cue track, whatever part of it was decoded."""
        if self._info is None:
            with open_source(self._source.path) as source:
                self._info = read_packets(source).with_warnings(self._builder.warnings)
        return self._info

    def close(self) -> None:
        self._blocks.close()

    def _decode(self) -> Generator[np.ndarray, None, None]:
        mixer = self._mixer
        for demuxer, has_jumped in self._source.demuxers(self._builder, self._start):
            began = mixer.seconds
            unwrapper = dts.Unwrapper(demuxer.decoder.sample_rate) if demuxer.dts_channels else None
            for frames in self._frames(demuxer):
                if has_jumped and frames:
                    mixer.seconds, has_jumped = demuxer.seconds(frames[0].pts or 0), False
                mixer.add(unwrapper.feed(frames) if unwrapper else frames)
                while mixer.blocks:
                    yield mixer.blocks.pop(0)
                    require_within_limit(mixer.seconds - self._source.start)
                if mixer.seconds >= self._end:
                    break
            if unwrapper:
                mixer.add(unwrapper.finish())
                if unwrapper.damaged:
                    self._builder.warn(WarningCode.DAMAGED)
            if mixer.seconds >= self._end:
                break
            self._builder.close_part(demuxer, mixer.seconds - began)
        mixer.finish()
        yield from mixer.blocks
        self._finish()

    def _frames(self, demuxer: Demuxer) -> Iterator[list[av.AudioFrame]]:
        decoder = FrameDecoder(demuxer)
        for batch in chain(demuxer.batches(self._BATCH_SECONDS), [[]]):
            self._builder.add(batch)
            frames = self._decode_batch(decoder, batch)
            if decoder.refused:
                self._builder.warn(WarningCode.DAMAGED)
            yield frames

    def _decode_batch(self, decoder: FrameDecoder, batch: list[av.Packet]) -> list[av.AudioFrame]:
        return decoder.decode(batch)

    def _finish(self) -> None:
        if self._mixer.had_invalid_samples:
            self._builder.warn(WarningCode.INVALID_SAMPLES)
        if min(self._mixer.seconds, self._end) <= self._start:
            if self._start == self._source.start:
                raise no_audio_error(self._source)
            raise AudioError(
                f"the audio is only {self.info.duration:.1f} s long: give an earlier start"
            )
        if self._is_whole:
            self._info = self._builder.info(self._mixer.seconds)
