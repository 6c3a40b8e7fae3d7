"""Turn decoded frames of any format into mono blocks at one rate."""

import math

import av
import numpy as np
import soxr

from coverindex.audio.decimate import Decimator
from coverindex.errors import AudioError
from coverindex.kernels.jit import kernel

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

    def __init__(
        self, rate: int, start: float, end: float, block_seconds: float = _BLOCK_SECONDS
    ) -> None:
        #: Finished blocks, for the caller to take.
        self.blocks: list[np.ndarray] = []
        #: The time that the frames so far reach. Set it after a seek.
        self.seconds = 0.0
        self.had_invalid_samples = False
        self._rate, self._start, self._end = rate, start, end
        self._block_seconds = block_seconds
        self._fifo = av.AudioFifo()
        self._source_rate = 0
        self._resampler: soxr.ResampleStream | Decimator | None = None
        self._pieces: list[np.ndarray] = []
        self._products = np.zeros(2)
        # Freeing one large array raises glibc's threshold for handing memory back to the
        # system. Without it, every run's buffers are faulted in anew, a third of the cost.
        np.empty(1 << 23, np.uint8)

    def add(self, frames: list[av.AudioFrame]) -> None:
        """Take the next frames. Their format may change from one to the next."""
        for frame in frames:
            frame.pts = None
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
            if rate == 4 * self._rate:
                self._resampler = Decimator()
            elif rate != self._rate:
                self._resampler = soxr.ResampleStream(rate, self._rate, 1, quality="MQ")
        mono = self._downmix(run)[first:last]
        self._pieces.append(self._resampler.resample_chunk(mono) if self._resampler else mono)
        if sum(map(len, self._pieces)) >= self._block_seconds * self._rate:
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
        channels = split_channels(run, kind)
        if silence:
            channels = [channel.astype(np.float32) - silence for channel in channels]
        if len(channels) == 2:
            mono = _stereo(channels[0], channels[1], self._products, 0.5 / full_scale)
        else:
            weights = [_WEIGHTS.get(it.name, _SURROUND_WEIGHT) for it in run.layout.channels]
            shares = np.array(weights) / sum(weights) if len(channels) > 1 else np.ones(1)
            with np.errstate(all="ignore"):
                mono = (shares / full_scale).astype(np.float32) @ np.array(channels, np.float32)
        self.had_invalid_samples |= silence_invalid(mono)
        return mono


@kernel
def _stereo(left: np.ndarray, right: np.ndarray, products: np.ndarray, gain: float) -> np.ndarray:
    """The sum of two channels, or their difference if they are out of phase.

    That is judged on all the audio so far, so that a wide passage does not flip the sum. `products`
    holds the running sums of left * right, and of their mean power.
    """
    cross = power = 0.0
    for at in range(0, len(left), 61):
        one, other = np.float64(left[at]), np.float64(right[at])
        cross, power = cross + one * other, power + (one * one + other * other) / 2
    if math.isfinite(power):
        products[0] += cross
        products[1] += power
    sign = np.float32(-1 if products[0] < _OUT_OF_PHASE * products[1] else 1)
    mono = np.empty(len(left), np.float32)
    for at in range(len(mono)):
        mono[at] = np.float32(gain) * (np.float32(left[at]) + sign * np.float32(right[at]))
    return mono


@kernel
def silence_invalid(samples: np.ndarray) -> bool:
    """Zero the samples that are no numbers, or absurdly loud. True if there were any."""
    # Looking and mending in one loop needs masked stores, which are slow on AMD's CPUs.
    invalid = np.int32(0)
    for at in range(len(samples)):
        invalid |= np.int32(not abs(samples[at]) <= np.float32(_LOUDEST))
    for at in range(len(samples) if invalid else 0):
        if not abs(samples[at]) <= np.float32(_LOUDEST):
            samples[at] = 0
    return bool(invalid)


def split_channels(run: av.AudioFrame, kind: str) -> list[np.ndarray]:
    """A view of each channel, whose samples are of numpy's type `kind`."""
    count = run.layout.nb_channels
    planes = [memoryview(plane) for plane in run.planes]
    if run.format.is_planar:
        return [np.frombuffer(plane, kind, run.samples) for plane in planes]
    return list(np.frombuffer(planes[0], kind, run.samples * count).reshape(-1, count).T)
