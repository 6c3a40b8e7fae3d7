"""Where the frames of one track lie in another, and how to read both at those places.

The map of a duplicate or an excerpt is a straight line of slope 1 through each run of sound. That
of a variant may have another slope, and may jump. Places are frames, and need not be whole.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coverindex.duplicates.spectrogram import Spectrogram
from coverindex.features import fingerprint

# A band begins half a bin under the centre of its first bin.
_EDGES = np.log(fingerprint.EDGES - 0.5)
#: The natural logarithm of the ratio between the edges of the mean band.
BAND_WIDTH = float(np.diff(_EDGES).mean())
# Variances in squared frames: of the window of a frame, and of the narrowest Gaussian that blurs
# alike at every fraction of a frame.
_WINDOW_VARIANCE = 0.15
_LEAST_VARIANCE = 0.25


class Speed(NamedTuple):
    """How many times as fast, and as high, the second of two tracks is."""

    tempo: float
    pitch: float


SAME_SPEED = Speed(1.0, 1.0)


@dataclass(frozen=True)
class TimeMap:
    """Frames of one track, in order, and the place of each in another."""

    frames: np.ndarray
    places: np.ndarray
    speed: Speed = SAME_SPEED

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, rows: np.ndarray | slice) -> "TimeMap":
        return replace(self, frames=self.frames[rows], places=self.places[rows])

    def read(self, one: Spectrogram, another: Spectrogram) -> tuple[np.ndarray, np.ndarray]:
        """The band power of each track, with a row for each of `frames`."""
        tempo = self.speed.tempo
        return sample(one.power, self.frames, tempo), sample(another.power, self.places, 1 / tempo)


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


def band_overlap(pitch: float) -> np.ndarray:
    """(BANDS, BANDS): the share of each band that lies in each other when raised `pitch` times."""
    raised = _EDGES + np.log(pitch)
    shared = np.minimum(raised[1:, None], _EDGES[1:]) - np.maximum(raised[:-1, None], _EDGES[:-1])
    return (shared.clip(0) / np.diff(_EDGES)[:, None]).astype(np.float32)


def common_bands(pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Matrices that take a track, and one `pitch` times as high, to the bands that both have.

    Each goes half the way, so that both are blurred alike.
    """
    up, down = band_overlap(pitch**0.5), band_overlap(pitch**-0.5)
    filled = (up.sum(axis=0) > 0.6) & (down.sum(axis=0) > 0.6)
    return up[:, filled], down[:, filled]
