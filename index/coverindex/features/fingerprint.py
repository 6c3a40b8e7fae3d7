"""A coarse spectrogram that tells one recording of a song from another.

Codecs keep the energy in each band, and gain, EQ and compression shift whole rows or columns
of its logarithm. Levels are therefore kept, not the signs of their differences as in
hash-like fingerprints: a near tie may flip a sign, but only other sound moves a level far.

A frame takes FRAME_BYTES: the level of its strongest band, then four bits for each band,
which say how far below the strongest it lies.
"""

import numpy as np

from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

DTYPE = np.dtype(np.uint8)
BANDS = 34
FRAME_BYTES = 1 + BANDS // 2
#: The step of a band's level. The last of the 16 steps means "this far down, or further".
BAND_STEP_DB = 2.0
DEEPEST = 15

_POOLED = 8
FRAME_SECONDS = _POOLED * 512 / 11025
# Bands of 1.6 semitones, from 150 Hz to what a sample rate of 8 kHz still holds.
EDGES = np.round(np.geomspace(150, 3500, BANDS + 1) * 2048 / 11025).astype(np.intp)
# Music falls by about 3 dB an octave in such bands; levelling that spends the 16 steps evenly.
_TILT = (EDGES[:-1] / EDGES[0]).astype(np.float32)
# Frames overlap by half under a Hann window, so that levels between them can be interpolated.
_WINDOW = np.hanning(2 * _POOLED + 2)[1:-1].astype(np.float32).reshape(2, _POOLED) / _POOLED
_LEVEL_STEP_DB = 1.0
#: Levels are counted from here, where a full-scale tone is near 0 dB. Level 0 is silence.
_SILENCE_DB = -105.0


class Fingerprinter:
    """Takes blocks of spectra (11,025 Hz, window 2048, hop 512), however they are cut."""

    def __init__(self) -> None:
        self._waiting = np.zeros((_POOLED // 2, BANDS), np.float32)
        self._frames = bytearray()

    def add(self, magnitude: np.ndarray) -> None:
        """Take the next spectra, shaped (frames, 1025)."""
        check_shape("magnitude", magnitude, ANY, 1025)
        self._waiting = np.concatenate([self._waiting, _band_powers(magnitude)])
        if len(self._waiting) >= 128 * _POOLED:
            self._pool()

    def finish(self) -> np.ndarray:
        """The fingerprint of all that was added, as a flat array of bytes."""
        self._waiting = np.pad(self._waiting, ((0, _POOLED), (0, 0)))
        self._pool()
        return np.frombuffer(bytes(self._frames), DTYPE)

    def _pool(self) -> None:
        count = len(self._waiting) // _POOLED
        if count < 2:
            return
        groups = self._waiting[: count * _POOLED].reshape(count, _POOLED, BANDS)
        power = _WINDOW[0] @ groups[:-1] + _WINDOW[1] @ groups[1:]
        self._frames += _pack(10 * np.log10(power * _TILT + 1e-20)).tobytes()
        self._waiting = self._waiting[(count - 1) * _POOLED :]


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
    level = np.clip(np.round((decibels.max(axis=1) - _SILENCE_DB) / _LEVEL_STEP_DB), 0, 255)
    below = (level * _LEVEL_STEP_DB + _SILENCE_DB)[:, None] - decibels
    depths = np.clip(np.round(below / BAND_STEP_DB), 0, DEEPEST).astype(DTYPE)
    packed = depths[:, : BANDS // 2] << 4 | depths[:, BANDS // 2 :]
    return np.column_stack([level.astype(DTYPE), packed])


def unpack(fingerprint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's level in dB above silence, and (frames, BANDS) steps below that level."""
    count = len(fingerprint) // FRAME_BYTES
    frames = fingerprint[: count * FRAME_BYTES].reshape(count, FRAME_BYTES)
    depths = np.concatenate([frames[:, 1:] >> 4, frames[:, 1:] & 15], axis=1)
    return frames[:, 0] * np.float32(_LEVEL_STEP_DB), depths
