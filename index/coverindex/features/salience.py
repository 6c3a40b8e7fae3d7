"""The melody feature: which pitch classes stand out as moving notes, every 0.232 s.

No single line is transcribed, since one wrong choice of voice would lose the tune. Each pitch gets
a salience from its harmonics, and what it has held for seconds, as the accompaniment does, is
taken away.
"""

from collections.abc import Iterable

import numpy as np

from coverindex.features.detrend import less_local_mean
from coverindex.features.model import AVERAGING, MELODY_FRAMES, as_bytes
from coverindex.features.spectrum import BIN_HZ, BINS
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import LANES, load, load_one
from coverindex.kernels.vectors import round_up, store

_PITCHES = np.arange(3 * 50, 3 * 82) / 3  # MIDI notes: 147 to 915 Hz, in thirds of a semitone
_HARMONICS, _HARMONIC_DECAY = 10, 0.9
_POOLED = AVERAGING // MELODY_FRAMES  # spectra in a frame
_USED_BINS = 936  # up to 5 kHz
_ENVELOPE_REACH = 20  # bins on each side in the spectral envelope: 220 Hz in all
_HELD_REACH = 8  # frames on each side in a pitch's mean: 4 s in all
_QUIETEST = 1e-5  # -100 dB; a weaker envelope is silence
_CHUNK = 4096  # frames that are finished at a time, which bounds the memory of a long file


def _harmonic_weights() -> np.ndarray:
    """(bins, pitches): a triangle on each harmonic, as wide as the step between two pitches."""
    weights = np.zeros((_USED_BINS, len(_PITCHES)))
    for index in range(_HARMONICS):
        centres = 440 * 2 ** ((_PITCHES - 69) / 12) * (index + 1) / BIN_HZ
        widths = np.maximum(centres * (2 ** (1 / 36) - 1), 1.5)
        shape = np.clip(1 - abs(np.arange(_USED_BINS)[:, None] - centres) / widths, 0, 1)
        weights += _HARMONIC_DECAY**index * shape / widths**0.75
    return weights.astype(np.float32)


_DENSE = _harmonic_weights()
#: The bin, pitch and value of each weight that is not zero, which is one in ten.
_WEIGHTS = *map(np.ascontiguousarray, _DENSE.nonzero()), _DENSE[_DENSE != 0]


class Salience:
    """Takes the blocks of `spectrum.magnitudes`, however they are cut."""

    def __init__(self) -> None:
        self._partial, self._seen = np.zeros(_USED_BINS, np.float32), 0

    def add(self, magnitude: np.ndarray) -> np.ndarray:
        """Each pitch's salience in the frames that these float32 (spectra, BINS) complete."""
        check_shape("magnitude", magnitude, ANY, BINS)
        phase = self._seen % _POOLED
        sums = np.zeros(((phase + len(magnitude)) // _POOLED + 1, _USED_BINS), np.float32)
        sums[0] = self._partial
        _add_peaks(magnitude, sums, phase)
        self._partial, self._seen = sums[-1], self._seen + len(magnitude)
        return _weigh(sums[:-1], *_WEIGHTS).astype(np.float16, "C")


def melody(blocks: Iterable[np.ndarray], frames: int, tuning: float) -> np.ndarray:
    """uint8 (`frames`, 12), from A at `tuning` semitones off 440 Hz. Each frame peaks at 255.

    `blocks` are what `Salience` gave. They have MELODY_FRAMES frames for each frame of HPCP.
    """
    salience = np.concatenate([np.zeros((0, len(_PITCHES)), np.float16), *blocks])[:frames]
    distance = (_PITCHES[:, None] - 69 - tuning - np.arange(12) + 6) % 12 - 6
    folding = np.cos(np.pi * distance / 2) ** 2 * (abs(distance) < 1)
    folded = np.zeros((len(salience), 12), np.uint8)
    for first in range(0, len(salience), _CHUNK):
        before = min(first, _HELD_REACH)
        around = salience[first - before : first + _CHUNK + _HELD_REACH]
        moving = less_local_mean(around, _HELD_REACH)[before : before + _CHUNK].clip(0)
        # Squaring favours the strongest pitch, and the root keeps the second one in sight.
        folded[first : first + _CHUNK] = as_bytes((moving**2 @ folding) ** 0.7)
    return folded


@kernel
def _add_peaks(magnitude: np.ndarray, sums: np.ndarray, phase: int) -> None:
    """Add what rises above each spectrum's envelope, divided by the envelope's square root."""
    width = 2 * _ENVELOPE_REACH
    # Sums of 4 bins and then of 10 of those vectorise, which a running sum would not.
    fours, envelope = np.empty(_USED_BINS + width, np.float32), np.empty(_USED_BINS, np.float32)
    for frame in range(len(magnitude)):
        row, target = magnitude[frame], sums[(phase + frame) // _POOLED][_ENVELOPE_REACH:]
        for k in range(_USED_BINS + width):
            fours[k] = row[k] + row[k + 1] + row[k + 2] + row[k + 3]
        for k in range(_USED_BINS):
            total = np.float32(0)
            for step in range(width // 4):
                total += fours[k + 4 * step]
            envelope[k] = max(total * np.float32(1 / width), np.float32(_QUIETEST))
        centres = row[_ENVELOPE_REACH:]
        for k in range(_USED_BINS - _ENVELOPE_REACH):
            target[k] += max(centres[k] - envelope[k], np.float32(0)) / np.sqrt(envelope[k])


@kernel
def _weigh(
    sums: np.ndarray, bins: np.ndarray, pitches: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """`sums` times the sparse matrix of weights, for a vector of frames at a time."""
    width = round_up(len(sums), LANES)
    by_bin = np.zeros(_USED_BINS * width, np.float32)
    by_pitch = np.zeros(len(_PITCHES) * width, np.float32)
    for frame in range(len(sums)):
        for k in range(_USED_BINS):
            by_bin[np.uint64(k * width + frame)] = sums[frame, k]
    for at in range(len(weights)):
        weight, source, target = load_one(weights, at), bins[at] * width, pitches[at] * width
        for frame in range(0, width, LANES):
            part = weight * load(by_bin, source + frame)
            store(by_pitch, target + frame, load(by_pitch, target + frame) + part)
    return by_pitch.reshape(len(_PITCHES), width)[:, : len(sums)].T
