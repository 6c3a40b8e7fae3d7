"""Streamed decoding that keeps every channel, at the rate of the file."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import av
import numpy as np

from coverindex.audio.decode import AudioStream
from coverindex.audio.frames import FrameDecoder
from coverindex.audio.mixer import Mixer, silence_invalid, split_channels
from coverindex.audio.source import Source, open_source

#: Timestamps that jump by more seconds than this have passed over some audio.
_JUMP_SECONDS = 0.1


@contextmanager
def decode_channels(
    path: str, start: float = 0.0, duration: float | None = None
) -> Iterator["ChannelStream"]:
    """Decode a file or a cue track, or a part of it. Raises AudioError, also during iteration."""
    with open_source(path) as source, closing(ChannelStream(source, start, duration)) as stream:
        yield stream


class ChannelStream(AudioStream):
    """Iterate once for float32 blocks of about a second, shaped (channels, samples)."""

    #: A hole is placed only to within its batch, and comparisons pass over all that is near one.
    _BATCH_SECONDS = 1.0

    def __init__(self, source: Source, start: float = 0.0, duration: float | None = None) -> None:
        super().__init__(source, 0, start, duration)
        self._mixer = self._splitter = _Splitter(0, self._start, self._end)
        #: The (from, to) seconds of the blocks so far within which the file has lost some audio.
        self.holes: list[tuple[float, float]] = []
        self._due: float | None = None

    @property
    def rate(self) -> int:
        """Samples a second. Known once there has been a block."""
        return self._splitter.rate

    @property
    def channel_names(self) -> list[str]:
        """FFmpeg's, such as "FL". Known once there has been a block."""
        return [channel.name for channel in self._splitter.layout.channels]

    def _decode_batch(self, decoder: FrameDecoder, batch: list[av.Packet]) -> list[av.AudioFrame]:
        refused = decoder.refused
        frames = decoder.decode(batch)
        has_hole, seconds = decoder.refused > refused, 0.0
        for frame in frames:
            time = self._due if frame.pts is None else decoder.demuxer.seconds(frame.pts)
            length = frame.samples / frame.sample_rate
            if time is not None:
                has_hole |= self._due is not None and time - self._due > _JUMP_SECONDS
                self._due = time + length
            seconds += length
        if has_hole:
            began = self._mixer.seconds - self._start
            self.holes.append((began, began + seconds))
        return frames


class _Splitter(Mixer):
    """Mixes nothing. A stream whose rate or layout changes is converted to its first."""

    rate: int
    layout: av.AudioLayout
    _converter: av.AudioResampler | None = None
    _converting: tuple[int, str, str] | None = None

    def _mix(self) -> None:
        run = self._fifo.read()
        if run is None:
            return
        began, self.seconds = self.seconds, self.seconds + run.samples / run.sample_rate
        if self._converting is None:
            self.rate, self.layout = run.sample_rate, run.layout
        kind = run.sample_rate, run.layout.name, run.format.name
        if self._converter is None or kind != self._converting:
            self._converter = av.AudioResampler("fltp", self.layout, self.rate)
            self._converting = kind
        run.pts = None
        frames = (
            [run]
            if kind == (self.rate, self.layout.name, "fltp")
            else self._converter.resample(run)
        )
        if not frames:
            return
        samples = np.hstack([split_channels(frame, "f4") for frame in frames])
        first = max(0, round((self._start - began) * self.rate))
        last = round(min(samples.shape[1], (self._end - began) * self.rate))
        if first < last:
            block = np.ascontiguousarray(samples[:, first:last])
            silence_invalid(block.ravel())
            self.blocks.append(block)
