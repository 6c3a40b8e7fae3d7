"""Dynamic programming local alignment of the OTI binary matrix (Serrà 2008, equations 4 to 6).

    H[i, j] = max(0, H[p] + S[i, j] - gap(S[p], S[i, j]))
              over p = (i-1, j-1), (i-2, j-1), (i-1, j-2)

S is +1 or -0.9. A mismatch also pays 0.5 after a match and 0.7 after a mismatch (the last
condition of equation 5 is misprinted). The first two rows and columns are zero. Scores are kept in
tenths, which float32 holds exactly for a week of audio. The matrix is made a band of rows at a
time, so two long files never need it whole.
"""

import math

import numpy as np

from coverindex.align.binary import padded_similarity
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import LANES, load, load_bytes, padded, splat
from coverindex.kernels.vectors import largest, maximum, store, where_above

_MATCH = 10
_MISMATCH = 9 + 7
_OPENING_REBATE = 7 - 5
_BAND_CELLS = 1 << 22


def alignment_score(a: np.ndarray, b: np.ndarray) -> float:
    """Equation 6 for two uint8 HPCP sequences in a common key."""
    return _Sweep(a, b, traced=False).best / 10


def alignment(a: np.ndarray, b: np.ndarray) -> tuple[float, np.ndarray]:
    """The score, and the (frame of a, frame of b) rows of the path that earns it."""
    sweep = _Sweep(a, b, traced=True)
    return sweep.best / 10, sweep.trace()


class _Sweep:
    """One pass down the matrix, which for a traceback keeps the state above each band."""

    def __init__(self, a: np.ndarray, b: np.ndarray, *, traced: bool) -> None:
        self._a, self._b = a, b
        self._rows = max(math.isqrt(2 * len(a)), _BAND_CELLS // max(len(b), 1), 1)
        self._tops: list[np.ndarray] = []
        self.best, self._best_row = 0.0, 0
        state = np.zeros((2, 3, padded(len(b)) + LANES), np.float32)
        for first in range(0, len(a), self._rows):
            if traced:
                self._tops.append(state.copy())
            self._matrix = padded_similarity(a[first : first + self._rows], b)
            best, row = _advance(self._matrix, len(b), first, state, np.empty((0, 0), np.float32))
            if best > self.best:
                self.best, self._best_row = best, row

    def trace(self) -> np.ndarray:
        steps = [np.empty((0, 2), np.int64)]
        row, column = self._best_row, -1
        while self.best > 0 and row >= 0:
            first = row - row % self._rows
            if len(self._tops) > 1:
                self._matrix = padded_similarity(self._a[first : row + 1], self._b)
            state = self._tops[first // self._rows].copy()
            history = np.empty((row - first + 3, 2 * state.shape[2]), np.float32)
            _advance(self._matrix[: row + 1 - first], len(self._b), first, state, history)
            if column < 0:
                column = int(history[-1, : len(self._b)].argmax())
            part, row, column = _walk_back(history, first, row, column)
            steps.append(part)
        return np.concatenate(steps)[::-1]


@kernel
def _advance(
    matrix: np.ndarray, columns: int, first: int, state: np.ndarray, history: np.ndarray
) -> tuple:
    """Run rows `first` onward, and return their best score and its row.

    `state[0]` holds the last three rows of H, and `state[1]` the same plus the rebate where the
    cell matched. A `history` that is not empty receives both, from two rows before `first`.
    """
    width, cells = state.shape[2], matrix.ravel()
    scores, rebated = state[0].ravel(), state[1].ravel()
    best, best_row, zero = np.float32(0), 0, splat(0)
    for i in range(first - 2, first + len(matrix)):
        here, above, two_above = i % 3 * width, (i + 2) % 3 * width, (i + 1) % 3 * width
        if i >= first:
            row = (i - first) * matrix.shape[1]
            for j in range(columns if i < 2 else min(2, columns)):
                rebated[here + j] = _OPENING_REBATE * cells[row + j]
            peak = zero
            for j in range(2, columns if i >= 2 else 0, LANES):
                matched = load_bytes(cells, row + j)
                hit = maximum(load(scores, above + j - 1), load(scores, above + j - 2))
                hit = maximum(hit, load(scores, two_above + j - 1)) + splat(_MATCH)
                miss = maximum(load(rebated, above + j - 1), load(rebated, above + j - 2))
                miss = maximum(miss, load(rebated, two_above + j - 1)) - splat(_MISMATCH)
                score = where_above(matched, zero, hit, maximum(miss, zero))
                store(scores, here + j, score)
                store(rebated, here + j, score + matched * splat(_OPENING_REBATE))
                peak = maximum(peak, score)
            if largest(peak) > best:
                best, best_row = largest(peak), i
        if len(history):
            kept = history[i - first + 2]
            for j in range(width):
                kept[j], kept[width + j] = scores[here + j], rebated[here + j]
    return best, best_row


@kernel
def _walk_back(history: np.ndarray, first: int, row: int, column: int) -> tuple:
    """The path's cells in this band, last first, and where it goes on (row -1 if it does not)."""
    width = history.shape[1] // 2
    steps = np.empty((row - first + 1, 2), np.int64)
    count = 0
    while row >= first:
        steps[count, 0], steps[count, 1] = row, column
        count += 1
        i = row - first + 2
        offset = 0 if history[i, width + column] > history[i, column] else width
        up, left = 1, 1
        for other_up, other_left in ((2, 1), (1, 2)):
            if (
                history[i - other_up, offset + column - other_left]
                > history[i - up, offset + column - left]
            ):
                up, left = other_up, other_left
        row, column = row - up, column - left
        if history[i - up, column] == 0:
            row = -1
    return steps[:count], row, column
