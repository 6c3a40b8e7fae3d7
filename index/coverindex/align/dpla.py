"""Dynamic programming local alignment of a binary matrix (Serrà 2008, equations 4 to 6).

    H[i, j] = max H[p] + match             at a match
    H[i, j] = max(0, max H[p] - gap(p))    elsewhere

p is (i-1, j-1), (i-2, j-1) or (i-1, j-2), and gap(p) is `onset` if p is a match, else `extend`.
The matrix is asked for a band of rows at a time, so two long files never need it whole.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coverindex.align.binary import padded_similarity
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import LANES, load, load_bytes, padded, splat
from coverindex.kernels.turns import out_of_turn
from coverindex.kernels.vectors import largest, maximum, store, where_above

_BAND_CELLS = 1 << 22


class Weights(NamedTuple):
    """What a match earns, and what a mismatch costs after a match and after another mismatch."""

    match: float
    onset: float
    extend: float


# The paper's, in tenths, which float32 holds exactly for a week of audio. A mismatch costs 0.9,
# and 0.5 more to open a gap or 0.7 to extend one (the last condition of equation 5 is misprinted).
_TENTHS = Weights(10.0, 9.0 + 5, 9.0 + 7)


@out_of_turn()
def alignment_score(a: np.ndarray, b: np.ndarray) -> float:
    """Equation 6 for the OTI binary matrix of two uint8 HPCP sequences in a common key."""
    return _oti_sweep(a, b, traced=False).best / 10


def alignment(a: np.ndarray, b: np.ndarray) -> tuple[float, np.ndarray]:
    """The score, and the (frame of a, frame of b) rows of the path that earns it."""
    sweep = _oti_sweep(a, b, traced=True)
    return sweep.best / 10, sweep.trace() + 2


def _oti_sweep(a: np.ndarray, b: np.ndarray, *, traced: bool) -> "Sweep":
    a, b = a[2:], b[2:]  # The paper leaves the first two rows and columns of H at zero.
    return Sweep(lambda rows: padded_similarity(a[rows], b), len(a), len(b), _TENTHS, traced)


class Sweep:
    """One pass down a matrix, which finds the `best` H. If `traced`, it can give the path too.

    `band` gives some rows of the matrix as uint8, with zeros on their right up to a whole vector.
    """

    def __init__(
        self,
        band: Callable[[slice], np.ndarray],
        height: int,
        width: int,
        weights: Weights,
        traced: bool,
    ) -> None:
        self._band, self._width, self._weights = band, width, weights
        self._rows = max(math.isqrt(2 * height), _BAND_CELLS // max(width, 1), 1)
        self._tops: list[np.ndarray] = []
        self.best, self._best_row = 0.0, 0
        state, no_history = np.zeros((2, 3, 2 + padded(width)), np.float32), np.empty((0, 0), "f4")
        for first in range(0, height, self._rows):
            if traced:
                self._tops.append(state.copy())
            matrix = band(slice(first, first + self._rows))
            best, row = _advance(matrix, *weights, first, state, no_history)
            if best > self.best:
                self.best, self._best_row = best, row

    def trace(self) -> np.ndarray:
        """The (row, column) cells that earn the best score, in order; none if nothing matches."""
        steps = [np.empty((0, 2), np.int64)]
        row, column = self._best_row, -1
        while self.best > 0 and row >= 0:
            first = row - row % self._rows
            matrix = self._band(slice(first, row + 1))
            state = self._tops[first // self._rows].copy()
            history = np.empty((row - first + 3, 2 * state.shape[2]), np.float32)
            _advance(matrix, *self._weights, first, state, history)
            if column < 0:
                column = int(history[-1, 2 : 2 + self._width].argmax())
            part, row, column = _walk_back(matrix, history, first, row, column)
            steps.append(part)
        return np.concatenate(steps)[::-1]


@kernel
def _advance(
    matrix: np.ndarray,
    match: float,
    onset: float,
    extend: float,
    first: int,
    state: np.ndarray,
    history: np.ndarray,
) -> tuple:
    """Run rows `first` onward, and return their best score and its row.

    `state[0]` holds the last three rows of H after two columns of zeros, and `state[1]` the same
    less each cell's gap. A `history` that is not empty receives both, from two rows before `first`.
    """
    width, cells = state.shape[2], matrix.ravel()
    scores, gapped = state[0].ravel(), state[1].ravel()
    best, best_row, zero = np.float32(0), 0, splat(0)
    for i in range(first - 2, first + len(matrix)):
        here, above, two_above = i % 3 * width, (i + 2) % 3 * width, (i + 1) % 3 * width
        if i >= first:
            row, peak = (i - first) * matrix.shape[1], zero
            for j in range(2, width, LANES):
                matched = load_bytes(cells, row + j - 2)
                hit = maximum(load(scores, above + j - 1), load(scores, above + j - 2))
                hit = maximum(hit, load(scores, two_above + j - 1)) + splat(match)
                miss = maximum(load(gapped, above + j - 1), load(gapped, above + j - 2))
                miss = maximum(miss, load(gapped, two_above + j - 1))
                score = where_above(matched, zero, hit, maximum(miss, zero))
                gap = where_above(matched, zero, splat(onset), splat(extend))
                store(scores, here + j, score)
                store(gapped, here + j, score - gap)
                peak = maximum(peak, score)
            if largest(peak) > best:
                best, best_row = largest(peak), i
        if len(history):
            kept = history[i - first + 2]
            for j in range(width):
                kept[j], kept[width + j] = scores[here + j], gapped[here + j]
    return best, best_row


@kernel
def _walk_back(matrix: np.ndarray, history: np.ndarray, first: int, row: int, column: int) -> tuple:
    """The path's cells in this band, last first, and where it goes on (row -1 if it does not)."""
    width = history.shape[1] // 2
    steps = np.empty((row - first + 1, 2), np.int64)
    count = 0
    while row >= first:
        steps[count, 0], steps[count, 1] = row, column
        count += 1
        i, j = row - first + 2, column + (2 if matrix[row - first, column] else 2 + width)
        up, left = 1, 1
        for other_up, other_left in ((2, 1), (1, 2)):
            if history[i - other_up, j - other_left] > history[i - up, j - left]:
                up, left = other_up, other_left
        row, column = row - up, column - left
        if history[i - up, column + 2] == 0:
            row = -1
    return steps[:count], row, column
