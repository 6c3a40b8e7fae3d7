"""Spectral peaks, gathered into pitch-class histograms of 10 cents that wait for the tuning.

The tuning is known only after the audio that it is estimated from. Everything after peak picking
is linear, so it can be applied to these histograms then.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from coverindex.features.model import HOP, RATE, WINDOW
from coverindex.features.spectrum import BIN_HZ, BINS
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

STEPS = 120  # to the octave, from A
#: The histograms of a frame. BASS and TREBLE cross over an octave around 220 Hz. ALL fades out
#: around 80 Hz, below which a bin is wider than a semitone.
ALL, BASS, TREBLE = range(3)

_FIRST, _LAST = 8, 928  # the bins of 40 to 5,000 Hz
_QUIETEST = 1e-5  # -100 dB: a weaker peak is silence
_BLOCK = 8  # the envelope is a mean over 7 blocks of bins: 300 Hz
_APART = WINDOW // HOP  # frames between two that share no sample
_TONAL_BINS = 512  # up to 2.8 kHz
_TONAL_SECONDS = 5.0
# The stationarity of noise, of any colour, is within 0.03 of zero; that of pop music is near 0.35.
_MIN_STATIONARITY = 0.03

_HZ = np.maximum(np.arange(BINS), 1) * BIN_HZ
_STEP_OF_BIN = (STEPS * (np.log2(_HZ / 440) + 8) + 0.5).astype(np.float32)
_STEPS_PER_BIN = (STEPS / np.log(2) * BIN_HZ / _HZ).astype(np.float32)
_SEMITONE_PHASES = np.exp(2j * np.pi * np.arange(STEPS) * 12 / STEPS)


def _above(hz: float) -> np.ndarray:
    return np.clip(np.log2(_HZ / hz) + 0.5, 0, 1).astype(np.float32)


_WEIGHTS = np.stack([_above(80), _above(40) - _above(220), _above(220) - _above(5000)], axis=1)
_WEIGHTS = _WEIGHTS.astype(np.float32)


@dataclass(frozen=True)
class PitchHistograms:
    """Blocks of float16 (frames, 3, STEPS), each frame scaled to a maximum of 1."""

    blocks: list[np.ndarray]
    #: Semitones from equal temperament at 440 Hz, within half a semitone.
    tuning: float
    #: For each frame, whether it holds steady pitches.
    tonal: np.ndarray


class Peaks:
    """Sums the peaks of each `averaging` spectra, which come in blocks of any lengths."""

    def __init__(self, averaging: int) -> None:
        if averaging < 1:
            raise ValueError(f"averaging cannot be {averaging}: use 1 or more")
        #: The sum of the treble's histograms so far, before they were scaled.
        self.total = np.zeros(STEPS)
        self._averaging, self._seen = averaging, 0
        self._ripples = np.zeros((_APART, _TONAL_BINS), np.float32)
        self._partial = np.zeros((3, STEPS), np.float32)

    def add(self, magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The histograms that these (spectra, BINS) complete, and each spectrum's stationarity."""
        check_shape("a block of spectra", magnitude, ANY, BINS)
        stationarity = _stationarity(magnitude, self._ripples, self._seen)
        phase = self._seen % self._averaging
        sums = np.zeros(((phase + len(magnitude)) // self._averaging + 1, 3, STEPS), np.float32)
        sums[0] = self._partial
        _add_peaks(magnitude, sums, phase, self._averaging, _WEIGHTS)
        sums, self._partial, self._seen = sums[:-1], sums[-1], self._seen + len(magnitude)
        self.total += sums[:, TREBLE].sum(axis=0)
        sums /= np.maximum(sums.max(axis=2, keepdims=True), 1e-20)
        return sums.astype(np.float16), stationarity


def gather(magnitude_blocks: Iterable[np.ndarray], averaging: int) -> PitchHistograms:
    """The `Peaks` of a whole track, at one tuning. A last, incomplete frame is dropped."""
    peaks, blocks, stationarity = Peaks(averaging), [], [np.zeros(0, np.float32)]
    for histograms, steadiness in map(peaks.add, magnitude_blocks):
        blocks.append(histograms)
        stationarity.append(steadiness)
    is_tonal = tonal(np.concatenate(stationarity), averaging)
    return PitchHistograms(blocks, tuning_of(peaks.total), is_tonal)


def tuning_of(histogram: np.ndarray) -> float:
    """The semitones, from -0.5 to 0.5, by which a histogram's peaks lie above those of 440 Hz."""
    return float(np.angle(histogram @ _SEMITONE_PHASES) / (2 * np.pi))


def tonal(stationarity: np.ndarray, averaging: int) -> np.ndarray:
    """For each frame of `averaging` spectra, whether the seconds around it hold steady pitches."""
    centres = np.arange(len(stationarity) // averaging) * averaging + averaging // 2
    reach = round(_TONAL_SECONDS * RATE / HOP / 2)
    first, last = np.maximum(centres - reach, 0), np.minimum(centres + reach, len(stationarity))
    running = np.concatenate([[0], np.cumsum(stationarity, dtype=np.float64)])
    return running[last] - running[first] > _MIN_STATIONARITY * (last - first)


@kernel
def _stationarity(magnitude: np.ndarray, ripples: np.ndarray, seen: int) -> np.ndarray:
    """How each spectrum's fine structure correlates with that of one window earlier."""
    result = np.empty(len(magnitude), np.float32)
    for frame in range(len(magnitude)):
        row, earlier = magnitude[frame, _FIRST - 4 :], ripples[(seen + frame) % _APART]
        both = now = before = np.float32(0)
        for k in range(_TONAL_BINS):
            around = row[k] + row[k + 2] + row[k + 4] + row[k + 6] + row[k + 8]
            around = around * np.float32(0.2) + np.float32(1e-12)
            ripple = (row[k + 4] - around) / np.sqrt(around)
            both += ripple * earlier[k]
            now += ripple * ripple
            before += earlier[k] * earlier[k]
            earlier[k] = ripple
        result[frame] = both / (np.sqrt(now) * np.sqrt(before) + np.float32(1e-9))
    return result


@kernel
def _add_peaks(
    magnitude: np.ndarray, sums: np.ndarray, phase: int, averaging: int, weights: np.ndarray
) -> None:
    """Peaks are whitened by the square root of the envelope: all of it would lift the noise.

    In BASS and TREBLE a peak counts by its amplitude. In ALL it counts by its energy, and each
    spectrum is scaled to its strongest peak before it is averaged, as in the paper.
    """
    blocks = _LAST // _BLOCK
    running, envelope = np.zeros(blocks + 4, np.float32), np.empty(blocks, np.float32)
    whitener, root = np.empty(blocks, np.float32), np.empty(_LAST + 1, np.float32)
    is_peak, peaks = np.empty(_LAST, np.uint8), np.empty(_LAST, np.uint32)
    steps, amounts = np.empty(_LAST, np.int32), np.empty(_LAST, np.float32)
    for frame in range(len(magnitude)):
        row, target = magnitude[frame], sums[(phase + frame) // averaging]
        for block in range(blocks + 3):
            part = np.float32(0)
            for k in range(_BLOCK):
                part += row[block * _BLOCK + k]
            running[block + 1] = running[block] + part
        for block in range(blocks):
            low = max(block - 3, 0)
            envelope[block] = (running[block + 4] - running[low]) / (_BLOCK * (block + 4 - low))
        for block in range(blocks):
            whitener[block] = np.float32(1) / np.sqrt(max(envelope[block], np.float32(1e-9)))

        # A parabola through the fourth roots places a peak between bins, with no logarithm.
        for k in range(_LAST + 1):
            root[k] = np.sqrt(np.sqrt(row[k]))
        for k in range(_FIRST, _LAST):
            left, top, right = root[k - 1], root[k], root[k + 1]
            is_peak[k] = (top > left) & (top >= right) & (row[k] > np.float32(_QUIETEST))
            bend = max(top + top - left - right, np.float32(1e-9))
            offset = np.float32(0.5) * (right - left) / bend
            steps[k] = np.int32(_STEP_OF_BIN[k] + offset * _STEPS_PER_BIN[k])
        count = 0
        for k in range(_FIRST, _LAST):
            peaks[count] = k
            count += is_peak[k]

        loudest = np.float32(1e-20)
        for peak in range(count):
            at = peaks[peak]
            amounts[peak] = row[at] * whitener[at // _BLOCK]
            loudest = max(loudest, amounts[peak] * row[at] * weights[at, ALL])
        scale = np.float32(1) / loudest
        for peak in range(count):
            at = peaks[peak]
            step, amount = np.uint32(steps[at]) % np.uint32(STEPS), amounts[peak]
            target[ALL, step] += amount * row[at] * scale * weights[at, ALL]
            target[BASS, step] += amount * weights[at, BASS]
            target[TREBLE, step] += amount * weights[at, TREBLE]
