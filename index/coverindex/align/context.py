"""Local alignment of contexts: runs of consecutive frames, compared as one vector each.

Sequences are float32 (frames, bins), with bins in groups of twelve pitch classes. They are
resampled to the tempo under trial first. With c[i, j] the cosine of the two contexts centred on
frames i and j (zero beyond the ends):

    cell[i, j] = clip(SLOPE * (c[i, j] - threshold), WORST, BEST)
    H[i, j] = max(0, cell[i, j] + max(H[i-1, j-1], H[i-2, j-1] - WARP, H[i-1, j-2] - WARP))

The score is the highest H. One pass makes the cosines and H a row at a time, and keeps neither.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverindex.align.sweep import WARP, own_cosines, resampled, sweep, sweeps
from coverindex.kernels.checks import ANY, PITCH_BANDS, check_shape
from coverindex.kernels.jit import kernel
from coverindex.kernels.turns import out_of_turn

_NOT_KEPT = np.empty(0, np.float32)


class Scale(NamedTuple):
    """The time resolution of an alignment, and how alike two contexts must be."""

    #: Given frames to one aligned frame.
    step: float
    #: Aligned frames in a context; even.
    length: int
    threshold: float
    #: The last so many bands of twelve bins are not pitch classes, and are never transposed.
    unpitched: int = 0

    def coarser(self) -> "Scale":
        """The same contexts at half the resolution, which costs a quarter as much."""
        return self._replace(step=2 * self.step, length=self.length // 2)

    def pitched(self, frames: np.ndarray) -> int:
        """How many of these frames' bins are pitch classes."""
        return int(frames.shape[1]) - 12 * self.unpitched


def steps(scale: Scale, tempo: float) -> tuple[float, float]:
    """Given frames of A and of B to one aligned frame, when B is `tempo` times as fast as A."""
    return scale.step * tempo**0.5, scale.step / tempo**0.5


def context_score(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int = 0, tempo: float = 1.0
) -> float:
    """The score if B is `semitones` above A, and `tempo` times as fast.

    `a` and `b` are float32 (frames, bins). An aligned frame adds at most BEST to the score, which
    is 0 if either sequence is empty.
    """
    return context_scores(a, b, scale, semitones, [tempo])[0]


@out_of_turn()
def context_scores(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempos: Sequence[float]
) -> list[float]:
    """The score at each of these tempos, from one call of a kernel."""
    _check(a, b, scale, min(tempos))
    each = np.array([steps(scale, tempo) for tempo in tempos])
    return sweeps(a, b, each, semitones % 12, scale.pitched(a), scale.length, scale.threshold)


def repetition(frames: np.ndarray, scale: Scale) -> float:
    """The root mean square of the cosines between a sequence's own contexts; 0 if it is empty."""
    _check(frames, frames, scale, 1.0)
    return own_cosines(resampled(frames, scale.step, 0, 0), scale.length)


