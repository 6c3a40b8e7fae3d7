"""Lay one fingerprint over another that may be faster or slower, and cut in other places.

Positions are frames of a fingerprint. The source is read at the speed of the edit and at every
half frame, and a lag counts those half frames.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.duplicates.timemap import Speed, TimeMap, common_bands, decibels, sample
from coverindex.duplicates.variants import tunables
from coverindex.duplicates.variants.tunables import BLOCK_FRAMES


class Alignment(NamedTuple):
    """An edit, laid over its source."""

    #: The place of every frame of the edit.
    where: TimeMap
    #: For each frame of the edit, how alike the two change in its block, up to 1.
    likeness: np.ndarray
    #: The frames of the edit at which it jumps to another place in the source.
    cuts: list[int]


def align(
    edit: np.ndarray,
    source: np.ndarray,
    speed: Speed,
    anchor: tuple[float, float],
    *,
    only_skips: bool = False,
) -> Alignment:
    """Align two arrays of band power, shaped (frames, BANDS).

    The source's `speed` may be out by a few percent. Long tracks are only searched at lags near
    that of `anchor`, a frame of the edit and one of the source that belong together. With
    `only_skips`, the lag neither slides nor goes back, and every change of it is a cut.
    """
    own_bands, their_bands = common_bands(speed.pitch)
    step = 0.5 / speed.tempo
    own = changes(sample(edit @ own_bands, np.arange(len(edit)), speed.tempo), 1)
    theirs = changes(sample(source @ their_bands, np.arange(0, len(source), step), 2 * step), 2)
    reach = max(tunables.MAX_SCORES * BLOCK_FRAMES // (2 * len(own)), BLOCK_FRAMES)
    centre = round(anchor[1] / step - 2 * anchor[0])
    lags = range(max(-2 * len(own), centre - reach), min(len(theirs), centre + reach))
    scores = _block_scores(own, theirs, lags)
    chosen = _rising_lags(scores) if only_skips else _best_lags(scores)
    likeness, fractions = _peaks(scores, chosen)

    centres = (np.arange(len(scores)) + 0.5) * BLOCK_FRAMES - 0.5
    places = (2 * centres + lags.start + chosen + fractions) * step
    jumps = (np.flatnonzero(np.abs(np.diff(chosen)) > (0 if only_skips else 1)) + 1).tolist()
    sections = [slice(*bounds) for bounds in pairwise([0, *jumps, len(scores)])]
    # Blocks that hold a cut, silence or another word say little about their place.
    weights = likeness.clip(0.01) ** 4
    slope = _slope(centres, places, weights, sections) or 2 * step
    offsets = [_running_median((places - slope * centres)[it], weights[it]) for it in sections]

    def place(section: int, frames: np.ndarray) -> np.ndarray:
        offset = np.interp(frames, centres[sections[section]], offsets[section])
        return np.asarray(slope * frames + offset)

    def fit(section: int, frames: np.ndarray) -> np.ndarray:
        rows = np.rint(place(section, frames) / step).astype(int).clip(0, len(theirs) - 1)
        return np.asarray((own[frames] * theirs[rows]).sum(axis=1))

    frames = np.arange(len(edit))
    cuts = [1]
    for section, jump in enumerate(jumps):
        near = frames[max((jump - 1) * BLOCK_FRAMES, cuts[-1]) : (jump + 1) * BLOCK_FRAMES]
        cuts.append(int(near[np.cumsum(fit(section, near) - fit(section + 1, near)).argmax()]))
    positions = [place(*part) for part in enumerate(np.split(frames, cuts[1:]))]
    tempo = 1 / slope
    where = TimeMap(
        frames, np.concatenate(positions), Speed(tempo, 1.0 if speed.pitch == 1 else tempo)
    )
    return Alignment(where, likeness[frames // BLOCK_FRAMES], cuts[1:])


def changes(power: np.ndarray, step: int) -> np.ndarray:
    """How the shape of the spectrum changes over two frames, as vectors no longer than 1.

    There are `step` rows of `power` to a frame.
    """
    levels = decibels(power)
    change = np.zeros_like(levels)
    change[step:-step] = levels[2 * step :] - levels[: -2 * step]
    change -= change.mean(axis=1, keepdims=True)
    strength = np.einsum("ij,ij->i", change, change) + tunables.CHANGE_FLOOR
    return np.asarray(change / np.sqrt(strength)[:, None])


def _block_scores(own: np.ndarray, theirs: np.ndarray, lags: range) -> np.ndarray:
    """(blocks, lags): the mean product of frames i of `own` and 2 i + lag of `theirs`."""
    blocks = -(-len(own) // BLOCK_FRAMES)
    own = np.pad(own, ((0, blocks * BLOCK_FRAMES - len(own)), (0, 0))) / BLOCK_FRAMES
    span = 2 * BLOCK_FRAMES - 2
    columns = np.pad(theirs.T, ((0, 0), (span, span)))
    scores = np.zeros((blocks, len(lags)), np.float32)
    for block, rows in enumerate(np.split(own, blocks)):
        origin = 2 * BLOCK_FRAMES * block + lags.start + span
        first, last = max(origin, 0), min(origin + len(lags), columns.shape[1] - span)
        if first < last:
            products = rows @ columns[:, first : last + span]
            target = scores[block, first - origin : last - origin]
            for row, product in enumerate(products):
                target += product[2 * row : 2 * row + len(target)]
    return scores


def _best_lags(scores: np.ndarray) -> np.ndarray:
    """The Viterbi path over (blocks, lags): it slides by one lag cheaply, and jumps at a cost."""
    totals = np.pad(scores, ((0, 0), (1, 1)), constant_values=-np.inf)
    for before, row in pairwise(totals):
        slid = np.maximum(before[:-2], before[2:]) - tunables.SLIDE_COST
        row[1:-1] += np.maximum(np.maximum(before[1:-1], slid), before.max() - tunables.CUT_COST)
    chosen = [int(totals[-1].argmax())]
    costs = np.array([tunables.SLIDE_COST, 0, tunables.SLIDE_COST])
    for row in totals[-2::-1]:
        near = row[chosen[-1] - 1 : chosen[-1] + 2] - costs
        stays = near.max() >= row.max() - tunables.CUT_COST
        chosen.append(int(chosen[-1] - 1 + near.argmax() if stays else row.argmax()))
    return np.array(chosen[::-1]) - 1


def _rising_lags(scores: np.ndarray) -> np.ndarray:
    """The Viterbi path over (blocks, lags) that only jumps ahead, at a cost."""
    totals = scores.copy()
    for before, row in pairwise(totals):
        row += np.maximum(before, np.maximum.accumulate(before) - tunables.SKIP_COST)
    chosen = [int(totals[-1].argmax())]
    for row in totals[-2::-1]:
        lag, best = chosen[-1], int(row[: chosen[-1] + 1].argmax())
        chosen.append(lag if row[lag] >= row[best] - tunables.SKIP_COST else best)
    return np.array(chosen[::-1])


def _peaks(scores: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each block's score, and how far from its chosen lag the peak of a parabola lies."""
    around = (chosen[:, None] + np.arange(-1, 2)).clip(0, scores.shape[1] - 1)
    before, at, after = np.take_along_axis(scores, around, axis=1).T
    curvature = np.minimum(before - 2 * at + after, -1e-3)
    return at, ((before - after) / (2 * curvature)).clip(-1, 1)


def _slope(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, sections: list[slice]
) -> float | None:
    """The slope of parallel lines, one through each section, by weighted least squares."""
    dx, dy = (
        np.concatenate(
            [it[part] - np.average(it[part], weights=weights[part]) for part in sections]
        )
        for it in (x, y)
    )
    spread = weights @ dx**2
    return float(weights @ (dx * dy) / spread) if spread > 0 else None


def _running_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted median of each value and its neighbours, which follows the drift of a tape."""
    half = tunables.DRIFT_BLOCKS // 2
    values, weights = (
        sliding_window_view(np.pad(it, half), 2 * half + 1) for it in (values, weights)
    )
    return np.quantile(values, 0.5, axis=1, weights=weights, method="inverted_cdf")
