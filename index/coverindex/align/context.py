"""Local alignment of contexts: runs of consecutive frames, compared as one vector each.

Sequences are float32 (frames, bins), with bins in groups of twelve pitch classes. They are
resampled to the tempo under trial first. With c[i, j] the cosine of the two contexts centred on
frames i and j (zero beyond the ends):

    cell[i, j] = clip(SLOPE * (c[i, j] - threshold), WORST, BEST)
    H[i, j] = max(0, cell[i, j] + max(H[i-1, j-1], H[i-2, j-1] - WARP, H[i-1, j-2] - WARP))

The score is the highest H. One pass makes the cosines and H a row at a time, and keeps neither.
Frames are multiplied as 16-bit integers, which moves a cosine by about 0.00001.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverindex.kernels import simd8
from coverindex.kernels.checks import ANY, PITCH_BANDS, check_shape
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import LANES, add_pair_products, from_whole, load, load_one, splat
from coverindex.kernels.vectors import largest, maximum, minimum, store, total

SLOPE, WORST, BEST, WARP = 5.0, -2.0, 4.0, 1.0
#: Added to a frame's energy, about 0.7 in music, so that what hardly changes matches nothing.
ENERGY_FLOOR = 0.02

_TILE = 4 * LANES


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


def steps(scale: Scale, tempo: float) -> tuple[float, float]:
    """Given frames of A and of B to one aligned frame, when B is `tempo` times as fast as A."""
    return scale.step * tempo**0.5, scale.step / tempo**0.5


def context_score(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int = 0, tempo: float = 1.0
) -> tuple[float, float]:
    """The score, and the root mean square of all cosines, if B is `semitones` above A.

    `a` and `b` are float32 (frames, bins), and B is `tempo` times as fast as A. An aligned
    frame adds at most BEST to the score. Both numbers are 0 if either sequence is empty.
    """
    left, right = _at_tempo(a, b, scale, semitones, tempo)
    return _sweep(left, right, scale.length, scale.threshold, np.empty((2, 0), np.float32))


def context_scores(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempos: Sequence[float]
) -> list[float]:
    """The score of `context_score` at each of these tempos, from one call of a kernel."""
    _check(a, b, scale, min(tempos))
    each = np.array([steps(scale, tempo) for tempo in tempos])
    pitched = a.shape[1] - 12 * scale.unpitched
    return _sweeps(a, b, each, semitones % 12, pitched, scale.length, scale.threshold)


def context_matrices(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int = 0, tempo: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The cosines c and the scores H, both of shape (aligned frames of A, of B)."""
    return _matrices(*_at_tempo(a, b, scale, semitones, tempo), scale)


