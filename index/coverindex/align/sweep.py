"""The kernels of `context`, which says what they compute and checks their arguments.

Frames are multiplied as 16-bit integers, which moves a cosine by about 0.00001.
"""

from typing import Any

import numpy as np

from coverindex.kernels import simd8
from coverindex.kernels.jit import inlined, kernel
from coverindex.kernels.simd import LANES, add_pair_products, from_whole, load, load_one, splat
from coverindex.kernels.vectors import largest, maximum, minimum, round_up, store, total

SLOPE, WORST, BEST, WARP = 5.0, -2.0, 4.0, 1.0
#: Added to a frame's energy, about 0.7 in music, so that what hardly changes matches nothing.
ENERGY_FLOOR = 0.02

_TILE, _ROWS_AT_ONCE = 2 * LANES, 4


@kernel
def resampled(frames: np.ndarray, step: float, semitones: int, pitched: int) -> np.ndarray:
    """Means over stretches of `step` frames, with the first bins raised by 0 to 11 semitones."""
    return _means(_running_sums(frames, semitones, pitched), step)


@kernel
def sweeps(
    a: np.ndarray,
    b: np.ndarray,
    steps: np.ndarray,
    semitones: int,
    pitched: int,
    length: int,
    threshold: float,
) -> list[float]:
    """`sweep` of the two, as `resampled` by each row of `steps`."""
    sums_a, sums_b = _running_sums(a, semitones, pitched), _running_sums(b, 0, 0)
    nothing = np.empty(0, np.float32)
    return [
        sweep(_means(sums_a, step_a), _means(sums_b, step_b), length, threshold, nothing, nothing)
        for step_a, step_b in steps
    ]


@kernel
def sweep(
    a: np.ndarray, b: np.ndarray, length: int, threshold: float, c: np.ndarray, h: np.ndarray
) -> float:
    """The highest H. The flat matrices `c` and `h` are filled, unless they are empty."""
    n, m, pairs, half = len(a), len(b), a.shape[1] // 2, length // 2
    if n == 0 or m == 0:
        return 0.0
    # Rows and columns count the last frame of a context.
    rows, columns = round_up(n + half, _ROWS_AT_ONCE), round_up(m + half, _TILE)
    (left, norms_a), (right, norms_b) = _rounded(a, length, rows), _rounded(b, length, columns)
    tiles = _transposed(right, pairs, _TILE)

    # Rings of rows, each with a margin of zeros on its left.
    margin, depth = round_up(length, LANES), round_up(length, _ROWS_AT_ONCE) + _ROWS_AT_ONCE
    width = margin + columns
    products = np.zeros(depth * width, np.float32)
    sums, scores = np.zeros(2 * width, np.float32), np.zeros(3 * width, np.float32)
    zero = peak = splat(0)
    summed, before, slot = margin, width + margin, 0
    here, above, two_above = margin, width + margin, 2 * width + margin
    for i in range(rows):
        newest = slot * width + margin
        oldest = (slot - length + depth * (slot < length)) * width + margin - length
        if slot % _ROWS_AT_ONCE == 0:
            _four_rows(left, i * pairs, pairs, tiles, products, newest, width)
        slope = load_one(norms_a, i) * splat(SLOPE)
        for j in range(0, round_up(m + half, LANES), LANES):
            dot = load(sums, before + j - 1) + load(products, newest + j)
            dot = dot - load(products, oldest + j)
            store(sums, summed + j, dot)
            cell = dot * slope * load(norms_b, j) - splat(SLOPE * threshold)
            cell = minimum(maximum(cell, splat(WORST)), splat(BEST))
            warped = maximum(load(scores, two_above + j - 1), load(scores, above + j - 2))
            score = maximum(warped - splat(WARP), load(scores, above + j - 1)) + cell
            store(scores, here + j, maximum(score, zero))
            peak = maximum(peak, score)
        if len(h) and half <= i < n + half:
            kept, row = h[(i - half) * m :], scores[here + half :]
            for j in range(m):
                kept[j] = row[j]
        if len(c) and half <= i < n + half:
            kept, row, norms = c[(i - half) * m :], sums[summed + half :], norms_b[half:]
            for j in range(m):
                kept[j] = row[j] * norms_a[i] * norms[j]
        summed, before, slot = before, summed, slot + 1 if slot + 1 < depth else 0
        here, above, two_above = two_above, here, above
    return float(largest(peak))


