"""The local alignment of `context`, in bytes: about five times as quick, and a little rougher.

Each frame is divided beforehand by the norm of the context around it, and rounded. The sum of
`length` products along a diagonal then stands in for the cosine c[i, j]. Cells are not clipped.
One sequence is laid out as `Rows` and the other as `columns`, each once for many alignments.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coverindex.align.context import Scale
from coverindex.align.sweep import ENERGY_FLOOR, SLOPE, WARP
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import inlined, kernel, summed
from coverindex.kernels.simd16 import (
    LANES,
    byte_products,
    load,
    load_doubled,
    saturating_sum,
    splat,
)
from coverindex.kernels.turns import out_of_turn
from coverindex.kernels.vectors import largest, maximum, round_up, store

#: The sum of products that stands for a cosine of 1. Sums of four times this still fit 16 bits.
UNIT = 8191
SHIFT = 7  # bits that a sum loses on becoming a cell, so that scores of 2,500 fit too
#: Added to the columns' bytes, which the CPU multiplies as unsigned.
OFFSET = 64
TILE = LANES  # columns that are laid out together
_POINT = UNIT / 2**SHIFT / SLOPE  # a score of 1
_ROWS_AT_ONCE = 4


def quantise(frames: np.ndarray, length: int) -> np.ndarray:
    """float32 (frames, bins) as int8 of that shape, for contexts of `length` frames."""
    check_shape("frames", frames, ANY, ANY)
    if frames.shape[1] % 2 or length < 2:
        raise ValueError(f"{frames.shape[1]} bins in contexts of {length}: use pairs of each")
    return _quantise(np.ascontiguousarray(frames, np.float32), length)


def columns(frames: np.ndarray) -> np.ndarray:
    """Quantised frames as the other side of `Rows.scores`: int16 (tiles, bins / 2, TILE)."""
    count, bins = frames.shape
    padded = np.full((-(-count // TILE) * TILE, bins), OFFSET, np.int8)
    padded[:count] += frames
    return padded.view(np.int16).reshape(-1, TILE, bins // 2).transpose(0, 2, 1).copy()


def raised(bins: int, pitched: int) -> np.ndarray:
    """The `keys` of Rows whose first so many bins are pitch classes: 0 to 11 semitones higher."""
    each = np.arange(bins)
    return np.where(each < pitched, each // 12 * 12 + (each - np.c_[:12]) % 12, each)


class Rows:
    """One sequence in several forms. Each of `tempos` is int8 (frames, bins), from `quantise`.

    In key k, the bins are taken in the order of `keys[k]`.
    """

    def __init__(self, tempos: Sequence[np.ndarray], keys: np.ndarray, scale: Scale) -> None:
        self._scale, (self._keys, bins) = scale, keys.shape
        if bins % 2 or not 0 <= keys.min() <= keys.max() < bins:
            raise ValueError("keys must be orders of an even number of bins")
        self._pairs = bins // 2
        # Contexts run on beyond the last frame.
        sizes = [-(-(len(it) + scale.length // 2) // _ROWS_AT_ONCE) for it in tempos]
        self._bounds = _ROWS_AT_ONCE * np.cumsum([0, *sizes])
        frames = np.zeros((self._bounds[-1], bins), np.int8)
        for first, each in zip(self._bounds.tolist(), tempos, strict=False):
            frames[first : first + len(each)] = each
        self._doubled, self._excess = _in_keys(frames, np.asarray(keys, np.uint64))

    def scores(self, tiles: np.ndarray, spans: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """The scores of many alignments, as (alignments, tempos).

        `tiles` joins the `columns` of many sequences. Alignment n is of the tiles from spans[n, 0]
        up to spans[n, 1], with the rows in keys[n].
        """
        check_shape("tiles", tiles, ANY, self._pairs, TILE)
        check_shape("spans", spans, len(keys), 2)
        is_inside = (spans[:, 0] >= 0) & (spans[:, 0] <= spans[:, 1]) & (spans[:, 1] <= len(tiles))
        if not (is_inside & (keys >= 0) & (keys < self._keys)).all():
            raise ValueError("a span or a key is out of range")
        flat = np.require(tiles, np.int16, ["C", "W"]).ravel()
        rows = self._doubled, self._excess, self._bounds, self._pairs
        threshold = round(self._scale.threshold * UNIT / 2**SHIFT)
        places = np.column_stack([spans, keys]).astype(np.int64)
        with out_of_turn():
            scores = _scores(*rows, flat, places, self._scale.length, threshold)
        return scores / _POINT


@kernel
def _quantise(frames: np.ndarray, length: int) -> np.ndarray:
    count, bins = frames.shape
    running, result = np.zeros(count + 1), np.empty((count, bins), np.int8)
    energies = np.empty(count)
    for i in range(count):
        energy, frame = np.float32(0), frames[i]
        for k in range(bins):
            energy += frame[k] * frame[k]
        energies[i], running[i + 1] = energy, running[i] + energy
    # No context can then overflow, nor any byte reach OFFSET.
    longest = min(np.sqrt(4 * UNIT / length) - np.sqrt(bins) / 2, OFFSET - 1)
    for i in range(count):
        first, last = max(i - length // 2, 0), min(i + length // 2 + 1, count)
        mean = (running[last] - running[first]) / (last - first) + ENERGY_FLOOR
        own = np.sqrt(max(energies[i], 1e-12))
        gain = np.float32(min(np.sqrt(UNIT / length / mean), longest / own))
        frame, target = frames[i], result[i]
        for k in range(bins):
            target[k] = np.int32(np.rint(frame[k] * gain))
    return result


@kernel
def _in_keys(frames: np.ndarray, keys: np.ndarray) -> tuple:
    """The frames in each key, as `double_up` lays them out, and what OFFSET adds to each."""
    (count, bins), given = frames.shape, frames.view(np.uint8)
    doubled = np.empty((len(keys), count, bins // 2), np.int32)
    excess = np.empty((len(keys), count), np.int16)
    for i in range(count):
        frame = given[i]
        excess[:, i] = OFFSET * summed(frames[i])
        for key in range(len(keys)):
            order, pairs = keys[key], doubled[key, i]
            for k in range(bins // 2):
                pairs[k] = (frame[order[2 * k]] | frame[order[2 * k + 1]] << 8) * 0x10001
    return doubled.ravel(), excess.ravel()


@kernel
def _scores(
    doubled: np.ndarray,
    excess: np.ndarray,
    bounds: np.ndarray,
    pairs: int,
    tiles: np.ndarray,
    places: np.ndarray,
    length: int,
    threshold: int,
) -> np.ndarray:
    result = np.zeros((len(places), len(bounds) - 1))
    # Rings of rows, each with a margin of zeros on its left.
    margin = round_up(length, LANES)
    depth = round_up(length, _ROWS_AT_ONCE) + _ROWS_AT_ONCE
    zero, shift, warp, least = splat(0), splat(SHIFT), splat(round(WARP * _POINT)), splat(threshold)
    for n in range(len(places)):
        first, last, key = places[n]
        width = margin + (last - first) * TILE
        work = np.empty((depth + 5) * width, np.int16)
        sums, scores = depth * width + margin, (depth + 2) * width + margin
        for tempo in range(len(bounds) - 1):
            work[:], peak, slot = 0, zero, 0
            summed, before = sums, sums + width
            here, above, two_above = scores, scores + width, scores + 2 * width
            for row in range(
                key * bounds[-1] + bounds[tempo], key * bounds[-1] + bounds[tempo + 1]
            ):
                newest = slot * width + margin
                oldest = (slot - length + depth * (slot < length)) * width + margin - length
                if slot % _ROWS_AT_ONCE == 0:
                    for tile in range(first, last):
                        to = newest + (tile - first) * TILE
                        _four_rows(doubled, excess, row, pairs, tiles, tile, work, to, width)
                for j in range(0, width - margin, LANES):
                    dot = load(work, before + j - 1) + load(work, newest + j)
                    dot = dot - load(work, oldest + j)
                    store(work, summed + j, dot)
                    warped = maximum(load(work, two_above + j - 1), load(work, above + j - 2))
                    best = maximum(warped - warp, load(work, above + j - 1))
                    score = maximum(saturating_sum(best, (dot >> shift) - least), zero)
                    store(work, here + j, score)
                    peak = maximum(peak, score)
                summed, before = before, summed
                here, above, two_above = two_above, here, above
                slot = slot + 1 if slot + 1 < depth else 0
            result[n, tempo] = largest(peak)
    return result


@inlined
def _four_rows(
    doubled: np.ndarray,
    excess: np.ndarray,
    row: int,
    pairs: int,
    tiles: np.ndarray,
    tile: int,
    out: np.ndarray,
    to: int,
    width: int,
) -> Any:
    """The dot products of four rows with one tile of columns."""
    at = np.uint64(row)
    p, q = splat(-excess[at]), splat(-excess[at + np.uint64(1)])
    r, s = splat(-excess[at + np.uint64(2)]), splat(-excess[at + np.uint64(3)])
    for k in range(pairs):
        theirs = load(tiles, (tile * pairs + k) * TILE)
        p = p + byte_products(theirs, load_doubled(doubled, row * pairs + k))
        q = q + byte_products(theirs, load_doubled(doubled, (row + 1) * pairs + k))
        r = r + byte_products(theirs, load_doubled(doubled, (row + 2) * pairs + k))
        s = s + byte_products(theirs, load_doubled(doubled, (row + 3) * pairs + k))
    store(out, to, p)
    store(out, to + width, q)
    store(out, to + 2 * width, r)
    store(out, to + 3 * width, s)