def context_matrices(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int = 0, tempo: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The cosines c and the scores H, both of shape (aligned frames of A, of B)."""
    left, right = _at_tempo(a, b, scale, semitones, tempo)
    cosines = np.empty((len(left), len(right)), np.float32)
    return cosines, _scores(left, right, scale, cosines.ravel())


def context_path(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempo: float, through: float = -1
) -> np.ndarray:
    """The best alignment, as rows of positions in A and in B, counted in given frames.

    With `through`, a position in A, it is the best of those that pass there. Contexts blur the
    ends of a passage, so these are set by how well the single frames agree.
    """
    left, right = _at_tempo(a, b, scale, semitones, tempo)
    step = np.array(steps(scale, tempo))
    scores = _scores(left, right, scale)
    if not scores.size or not scores.flat[best := int(scores.argmax())]:
        return np.zeros((0, 2))
    if through < 0:
        end = divmod(best, scores.shape[1])
        cells = _sharpen(_walk_back(scores, *end), left, right, scale.length // 2)
    else:
        onward = _scores(left[::-1].copy(), right[::-1].copy(), scale)
        row = min(int(through / step[0]), len(left) - 1)
        column = int((scores[row] + onward[-1 - row, ::-1]).argmax())
        last = np.array(scores.shape) - 1
        after = last - _walk_back(onward, last[0] - row, last[1] - column)
        cells = np.concatenate([_walk_back(scores, row, column), after[::-1][1:]])
    return (cells + 0.5) * step


def shifted_share(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempo: float
) -> float:
    """From 0 to 1, how much of the best path's mean cosine is left at the best other offset.

    Versions of a song align once. Two tracks on one loop align as well a few bars further on. The
    path is shifted round the shorter sequence, so that a chorus that recurs in the longer one
    does not count against an excerpt.
    """
    cosines, scores = context_matrices(a, b, scale, semitones, tempo)
    if not scores.size:
        return 1.0
    cells = _walk_back(scores, *divmod(int(scores.argmax()), scores.shape[1]))
    if len(cosines) < cosines.shape[1]:
        cosines, cells = cosines.T.copy(), cells[:, ::-1].copy()
    sums, margin = _shifted_sums(cosines, cells), scale.length // 3
    best_other = sums[margin:-margin].max(initial=0.0)
    return float(min(best_other / sums[0], 1.0)) if sums[0] > 0 else 1.0


def resample(frames: np.ndarray, step: float) -> np.ndarray:
    """Means over consecutive stretches of `step` frames, which need not be a whole number."""
    check_shape("frames", frames, ANY, PITCH_BANDS)
    if not step > 0:
        raise ValueError(f"step cannot be {step}: use more than 0")
    return resampled(frames, step, 0, 0)


def _check(a: np.ndarray, b: np.ndarray, scale: Scale, tempo: float) -> None:
    check_shape("a", a, ANY, PITCH_BANDS)
    check_shape("b", b, ANY, a.shape[1])
    if not (scale.step > 0 and tempo > 0 and scale.length > 0 and scale.length % 2 == 0):
        raise ValueError(f"{scale} at tempo {tempo}: use positive values and an even length")


def _at_tempo(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempo: float
) -> tuple[np.ndarray, np.ndarray]:
    _check(a, b, scale, tempo)
    step_a, step_b = steps(scale, tempo)
    return resampled(a, step_a, semitones % 12, scale.pitched(a)), resampled(b, step_b, 0, 0)


def _scores(
    a: np.ndarray, b: np.ndarray, scale: Scale, cosines: np.ndarray = _NOT_KEPT
) -> np.ndarray:
    scores = np.empty((len(a), len(b)), np.float32)
    sweep(a, b, scale.length, scale.threshold, cosines, scores.ravel())
    return scores


def _sharpen(cells: np.ndarray, a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    """Extend a path by `reach` at both ends, and cut it back to where its frames agree."""
    offsets = np.arange(1, reach + 1)[:, None]
    cells = np.concatenate([cells[0] - offsets[::-1], cells, cells[-1] + offsets])
    cells = cells[((cells >= 0) & (cells < (len(a), len(b)))).all(axis=1)]
    agreement = np.einsum("ij,ij->i", a[cells[:, 0]], b[cells[:, 1]])
    gain = np.concatenate([[0], np.cumsum(agreement - agreement.mean() / 3)])
    last = int((gain - np.minimum.accumulate(gain)).argmax())
    return cells[int(gain[: last + 1].argmin()) : last]


@kernel
def _shifted_sums(cosines: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The sum along a path, for each circular shift of its columns."""
    width = cosines.shape[1]
    sums = np.zeros(width, np.float32)
    for row, column in cells:
        sums[: width - column] += cosines[row, column:]
        sums[width - column :] += cosines[row, :column]
    return sums


@kernel
def _walk_back(scores: np.ndarray, row: int, column: int) -> np.ndarray:
    """The cells of the path that ends at (row, column), in order."""
    cells = np.empty((row + 1, 2), np.int64)
    first = len(cells)
    while True:
        first -= 1
        cells[first, 0], cells[first, 1] = row, column
        best, up, left = 0.0, 0, 0
        for rows, columns, cost in ((1, 1, 0.0), (2, 1, WARP), (1, 2, WARP)):
            if row >= rows and column >= columns:
                earlier = scores[row - rows, column - columns] - cost
                if earlier > best:
                    best, up, left = earlier, rows, columns
        if up == 0:
            return cells[first:]
        row, column = row - up, column - left
