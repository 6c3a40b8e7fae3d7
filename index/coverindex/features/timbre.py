"""How the shape of the spectrum moves from one syllable to the next, read from the fingerprint.

Two singers of one lyric make the same vowels at the same places in the song, and two bands accent
the same beats. Songs that only share their chords do neither.
"""

import numpy as np

from coverindex.features import fingerprint
from coverindex.features.detrend import less_local_mean

COEFFICIENTS = 8
_REACH = 5  # fingerprint frames on each side in the local mean: 4 s in all
_NOISE_DB = 1.0  # added to each coefficient's deviation, so that rounding is not taken for change
_COSINES = np.sqrt(2 / fingerprint.BANDS) * np.cos(
    np.pi * np.outer((np.arange(fingerprint.BANDS) + 0.5) / fingerprint.BANDS, range(COEFFICIENTS))
).astype(np.float32)


def cepstral_changes(packed: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The first cepstral coefficients of a fingerprint, less their local mean, at rising `times`.

    `times` are seconds, and not empty. The result is float32 (times, COEFFICIENTS). Coefficients
    vary equally, and a frame is shorter than a unit vector.
    """
    places = times / fingerprint.FRAME_SECONDS - 0.5
    first, last = max(int(places[0]), 0), int(places[-1]) + 2
    size = fingerprint.FRAME_BYTES
    level, depths = fingerprint.unpack(packed[first * size : last * size])
    if not len(level):
        return np.zeros((len(times), COEFFICIENTS), np.float32)
    decibels = level[:, None] - np.float32(fingerprint.BAND_STEP_DB) * depths
    changes = less_local_mean(decibels @ _COSINES, _REACH)
    changes /= changes.std(axis=0) + _NOISE_DB
    changes /= np.linalg.norm(changes, axis=1, keepdims=True) + 1
    known = first + np.arange(len(changes))
    return np.stack([np.interp(places, known, column) for column in changes.T], 1, dtype=np.float32)
