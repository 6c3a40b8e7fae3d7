"""Turn decoded frames of any format into mono blocks at one rate."""

import math

import av
import numpy as np
import soxr

from coverindex.errors import AudioError

LOWEST_RATE = 1000

_BLOCK_SECONDS = 4
# Sample format: numpy's type, the value of silence, full scale.
_SAMPLE_TYPES = {
    "u8": ("u1", 128, 2.0**7),
    "s16": ("i2", 0, 2.0**15),
    "s32": ("i4", 0, 2.0**31),
    "s64": ("i8", 0, 2.0**63),
    "flt": ("f4", 0, 1.0),
    "dbl": ("f8", 0, 1.0),
}
# The usual stereo downmix (ITU-R BS.775), summed. Other channels are surrounds.
_WEIGHTS = {"FL": 1.0, "FR": 1.0, "FC": math.sqrt(2), "LFE": 0.0, "LFE2": 0.0}
_SURROUND_WEIGHT = math.sqrt(0.5)
# Some programs write floating-point files on the scale of 16-bit integers.
_LOUDEST = 1e5
#: Channels that correlate below this have one wired backwards, and would cancel in a sum.
_OUT_OF_PHASE = -0.7


class Mixer:
    """Keeps the audio from `start` to `end`, cut to the nearest sample of the source."""

    def __init__(self, rate: int, start: float, end: float) -> None:
        #: Finished blocks, for the caller to take.
        self.blocks: list[np.ndarray] = []
        #: The time that the frames so far reach. Set it after a seek.
        self.seconds = 0.0
        self.had_invalid_samples = False
        self._rate, self._start, self._end = rate, start, end
        self._fifo = av.AudioFifo()
        self._channel_count = 0
        self._source_rate = 0
        self._resampler: soxr.ResampleStream | None = None
        self._pieces: list[np.ndarray] = []
        self._products = np.zeros((2, 2))
        # Freeing one large array raises glibc's threshold for handing memory back to the
        # system. Without it, every run's buffers are faulted in anew, a third of the cost.
        np.empty(1 << 23, np.uint8)

    def add(self, frames: list[av.AudioFrame]) -> None:
        """Take the next frames. Their format may change from one to the next."""
        for frame in frames:
            frame.pts = None
            # Before PyAV 18.1, a FIFO crashes on another channel count instead of refusing it.
            if (channels := frame.layout.nb_channels) != self._channel_count:
                self._channel_count = channels
                self._start_run()
            try:
                self._fifo.write(frame)
            except ValueError:
                self._start_run()
                self._fifo.write(frame)
        self._mix()

    def _start_run(self) -> None:
        self._mix()
        self._fifo = av.AudioFifo()

    def _mix(self) -> None:
        run = self._fifo.read()
        if run is None:
            return
        rate = run.sample_rate
        if rate < LOWEST_RATE:
            raise AudioError(f"a sample rate of {rate} Hz holds no music: repair or exclude it")
        first = max(0, round((self._start - self.seconds) * rate))
        last = round(min(run.samples, (self._end - self.seconds) * rate))
        self.seconds += run.samples / rate
        if first >= last:
            return
        if rate != self._source_rate:
            self._drain_resampler()
            self._source_rate = rate
            if rate != self._rate:
                self._resampler = soxr.ResampleStream(rate, self._rate, 1, quality="MQ")
        mono = self._downmix(run)[first:last]
        self._pieces.append(self._resampler.resample_chunk(mono) if self._resampler else mono)
        if sum(map(len, self._pieces)) >= _BLOCK_SECONDS * self._rate:
            self._close_block()

    def finish(self) -> None:
        """Put all that is left into `blocks`."""
        self._drain_resampler()
        self._close_block()

    def _drain_resampler(self) -> None:
        if self._resampler:
            self._pieces.append(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        self._resampler = None

    def _close_block(self) -> None:
        if any(map(len, self._pieces)):
            self.blocks.append(np.concatenate(self._pieces))
        self._pieces = []

    def _downmix(self, run: av.AudioFrame) -> np.ndarray:
        kind, silence, full_scale = _SAMPLE_TYPES[run.format.packed.name]
        channels = _channels(run, kind)
        if silence:
            channels = [channel.astype(np.float32) - silence for channel in channels]
        with np.errstate(all="ignore"):
            mono = self._sum(channels, run.layout)
            mono *= np.float32(1 / full_scale)
            if not mono @ mono < _LOUDEST**2 and not np.abs(mono).max() <= _LOUDEST:
                self.had_invalid_samples = True
                mono[~(np.abs(mono) <= _LOUDEST)] = 0
        return mono

    def _sum(self, channels: list[np.ndarray], layout: av.AudioLayout) -> np.ndarray:
        if len(channels) == 1:
            return channels[0].astype(np.float32)
        if len(channels) == 2:
            combine = np.subtract if self._is_out_of_phase(*channels) else np.add
            mono = combine(*channels, dtype=np.float32)
            mono *= np.float32(0.5)
            return mono
        weights = [_WEIGHTS.get(channel.name, _SURROUND_WEIGHT) for channel in layout.channels]
        shares = np.array(weights, np.float32) / np.float32(sum(weights))
        return shares @ np.array(channels, np.float32)

    def _is_out_of_phase(self, left: np.ndarray, right: np.ndarray) -> bool:
        """Judged on all the audio so far, so that a wide passage does not flip the sum."""
        sample = np.array([left[::61], right[::61]], np.float64)
        products = sample @ sample.T
        if math.isfinite(products.sum()):
            self._products += products
        (left_power, cross), (_, right_power) = self._products.tolist()
        return cross < _OUT_OF_PHASE * (left_power + right_power) / 2


def _channels(run: av.AudioFrame, kind: str) -> list[np.ndarray]:
    count = run.layout.nb_channels
    # Before 18.1, PyAV lists planes that are not there when a frame has eight or more.
    planes = [memoryview(plane) for plane in run.planes[:count]]
    if run.format.is_planar:
        return [np.frombuffer(plane, kind, run.samples) for plane in planes]
    return list(np.frombuffer(planes[0], kind, run.samples * count).reshape(-1, count).T)
