"""How the shape of the spectrum moves from one syllable to the next, read from the fingerprint.

Two singers of one lyric make the same vowels at the same places in the song, and two bands accent
the same beats. Songs that only share their chords do neither.
"""

import numpy as np

from coverindex.features import fingerprint
from coverindex.features.detrend import less_local_mean, to_unit_length
from coverindex.features.fingerprint import BAND_STEP_DB, BANDS, FRAME_BYTES
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel, summed

COEFFICIENTS = 8
_EVEN = np.ones(COEFFICIENTS, np.float32)
_NOISE_DB = 1.0  # added to each coefficient's deviation, so that rounding is not taken for change
_COSINES = np.sqrt(2 / BANDS) * np.cos(
    np.pi * np.outer((np.arange(BANDS) + 0.5) / BANDS, range(BANDS))
).astype(np.float32)


def cepstral_changes(
    packed: np.ndarray, times: np.ndarray, weights: np.ndarray = _EVEN, reach: int = 5
) -> np.ndarray:
    """The first cepstral coefficients of a fingerprint, less their local mean, at rising `times`.

    `times` are seconds. The result is float32 (times, weights). Each coefficient varies in
    proportion to its weight, and a frame is shorter than a unit vector. The mean covers `reach`
    fingerprint frames on each side: by default, 4 s in all.
    """
    if not len(times):
        return np.zeros((0, len(weights)), np.float32)
    places = times / fingerprint.FRAME_SECONDS - 0.5
    first, last = max(int(places[0]), 0), int(places[-1]) + 2
    level, depths = fingerprint.unpack(packed[first * FRAME_BYTES : last * FRAME_BYTES])
    if not len(level):
        return np.zeros((len(times), len(weights)), np.float32)
    decibels = level[:, None] - np.float32(BAND_STEP_DB) * depths
    changes = less_local_mean(decibels @ _COSINES[:, : len(weights)], reach)
    return interpolate(to_unit_length(_evened(changes) * weights), places - first)


def interpolate(frames: np.ndarray, places: np.ndarray) -> np.ndarray:
    """float32 (frames, bins) at fractional `places`. The first and last frames go on for ever."""
    check_shape("frames", frames, range(1, 1 << 62), ANY)
    check_shape("places", places, ANY)
    return _interpolate(frames, np.fmax(places, 0))


@kernel
def _evened(changes: np.ndarray) -> np.ndarray:
    """Each coefficient divided by its deviation, in place."""
    for k in range(changes.shape[1]):
        column = changes[:, k]
        mean = summed(column) / len(column)
        deviation = np.sqrt(summed((column - mean) ** 2) / len(column))
        column *= np.float32(1 / (deviation + _NOISE_DB))
    return changes


@kernel
def _interpolate(frames: np.ndarray, places: np.ndarray) -> np.ndarray:
    result, end = np.empty((len(places), frames.shape[1]), np.float32), len(frames) - 1
    for i in range(len(places)):
        place = min(places[i], end)
        whole = int(place)
        before, after, share = frames[whole], frames[min(whole + 1, end)], place - whole
        for k in range(len(before)):
            result[i, k] = before[k] + share * (after[k] - before[k])
    return result