@kernel
def own_cosines(frames: np.ndarray, length: int) -> float:
    """The root mean square of c for a sequence with itself. A lane follows one diagonal."""
    count, pairs = len(frames), frames.shape[1] // 2
    size = count + length // 2
    whole, norms = _rounded(frames, length, size + LANES)
    by_pair = _transposed(whole, pairs, size + LANES)
    products, weights = np.empty(length * LANES, np.float32), np.full(LANES, 2, np.float32)
    # Each diagonal but the main one also stands for its mirror image.
    weights[0], squares = 1, 0.0
    for lag in range(0, size, LANES):
        products[:], slot = 0, 0
        dot = found = splat(0)
        for i in range(size - lag):
            product = splat(0)
            for k in range(pairs):
                theirs = load(by_pair, k * (size + LANES) + i + lag)
                product = add_pair_products(product, load_one(whole, i * pairs + k), theirs)
            dot = dot + from_whole(product) - load(products, slot * LANES)
            store(products, slot * LANES, from_whole(product))
            cosine = dot * load_one(norms, i) * load(norms, i + lag)
            found, slot = found + cosine * cosine, slot + 1 if slot + 1 < length else 0
        squares += total(found * load(weights, 0))
        weights[0] = 2
    return float(np.sqrt(squares) / max(count, 1))


@kernel
def _running_sums(frames: np.ndarray, semitones: int, pitched: int) -> np.ndarray:
    """Row i sums the frames before frame i. Three more rows let a vector reach past the last."""
    count, bins = frames.shape
    result = np.zeros((count + 4, bins), np.float32)
    given, sums, twice = frames.ravel(), result.ravel(), np.empty(24, np.float32)
    for band in range(0, bins, 12):
        low = high = simd8.splat(0)  # bins 0 to 7, and 4 to 11
        for i in range(count):
            at = i * bins + band
            low, high = low + simd8.load(given, at), high + simd8.load(given, at + 4)
            raised = low, high
            if semitones and band < pitched:
                for copy in (0, 12):
                    store(twice, copy, low)
                    store(twice, copy + 4, high)
                raised = simd8.load(twice, 12 - semitones), simd8.load(twice, 16 - semitones)
            store(sums, at + bins, raised[0])
            store(sums, at + bins + 4, raised[1])
    return result


@kernel
def _means(running: np.ndarray, step: float) -> np.ndarray:
    """Means over stretches of `step` frames, from their `_running_sums`."""
    frames, bins, sums = len(running) - 4, running.shape[1], running.ravel()
    count, scale = int(frames / step + 1e-6), splat(1 / step)
    # A vector that runs past the end of a frame is overwritten by the next frame.
    result = np.empty(count * bins + LANES, np.float32)
    for i in range(count):
        begin, end = i * step, min((i + 1) * step, frames)
        for k in range(0, bins, LANES):
            mean = (_between(sums, end, bins, k) - _between(sums, begin, bins, k)) * scale
            store(result, i * bins + k, mean)
    return result[: count * bins].reshape(count, bins)


@inlined
def _between(sums: np.ndarray, place: float, bins: int, first: int) -> Any:
    """A vector of the running sums at a fractional place."""
    at = int(place) * bins + first
    return load(sums, at) + splat(place - int(place)) * (load(sums, at + bins) - load(sums, at))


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
def _transposed(whole: np.ndarray, pairs: int, width: int) -> np.ndarray:
    """Flat (frames, pairs) as flat (tiles, pairs, width)."""
    tiles = np.empty(len(whole), np.float32)
    source, target = whole.view(np.int32), tiles.view(np.int32)
    for first in range(0, len(whole), pairs * width):
        for j in range(width):
            for k in range(pairs):
                target[np.uint64(first + k * width + j)] = source[np.uint64(first + j * pairs + k)]
    return tiles


@kernel
def _four_rows(
    left: np.ndarray, at: int, pairs: int, tiles: np.ndarray, out: np.ndarray, to: int, width: int
) -> None:
    """The dot products of four frames of A with all of B, eight vectors at a time."""
    for tile in range(len(tiles) // (pairs * _TILE)):
        p = q = r = s = splat(0), splat(0)
        for k in range(pairs):
            source = (tile * pairs + k) * _TILE
            theirs = load(tiles, source), load(tiles, source + LANES)
            p = _add_products(p, load_one(left, at + k), theirs)
            q = _add_products(q, load_one(left, at + pairs + k), theirs)
            r = _add_products(r, load_one(left, at + 2 * pairs + k), theirs)
            s = _add_products(s, load_one(left, at + 3 * pairs + k), theirs)
        target = to + tile * _TILE
        for first, second in (p, q, r, s):
            store(out, target, from_whole(first))
            store(out, target + LANES, from_whole(second))
            target += width


@inlined
def _add_products(sums: tuple, ours: Any, theirs: tuple) -> tuple:
    return add_pair_products(sums[0], ours, theirs[0]), add_pair_products(sums[1], ours, theirs[1])
