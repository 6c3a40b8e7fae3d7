"""A track as a few dozen short, key-invariant vectors.

Segments find excerpts, copies, and covers that keep only a part. Each segment is rotated to
its own key, and projected on a fixed basis: Fourier over pitch classes, by cosines over time.
Nothing is learned, so vectors are the same in every library.
"""

from typing import NamedTuple

import numpy as np

from coverindex.features.detrend import detrend
from coverindex.features.model import FRAME_SECONDS
from coverindex.kernels.jit import kernel
from coverindex.shortlist.tunables import HOP_FRAMES, KEY_REACH, SEGMENT_FRAMES

DIMENSIONS = 64
HOP_SECONDS = HOP_FRAMES * FRAME_SECONDS

_SLICES = 18
# For each Fourier coefficient of the chroma, how many cosines in time. 5 is the circle of fifths.
_KEPT = {5: 10, 2: 6, 3: 7, 4: 6, 1: 3}
_QUIET = 1e-3
# A segment's key is the major scale that best fits it and the 19 s on each side.
_SCALE = np.array([1, 0, 0.6, 0, 0.8, 0.6, 0, 1, 0, 0.7, 0, 0.4], np.float32)
_SCALES = np.stack([np.tile(np.roll(_SCALE, key), 2) for key in range(12)], axis=1)


def _basis() -> np.ndarray:
    pitches, times = np.arange(12), (np.arange(_SLICES) + 0.5) / _SLICES
    columns = [
        np.outer(np.cos(np.pi * (order + 1) * times), wave(2 * np.pi * k * pitches / 12)).ravel()
        for k, orders in _KEPT.items()
        for order in range(orders)
        for wave in (np.cos, np.sin)
    ]
    return np.stack(columns, axis=1).astype(np.float32)


_BASIS = _basis()


def key_of(chroma: np.ndarray) -> int:
    """The major scale that best fits a passage of `Features.chroma`, in semitones above A."""
    return int((chroma.sum(axis=0) @ _SCALES).argmax())


class Segments(NamedTuple):
    """Unit vectors, with the frame at which each starts and the key from which it was rotated."""

    vectors: np.ndarray
    starts: np.ndarray
    keys: np.ndarray


class Segmenter:
    """Cuts segments from one track's chroma."""

    def __init__(self, chroma: np.ndarray) -> None:
        detrended = detrend(chroma)
        self._chroma = _running(detrended[:, :12] + detrended[:, 12:])
        self._fits = _running(chroma.astype(np.float32) @ _SCALES)

    def cut(self, *, hop: float = HOP_FRAMES, stretch: float = 1.0, keys: int = 1) -> Segments:
        """Segments `stretch` times the usual length, each rotated to its `keys` likeliest keys."""
        frames, length = len(self._chroma) - 1, SEGMENT_FRAMES * stretch
        starts = np.arange(0, max(frames - 0.75 * length, 1) if frames else 0, hop)
        slices, found = _slice(self._chroma, self._fits, starts, length, keys)
        vectors = slices @ _BASIS
        norms = np.linalg.norm(vectors, axis=1)
        kept = norms > _QUIET
        return Segments(vectors[kept] / norms[kept, None], starts.repeat(keys)[kept], found[kept])


def _running(frames: np.ndarray) -> np.ndarray:
    total = np.zeros((len(frames) + 1, 12))
    np.cumsum(frames, axis=0, out=total[1:])
    return total


@kernel
def _slice(
    detrended: np.ndarray, fits: np.ndarray, starts: np.ndarray, length: float, keys: int
) -> tuple:
    slices = np.empty((len(starts) * keys, _SLICES * 12), np.float32)
    found = np.empty(len(slices), np.int64)
    edges, strength, frames = np.empty((_SLICES + 1, 12)), np.empty(12), len(detrended) - 1
    for segment, start in enumerate(starts):
        for edge in range(_SLICES + 1):
            position = min(start + edge * length / _SLICES, frames)
            whole = min(int(position), frames - 1)
            for k in range(12):
                step = detrended[whole + 1, k] - detrended[whole, k]
                edges[edge, k] = detrended[whole, k] + (position - whole) * step
        first, last = max(int(start) - KEY_REACH, 0), min(int(start + length) + KEY_REACH, frames)
        for k in range(12):
            strength[k] = fits[last, k] - fits[first, k]
        for row in range(segment * keys, (segment + 1) * keys):
            key = 0
            for k in range(12):
                key = k if strength[k] > strength[key] else key
            found[row], strength[key] = key, -1
            for part in range(_SLICES):
                for k in range(12):
                    source = k + key - 12 if k + key >= 12 else k + key
                    slices[row, part * 12 + k] = edges[part + 1, source] - edges[part, source]
    return slices, found
