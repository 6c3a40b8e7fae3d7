"""Read two tracks' features at the same places in the music, although their speeds differ.

Positions are frames of a fingerprint, and need not be whole.
"""

import numpy as np

from coverindex.duplicates.residual import Spectrogram
from coverindex.duplicates.variants.tunables import CHANGE_FLOOR
from coverindex.features import fingerprint
from coverindex.features.fingerprint import BAND_STEP_DB, DEEPEST

# A band begins half a bin under the centre of its first bin.
EDGES = np.log(fingerprint.EDGES - 0.5)
#: The natural logarithm of the ratio between the edges of the mean band.
BAND_WIDTH = float(np.diff(EDGES).mean())
_SHARES = 10 ** (np.arange(DEEPEST + 1, dtype=np.float32) * (-BAND_STEP_DB / 10))
# Variances in squared frames: of the window of a frame, and of the narrowest Gaussian that blurs
# alike at every fraction of a frame.
_WINDOW_VARIANCE = 0.15
_LEAST_VARIANCE = 0.25


def band_power(track: Spectrogram) -> np.ndarray:
    """The power in each band, as float32 (frames, BANDS)."""
    return 10 ** (track.level[:, None] / 10) * _SHARES[track.depths]


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + np.float32(1e-6))


def sample(frames: np.ndarray, positions: np.ndarray, slower: float) -> np.ndarray:
    """Interpolate rows of a track that takes `slower` times as long as its counterpart.

    A frame of the faster track holds more of the music, so the slower one is blurred to match.
    """
    variance = (_WINDOW_VARIANCE + _LEAST_VARIANCE) * max(slower, 1) ** 2 - _WINDOW_VARIANCE
    reach = round(2.5 * variance**0.5)
    rows = np.rint(positions).astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    weights = np.exp((rows - positions[:, None]).astype(np.float32) ** 2 / (-2 * variance))
    weights /= weights.sum(axis=1, keepdims=True)
    return np.einsum("ij,ijk->ik", weights, frames[rows.clip(0, len(frames) - 1)])


def changes(power: np.ndarray, step: int) -> np.ndarray:
    """How the shape of the spectrum changes over two frames, as vectors no longer than 1.

    There are `step` rows of `power` to a frame.
    """
    levels = decibels(power)
    change = np.zeros_like(levels)
    change[step:-step] = levels[2 * step :] - levels[: -2 * step]
    change -= change.mean(axis=1, keepdims=True)
    strength = np.einsum("ij,ij->i", change, change) + CHANGE_FLOOR
    return np.asarray(change / np.sqrt(strength)[:, None])


def band_overlap(pitch: float) -> np.ndarray:
    """(BANDS, BANDS): the share of each band that lies in each other when raised `pitch` times."""
    raised = EDGES + np.log(pitch)
    shared = np.minimum(raised[1:, None], EDGES[1:]) - np.maximum(raised[:-1, None], EDGES[:-1])
    return (shared.clip(0) / np.diff(EDGES)[:, None]).astype(np.float32)


def common_bands(pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Matrices that take a track, and one `pitch` times as high, to the bands that both have.

    Each goes half the way, so that both are blurred alike.
    """
    up, down = band_overlap(pitch**0.5), band_overlap(pitch**-0.5)
    filled = (up.sum(axis=0) > 0.6) & (down.sum(axis=0) > 0.6)
    return up[:, filled], down[:, filled]
