"""Makes the fingerprint that `fingerprint` describes."""

import numpy as np

from coverindex.features.fingerprint import BAND_STEP_DB, BANDS, DEEPEST, EDGES, POOLED, SILENCE_DB
from coverindex.features.spectrum import BINS
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

# Music falls by about 3 dB an octave in such bands; levelling that spends the 16 steps evenly.
_TILT = (EDGES[:-1] / EDGES[0]).astype(np.float32)
# Frames overlap by half under a Hann window, so that levels between them can be interpolated.
_WINDOW = np.hanning(2 * POOLED + 2)[1:-1].astype(np.float32).reshape(2, POOLED) / POOLED


class Fingerprinter:
    """Takes blocks of spectra (11,025 Hz, window 2048, hop 512), however they are cut."""

    def __init__(self) -> None:
        self._waiting = np.zeros((POOLED // 2, BANDS), np.float32)
        self._frames = bytearray()

    def add(self, magnitude: np.ndarray) -> None:
        """Take the next spectra, shaped (frames, 1025)."""
        check_shape("magnitude", magnitude, ANY, BINS)
        self._waiting = np.concatenate([self._waiting, _band_powers(magnitude)])
        if len(self._waiting) >= 128 * POOLED:
            self._pool()

    def take(self) -> np.ndarray:
        """The frames that are complete and have not been taken, as a flat array of bytes."""
        self._pool()
        frames, self._frames = self._frames, bytearray()
        return np.frombuffer(bytes(frames), np.uint8)

    def finish(self) -> np.ndarray:
        """Take all the rest."""
        self._waiting = np.pad(self._waiting, ((0, POOLED), (0, 0)))
        return self.take()

    def _pool(self) -> None:
        count = len(self._waiting) // POOLED
        if count < 2:
            return
        groups = self._waiting[: count * POOLED].reshape(count, POOLED, BANDS)
        power = _WINDOW[0] @ groups[:-1] + _WINDOW[1] @ groups[1:]
        self._frames += _pack(10 * np.log10(power * _TILT + 1e-20)).tobytes()
        self._waiting = self._waiting[(count - 1) * POOLED :]


@kernel
def _band_powers(magnitude: np.ndarray) -> np.ndarray:
    powers = np.empty((len(magnitude), BANDS), np.float32)
    for frame in range(len(magnitude)):
        row = magnitude[frame]
        for band in range(BANDS):
            power = np.float32(0)
            for k in range(np.uint64(EDGES[band]), np.uint64(EDGES[band + 1])):
                power += row[k] * row[k]
            powers[frame, band] = power
    return powers


def _pack(decibels: np.ndarray) -> np.ndarray:
    level = np.clip(np.round(decibels.max(axis=1) - SILENCE_DB), 0, 255)
    below = (level + SILENCE_DB)[:, None] - decibels
    depths = np.clip(np.round(below / BAND_STEP_DB), 0, DEEPEST).astype(np.uint8)
    packed = depths[:, : BANDS // 2] << 4 | depths[:, BANDS // 2 :]
    return np.column_stack([level.astype(np.uint8), packed])
