"""Timbral shape sequences (Tralie and Bendich 2015).

A block of beats traces a curve through MFCC space. Its self-similarity image keeps the curve's
shape and forgets where it lies, so other instruments and another key can give the same image.

1. Beats are tracked three times, leaning to 60, 120 and 180 a minute.
2. A beat-long window slides through each block of beats, and its 20 MFCCs trace a curve.
3. The curve is centred, its points are scaled to unit length, and their distances make an image.
4. Two blocks match when each one's image is among the other's nearest.
5. Constrained Smith-Waterman aligns the matches. The score is its best total, in blocks, over the
   nine pairs of tempos. A track that is shorter than one block scores 0.

It departs from the paper in these ways:

- A window's mel power is summed from frames of 32 ms, not taken from one long transform.
- A curve has 6 points a beat, where the paper's has 200.
- The paper's images are 100 to 300 pixels a side. We keep the lowest `size` cosine components a
  side, since the time to compare two images grows with the square of that number.
- Coefficient k is weighted by k to the power 0.6. The paper gives no weighting.
- Blocks of silence or of a steady tone match nothing.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.features.timbre import interpolate
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.jit import kernel
from coverindex.methods import timing
from coverindex.methods.align.recurrence import Points, local_path, local_score, mutual_neighbours
from coverindex.methods.base import Method, Option
from coverindex.methods.features.beats import BIASES
from coverindex.methods.features.mfcc import BEATS_AND_LEVELS, LEVEL_SECONDS, mfcc
from coverindex.ranker.results import Comparison

# Equations 6 and 7: a mismatch costs 1, and 0.5 more to open a gap or 0.7 to extend one.
_GAPS = (1.5, 1.7)
_STILL_DB = 0.1  # a curve that moves less than this is silence or a drone, and has no shape


@dataclass(frozen=True)
class Blocks:
    """A track's images at one tempo, and the (from, to) seconds of each."""

    images: Points
    windows: np.ndarray


@dataclass(frozen=True)
class Shapes:
    """A track at each distinct tempo that the biases found."""

    tempos: tuple[Blocks, ...]
    duration: float


def shape_images(directions: np.ndarray) -> np.ndarray:
    """Equation 4: the distances within each block of (blocks, points, dimensions) unit vectors."""
    return _distances(directions @ np.ascontiguousarray(directions.transpose(0, 2, 1)))


def compress(images: np.ndarray, size: int) -> np.ndarray:
    """Resize symmetric images to `size` a side, as vectors that keep their Frobenius distances.

    The vectors are the lowest cosine components, each symmetric pair counted once.
    """
    points = images.shape[1]
    basis, kept, weights = _cosines(points, size)
    halves = (images.reshape(-1, points) @ basis.T).reshape(-1, points, size)
    return (basis @ halves).reshape(-1, size * size).take(kept, axis=1) * weights


@lru_cache(8)
def _cosines(points: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The basis, and the places and weights of one triangle of a compressed image."""
    basis = np.cos(np.pi * np.outer(np.arange(size), np.arange(points) + 0.5) / points)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    rows, columns = np.triu_indices(size)
    weights = np.where(rows == columns, 1, np.sqrt(2))
    return basis.astype(np.float32), rows * size + columns, weights.astype(np.float32)


@kernel
def normalise(curves: np.ndarray) -> tuple:
    """Equation 3: centre each curve, and scale its points to unit length, in place.

    Also returns each curve's greatest deviation in any dimension.
    """
    count, points, size = curves.shape
    movement = np.empty(count)
    for block in range(count):
        mean, squares = np.zeros(size, curves.dtype), np.zeros(size, curves.dtype)
        for point in curves[block]:
            for k in range(size):
                mean[k] += point[k]
        mean /= points
        for point in curves[block]:
            energy = np.float32(1e-18)
            for k in range(size):
                point[k] -= mean[k]
                squares[k] += point[k] * point[k]
                energy += point[k] * point[k]
            scale = np.float32(1) / np.sqrt(energy)
            for k in range(size):
                point[k] *= scale
        movement[block] = np.sqrt(squares.max() / points)
    return curves, movement


@kernel
def _distances(cosines: np.ndarray) -> np.ndarray:
    """Those between unit vectors, in place."""
    flat, two = cosines.ravel(), np.float32(2)
    for at in range(len(flat)):
        flat[at] = np.sqrt(max(two - two * flat[at], np.float32(0)))
    return cosines


class Timbre(Method[Shapes]):
    name = "timbre"
    symmetric = True
    longest_seconds = 1200.0
    options: ClassVar = {
        "beats": Option(14, "beats in a block", limits=(2, 32)),
        "size": Option(32, "pixels along a block's self-similarity image", limits=(8, 100)),
        "neighbours": Option(0.1, "share of blocks that count as neighbours", limits=(0.01, 0.5)),
    }

    def prepare(self, track: AnalysedTrack) -> Shapes:
        arrays = track.extra(BEATS_AND_LEVELS)
        distinct = {arrays[str(bias)].tobytes(): arrays[str(bias)] for bias in BIASES}
        tempos = tuple(
            self._blocks(arrays["levels"], beats)
            for beats in distinct.values()
            if len(beats) > self.settings["beats"]
        )
        return Shapes(tempos, track.features.duration)

    def _blocks(self, levels: np.ndarray, beats: np.ndarray) -> Blocks:
        period = float(np.diff(beats).mean())
        cepstra = mfcc(levels, period)
        windows = sliding_window_view(beats, self.settings["beats"] + 1)[:, [0, -1]]
        # Six points a beat resolve all that a beat-long window lets through.
        points = max(6 * self.settings["beats"], self.settings["size"])
        centres = np.linspace(windows[:, 0] + period / 2, windows[:, 1] - period / 2, points).T
        frames = centres / LEVEL_SECONDS
        vectors, moving = [], []
        for batch in np.array_split(frames, len(frames) // 32 + 1):
            curves = interpolate(cepstra, batch.ravel()).reshape(*batch.shape, -1)
            directions, movement = normalise(curves)
            vectors.append(compress(shape_images(directions), self.settings["size"]))
            moving.append(movement > _STILL_DB)
        return Blocks(Points.of(np.concatenate(vectors), np.concatenate(moving)), windows)

    def _matches(self, query: Blocks, candidate: Blocks) -> np.ndarray:
        return mutual_neighbours(query.images, candidate.images, self.settings["neighbours"])

    def _best(self, query: Shapes, candidate: Shapes) -> tuple[float, tuple[Blocks, Blocks] | None]:
        """The best score over every pairing of tempos, and that pairing if anything matched."""
        best, pairing = 0.0, None
        for pair in product(query.tempos, candidate.tempos):
            score = local_score(self._matches(*pair), *_GAPS)
            if score > best:
                best, pairing = score, pair
        return best, pairing

    def score(self, query: Shapes, candidate: Shapes) -> float:
        return self._best(query, candidate)[0]

    def compare(self, query: Shapes, candidate: Shapes) -> Comparison:
        score, pair = self._best(query, candidate)
        if pair is None:
            return Comparison(score)
        cells = local_path(self._matches(*pair), *_GAPS)
        return timing.located(score, cells, pair[0].windows, pair[1].windows)

    def similarity(self, query: Shapes, candidate: Shapes) -> np.ndarray:
        _, pair = self._best(query, candidate)
        if pair is None:
            return np.zeros((1, 1), np.float32)
        rows = timing.even_rows(self._matches(*pair), pair[0].windows, query.duration)
        return timing.even_rows(rows.T, pair[1].windows, candidate.duration).T
