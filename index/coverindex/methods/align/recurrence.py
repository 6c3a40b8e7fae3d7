"""Cross-recurrence plots from mutual nearest neighbours, and the best local path through one.

Rows are the query's vectors and columns the candidate's.
"""

from dataclasses import dataclass

import numpy as np

from coverindex.align.dpla import Sweep, Weights
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import padded

_INFINITY_BITS = 0x7F800000


@dataclass(frozen=True)
class Points:
    """A sequence of vectors, ready for distances. Build it with `Points.of`."""

    vectors: np.ndarray
    #: Half of each squared length; infinite for a vector that may match nothing.
    half_squares: np.ndarray

    @classmethod
    def of(cls, vectors: np.ndarray, usable: np.ndarray) -> "Points":
        """Only the rows of `vectors` where `usable` is true can be neighbours."""
        vectors = np.ascontiguousarray(vectors, np.float32)
        half_squares = np.einsum("ij,ij->i", vectors, vectors) / 2
        half_squares[~usable] = np.inf
        return cls(vectors, half_squares)

    @property
    def usable(self) -> int:
        """How many vectors can be neighbours."""
        return int(np.isfinite(self.half_squares).sum())


def mutual_neighbours(query: Points, candidate: Points, fraction: float) -> np.ndarray:
    """True where two vectors are each in the other's nearest `fraction`, by Euclidean distance.

    The result is bool (query's vectors, candidate's vectors).

    Vectors that tie at the edge of a neighbourhood are left out of it, so that a drone, which is
    equally near to everything, matches nothing.
    """
    if min(query.usable, candidate.usable) < 2:
        return np.zeros((len(query.vectors), len(candidate.vectors)), np.bool_)
    distances = query.vectors @ candidate.vectors.T
    _products_to_distances(distances, query.half_squares, candidate.half_squares)
    bits = distances.view(np.int32)  # floats that are not negative sort as their bits do
    row_limits = _limits(bits, _neighbour_count(candidate, fraction))
    column_limits = _column_limits(bits, _neighbour_count(query, fraction))
    return _within(bits, row_limits, column_limits)


def _neighbour_count(points: Points, fraction: float) -> int:
    return min(max(1, round(fraction * points.usable)), points.usable - 1)


@kernel
def _limits(bits: np.ndarray, count: int) -> np.ndarray:
    """For each row, a value that `count` entries are below, or as near that as ties allow.

    Bisection by counting is vectorised, and so several times as fast as selection.
    """
    limits = np.empty(len(bits), np.int32)
    low = 0
    for i in range(len(bits)):
        line = bits[i]
        # Begin at the last row's limit, and widen the step until this row's is bracketed.
        trial, step = low, 1 << 18
        low, high = 0, _INFINITY_BITS
        while high - low > 1:
            if not low < trial < high:
                trial, step = (low + high) // 2, 1 << 31
            limit, below = np.int32(trial), np.int32(0)
            for j in range(len(line)):
                below = np.int32(below + np.int32(line[j] < limit))
            if below > count:
                high, trial = trial, trial - step
            else:
                low, trial = trial, trial + step
                if below == count:
                    break
            step *= 2
        limits[i] = low
    return limits


@kernel
def _column_limits(bits: np.ndarray, count: int) -> np.ndarray:
    height, width = bits.shape
    limits = np.empty(width, np.int32)
    strip = np.empty((32, height), np.int32)  # few enough columns to stay in the CPU's cache
    for first in range(0, width, len(strip)):
        columns = min(len(strip), width - first)
        for i in range(height):
            line = bits[i, first:]
            for j in range(columns):
                strip[j, i] = line[j]
        limits[first : first + columns] = _limits(strip[:columns], count)
    return limits


@kernel
def _products_to_distances(products: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
    for i in range(len(rows)):
        line, own = products[i], rows[i]
        for j in range(len(columns)):
            line[j] = max(own + columns[j] - line[j], np.float32(0))


@kernel
def _within(bits: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    matches = np.empty(bits.shape, np.bool_)
    for i in range(len(rows)):
        line, target, own = bits[i], matches[i], rows[i]
        for j in range(len(columns)):
            target[j] = (line[j] < own) & (line[j] < columns[j])
    return matches


def local_score(matches: np.ndarray, gap_onset: float, gap_extend: float) -> float:
    """Qmax: the best local alignment of a boolean matrix, in which a match earns 1.

    It is also Tralie and Bendich's equation 6, once their mismatch cost is added to both gaps.
    """
    return _sweep(matches, Weights(1.0, gap_onset, gap_extend), traced=False).best


def local_path(matches: np.ndarray, gap_onset: float, gap_extend: float) -> np.ndarray:
    """The (row, column) cells that earn `local_score`, in order; none if nothing matches."""
    return _sweep(matches, Weights(1.0, gap_onset, gap_extend), traced=True).trace()


def _sweep(matches: np.ndarray, weights: Weights, *, traced: bool) -> Sweep:
    height, width = matches.shape
    cells = np.zeros((height, padded(width)), np.uint8)
    cells[:, :width] = matches
    return Sweep(lambda rows: cells[rows], height, width, weights, traced)