def context_path(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempo: float, through: float = -1
) -> np.ndarray:
    """The best alignment, as rows of positions in A and in B, counted in given frames.

    With `through`, a position in A, it is the best of those that pass there. Contexts blur the
    ends of a passage, so these are set by how well the single frames agree.
    """
    left, right = _at_tempo(a, b, scale, semitones, tempo)
    step = np.array(steps(scale, tempo))
    scores = _matrices(left, right, scale)[1]
    if not scores.any():
        return np.zeros((0, 2))
    if through < 0:
        end = divmod(int(scores.argmax()), scores.shape[1])
        cells = _sharpen(_walk_back(scores, *end), left, right, scale.length // 2)
    else:
        onward = _matrices(left[::-1].copy(), right[::-1].copy(), scale)[1]
        row = min(int(through / step[0]), len(left) - 1)
        column = int((scores[row] + onward[-1 - row, ::-1]).argmax())
        last = np.array(scores.shape) - 1
        after = last - _walk_back(onward, last[0] - row, last[1] - column)
        cells = np.concatenate([_walk_back(scores, row, column), after[::-1][1:]])
    return (cells + 0.5) * step


def resample(frames: np.ndarray, step: float) -> np.ndarray:
    """Means over consecutive stretches of `step` frames, which need not be a whole number."""
    check_shape("frames", frames, ANY, PITCH_BANDS)
    if not step > 0:
        raise ValueError(f"step cannot be {step}: use more than 0")
    return _resample(frames, step, 0, 0)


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
    pitched = a.shape[1] - 12 * scale.unpitched
    return _resample(a, step_a, semitones % 12, pitched), _resample(b, step_b, 0, 0)


def _matrices(a: np.ndarray, b: np.ndarray, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
    kept = np.empty((2, len(a) * len(b)), np.float32)
    _sweep(a, b, scale.length, scale.threshold, kept)
    return kept[0].reshape(len(a), len(b)), kept[1].reshape(len(a), len(b))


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
def _resample(frames: np.ndarray, step: float, semitones: int, pitched: int) -> np.ndarray:
    """Means over consecutive stretches of `step` frames, transposed up by 0 to 11 semitones."""
    bins, given = frames.shape[1], frames.ravel()
    count = int(len(frames) / step + 1e-6)
    result, twice = np.empty(count * bins, np.float32), np.empty(24, np.float32)
    for i in range(count):
        begin, end = i * step, (i + 1) * step
        for band in range(0, bins, 12):
            low = high = simd8.splat(0)  # bins 0 to 7, and 4 to 11
            for frame in range(int(begin), min(int(end) + 1, len(frames))):
                weight = simd8.splat((min(end, frame + 1) - max(begin, frame)) / step)
                low = low + weight * simd8.load(given, frame * bins + band)
                high = high + weight * simd8.load(given, frame * bins + band + 4)
            if semitones and band < pitched:
                for copy in (0, 12):
                    store(twice, copy, low)
                    store(twice, copy + 4, high)
                low, high = simd8.load(twice, 12 - semitones), simd8.load(twice, 16 - semitones)
            store(result, i * bins + band, low)
            store(result, i * bins + band + 4, high)
    return result.reshape(count, bins)


@kernel
def _rounded(frames: np.ndarray, length: int, size: int) -> tuple:
    """`size` frames as pairs of int16, and one over the norm of the context that ends at each.

    That is zero where the context's centre is outside the sequence.
    """
    count, bins = frames.shape
    given, running = frames.ravel(), np.zeros(count + 1)
    upper, loudest = simd8.load(np.array([0, 0, 0, 0, 1, 1, 1, 1], np.float32), 0), ENERGY_FLOOR
    for i in range(count):
        squares = simd8.splat(0)
        for at in range(i * bins, (i + 1) * bins, 12):
            low, high = simd8.load(given, at), simd8.load(given, at + 4)
            squares = squares + low * low + high * high * upper
        running[i + 1], loudest = running[i] + total(squares), max(loudest, total(squares))
    gain, whole = np.float32(32767 / np.sqrt(loudest)), np.zeros(size * bins, np.int16)
    for at in range(len(given)):
        whole[at] = np.int32(np.rint(given[at] * gain))
    norms = np.zeros(size, np.float32)
    for end in range(length // 2, count + length // 2):
        inside = running[min(end + 1, count)] - running[max(end + 1 - length, 0)]
        norms[end] = np.float32(1) / (gain * np.sqrt(np.float32(inside + ENERGY_FLOOR * length)))
    return whole.view(np.float32), norms


@kernel
def _sweeps(
    a: np.ndarray,
    b: np.ndarray,
    steps: np.ndarray,
    semitones: int,
    pitched: int,
    length: int,
    threshold: float,
) -> list[float]:
    scores, nothing = [], np.empty((2, 0), np.float32)
    for step_a, step_b in steps:
        left, right = _resample(a, step_a, semitones, pitched), _resample(b, step_b, 0, 0)
        scores.append(_sweep(left, right, length, threshold, nothing)[0])
    return scores


@kernel
def _sweep(a: np.ndarray, b: np.ndarray, length: int, threshold: float, kept: np.ndarray) -> tuple:
    """Rows and columns count the last frame of a context. `kept`, unless empty, gets c and H."""
    n, m, pairs, half = len(a), len(b), a.shape[1] // 2, length // 2
    if n == 0 or m == 0:
        return 0.0, 0.0
    rows, columns = (n + half + 1) // 2 * 2, (m + half + _TILE - 1) // _TILE * _TILE
    (left, norms_a), (right, norms_b) = _rounded(a, length, rows), _rounded(b, length, columns)
    tiles = np.empty(columns * pairs, np.float32)
    source, target = right.view(np.int32), tiles.view(np.int32)
    for j in range(columns):
        column = j // _TILE * pairs * _TILE + j % _TILE
        for k in range(pairs):
            target[np.uint64(column + k * _TILE)] = source[np.uint64(j * pairs + k)]

    # Rings of rows, each with a margin of zeros on its left.
    margin = (length + LANES - 1) // LANES * LANES
    width, depth = margin + columns, length + 2
    products = np.zeros(depth * width, np.float32)
    sums, scores = np.zeros(2 * width, np.float32), np.zeros(3 * width, np.float32)
    zero = peak = squares = splat(0)
    for i in range(rows):
        if i % 2 == 0:
            _two_rows(left, i * pairs, pairs, tiles, products, i % depth * width + margin, width)
        newest = i % depth * width + margin
        oldest = (i + 2) % depth * width + margin - length
        summed, before = i % 2 * width + margin, (i + 1) % 2 * width + margin - 1
        here, above = i % 3 * width + margin, (i + 2) % 3 * width + margin
        two_above = (i + 1) % 3 * width + margin
        norm = load_one(norms_a, i)
        for j in range(0, (m + half + LANES - 1) // LANES * LANES, LANES):
            dot = load(sums, before + j) + load(products, newest + j) - load(products, oldest + j)
            store(sums, summed + j, dot)
            cosine = dot * norm * load(norms_b, j)
            squares = squares + cosine * cosine
            cell = cosine * splat(SLOPE) - splat(SLOPE * threshold)
            cell = minimum(maximum(cell, splat(WORST)), splat(BEST))
            warped = maximum(load(scores, two_above + j - 1), load(scores, above + j - 2))
            score = maximum(warped - splat(WARP), load(scores, above + j - 1)) + cell
            store(scores, here + j, maximum(score, zero))
            peak = maximum(peak, score)
        if kept.size and half <= i < n + half:
            cosines, running = kept[0, (i - half) * m :], kept[1, (i - half) * m :]
            row_sums, row_scores = sums[summed + half :], scores[here + half :]
            row_norms = norms_b[half:]
            for j in range(m):
                cosines[j] = row_sums[j] * norms_a[i] * row_norms[j]
                running[j] = row_scores[j]
    return float(largest(peak)), float(np.sqrt(total(squares) / (n * m)))


@kernel
def _two_rows(
    left: np.ndarray, at: int, pairs: int, tiles: np.ndarray, out: np.ndarray, to: int, width: int
) -> None:
    """The dot products of two frames of A with all of B, eight vectors at a time."""
    for tile in range(len(tiles) // (pairs * _TILE)):
        p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = splat(0)
        for k in range(pairs):
            x, y = load_one(left, at + k), load_one(left, at + pairs + k)
            source = (tile * pairs + k) * _TILE
            b0, b1 = load(tiles, source), load(tiles, source + LANES)
            b2, b3 = load(tiles, source + 2 * LANES), load(tiles, source + 3 * LANES)
            p0, p1, p2, p3 = (
                add_pair_products(p0, x, b0),
                add_pair_products(p1, x, b1),
                add_pair_products(p2, x, b2),
                add_pair_products(p3, x, b3),
            )
            q0, q1, q2, q3 = (
                add_pair_products(q0, y, b0),
                add_pair_products(q1, y, b1),
                add_pair_products(q2, y, b2),
                add_pair_products(q3, y, b3),
            )
        target = to + tile * _TILE
        for upper, lower in ((p0, q0), (p1, q1), (p2, q2), (p3, q3)):
            store(out, target, from_whole(upper))
            store(out, target + width, from_whole(lower))
            target += LANES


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
