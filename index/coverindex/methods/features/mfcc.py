"""MFCCs of long windows, computed at any times from a compact mel spectrogram.

A window's mel power is the tapered sum of its short frames' power, so windows that overlap almost
wholly need no transform of their own.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from coverindex.features.track import Arrays, Extractor
from coverindex.kernels.jit import kernel
from coverindex.methods.features.beats import BEATS, onset_strength, track_beats
from coverindex.methods.features.mel import BANDS, GROUP, HOP_SECONDS, RATE, mel_power

COEFFICIENTS = 20
LEVEL_SECONDS = GROUP * HOP_SECONDS

_STEP_DB = 0.5
_FLOOR_DB = -120.0
_RANGE_DB = 80.0  # below the track's loudest band, as far as MFCCs listen
_LIFTER = 0.6  # coefficient k is weighted by k to this power, or loudness and tilt would be all
_ORDERS = np.arange(COEFFICIENTS)
_LIFTERED_COSINES = (
    np.cos(np.pi * np.outer(np.arange(BANDS) + 0.5, _ORDERS) / BANDS)
    * np.sqrt(np.where(_ORDERS, 2, 1) / BANDS)
    * np.maximum(_ORDERS, 1) ** _LIFTER
).astype(np.float32)


def mfcc(levels: np.ndarray, window_seconds: float) -> np.ndarray:
    """float32 (frames, COEFFICIENTS), from a Hann window centred on each frame of `levels`.

    `levels` is uint8 (frames, BANDS) in half decibels, with a frame every LEVEL_SECONDS.
    """
    powers = 10 ** ((np.arange(256, dtype=np.float32) - levels.max()) * (_STEP_DB / 10))
    half = max(1, round(window_seconds / LEVEL_SECONDS / 2))
    taper = np.hanning(2 * half + 1) ** 2
    padded = powers[np.pad(levels, ((half, half), (0, 0)), "symmetric")].ravel()
    power = _smooth(padded, (taper / taper.sum()).astype(np.float32)).reshape(-1, BANDS)
    return 10 * np.log10(power + 10 ** (-_RANGE_DB / 10)) @ _LIFTERED_COSINES


@kernel
def _smooth(padded: np.ndarray, taper: np.ndarray) -> np.ndarray:
    result = np.zeros(len(padded) - (len(taper) - 1) * BANDS, np.float32)
    for lag, weight in enumerate(taper):
        source = padded[lag * BANDS :]
        for at in range(len(result)):
            result[at] += weight * source[at]
    return result


def _quantise(power: np.ndarray) -> np.ndarray:
    pooled = power[: len(power) // GROUP * GROUP].reshape(-1, GROUP, BANDS).mean(axis=1)
    steps = (10 * np.log10(pooled + 1e-20) - _FLOOR_DB) / _STEP_DB
    return np.rint(steps.clip(0, 255)).astype(np.uint8)


def _extract(blocks: Iterable[np.ndarray]) -> Arrays:
    levels = [np.zeros((0, BANDS), np.uint8)]

    def kept() -> Iterator[np.ndarray]:
        for power in mel_power(blocks):
            levels.append(_quantise(power))
            yield power

    beats = track_beats(onset_strength(kept()))
    return {**beats, "levels": np.concatenate(levels)}


#: The arrays of BEATS, and from the same decode `levels`: uint8 (frames, BANDS) in half decibels.
BEATS_AND_LEVELS = Extractor("beats-and-levels", BEATS.version, RATE, _extract)
