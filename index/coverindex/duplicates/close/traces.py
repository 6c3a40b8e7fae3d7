"""The traces that a codec's frames leave, which show whether a file came before or after another.

A codec rounds the coefficients of its frames, and many of them to zero. Cut at the same samples,
a later copy still has those gaps under its own noise. And what a file adds to its input is a
rounding error there, evenly spread within its limits. Cut anywhere else, both look like noise.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.alignment import Block
from coverindex.duplicates.close.findings import Traces
from coverindex.duplicates.close.transforms import CODECS, Transform, transforms_of

#: Samples of an excerpt, and the frames that are cut from it.
_LENGTH, _FRAMES = 6144, 3
#: Samples by which a frame is moved, for comparison. It puts the frame on no codec's grid.
_ASIDE = 157
#: Coefficients that are taken to share a step size.
_GROUP = 16
_MEAN = np.full(_GROUP, 1 / _GROUP, np.float32)
#: As shares of its group's level, a coefficient under _ZERO is zero, and one over _SOUND is not.
_ZERO, _SOUND = 0.003, 0.3
#: A file's own frames have at least this `depth`, and a lossless file's this share of the other's.
_LEAST_DEPTH, _LEAST_PART = 0.25, 0.4
#: The rounding of 16 bits, under which no gap can be seen in a lossless file.
_FLOOR = np.float32(1e-5)
_LEAST_EXCERPTS = 6


class _Grid(NamedTuple):
    """Where a file's frames begin in an excerpt, and whether they hold mid and side.

    `depth` is how much lower the mean logarithm of the coefficients is there than elsewhere.
    """

    transform: Transform
    start: int
    is_joint: bool
    depth: float


class Excerpts:
    """Takes aligned blocks, and keeps a few short passages of both files from all over them."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._step, self._due = rate // 4, _LENGTH
        #: The sample at which each begins in either file; and (file, channel, sample).
        self._kept: list[tuple[list[int], np.ndarray]] = []

    def add(self, block: Block) -> None:
        """Take the next block."""
        while self._due + _LENGTH <= block.one.shape[1]:
            piece = slice(self._due, self._due + _LENGTH)
            starts = [round(second * self._rate) + self._due for second in block.starts]
            self._kept.append((starts, np.array([block.one[:2, piece], block.other[:2, piece]])))
            if len(self._kept) > tunables.MOST_EXCERPTS:
                self._kept, self._step = self._kept[::2], 2 * self._step
            self._due += self._step
        self._due = max(_LENGTH, self._due - block.one.shape[1])

    def traces(self, codecs: Sequence[str | None], gain_db: float) -> list[Traces]:
        """The traces of each file's frames. The first file is `gain_db` louder.

        The codec of a lossless file is None, since it may hold the frames of any.
        """
        apart: tuple[list[tuple[float, float]], ...] = [], []
        shared: list[np.ndarray] = []
        gains = np.array([1, 10 ** (gain_db / 20)], np.float32)[:, None, None]
        for starts, samples in self._kept if any(codecs) else ():
            pair = samples * gains
            pair[1] *= np.copysign(1, np.vdot(*pair))
            one, other = grids = _find_grids(pair, starts, codecs)
            if one and other and _place(one) == _place(other):
                if one.transform is other.transform:
                    shared.append(_zeros(pair, one, other))
                continue
            for side, grid in enumerate(grids):
                if grid and codecs[side]:
                    apart[side].append(_rounding_and_imprint(pair[:: 1 - 2 * side], grid))
        *lost, count = np.sum(shared, axis=0) if len(shared) >= _LEAST_EXCERPTS else (0, 0, 0)
        found = []
        for side in (0, 1):
            rounding, imprint = map(_significance, np.reshape(apart[side], (-1, 2)).T)
            found.append(Traces(rounding, imprint, float(lost[side] / count) if count else None))
        return found


def _place(grid: _Grid) -> tuple[int, int]:
    return grid.transform.hop, grid.start


def _find_grids(
    pair: np.ndarray, positions: list[int], codecs: Sequence[str | None]
) -> list[_Grid | None]:
    """Each file's grid. That of a lossless file is sought only where the other has its own."""
    grids = []
    for samples, position, codec in zip(pair, positions, codecs, strict=True):
        usual = transforms_of(codec or "")
        starts = [(np.array(one.offsets) - position) % one.hop for one in usual]
        grids.append(_deepest(samples, zip(usual, starts, strict=True)))
    for side in (0, 1):
        if codecs[side] is None and (theirs := grids[1 - side]):
            known = (one for codec in CODECS for one in transforms_of(codec))
            start, hop = np.array([theirs.start]), theirs.transform.hop
            own = _deepest(pair[side], ((one, start) for one in known if one.hop == hop))
            grids[side] = own if own and own.depth > _LEAST_PART * theirs.depth else None
    return grids


def _joint(samples: np.ndarray) -> np.ndarray:
    return np.array([[1, 1], [1, -1]], np.float32) @ samples * np.float32(0.5**0.5)


def _coefficients(samples: np.ndarray, transform: Transform, starts: np.ndarray) -> np.ndarray:
    frames = np.stack([samples[..., at : at + transform.size] for at in starts], axis=-2)
    return transform.apply(frames)


def _deepest(
    samples: np.ndarray, candidates: Iterable[tuple[Transform, np.ndarray]]
) -> _Grid | None:
    """The frames in which most coefficients vanish; None in a passage of short frames."""
    best, found = _LEAST_DEPTH, None
    for transform, starts in candidates:
        may_join = len(samples) == 2 and transform.has_joint_stereo
        signals = np.array([samples[0], _joint(samples)[0]]) if may_join else samples[:1]
        values = _coefficients(signals, transform, np.append(starts, starts[0] + _ASIDE))
        levels = np.log(np.abs(values) + _FLOOR).mean(axis=-1)
        depths = levels[:, -1:] - levels[:, :-1]
        signal, place = np.unravel_index(depths.argmax(), depths.shape)
        if depths[signal, place] > best:
            best = float(depths[signal, place])
            found = _Grid(transform, int(starts[place]), bool(signal), best)
    return found


def _groups(pair: np.ndarray, grid: _Grid) -> np.ndarray:
    """Shaped (on the grid or aside, file, frames of all channels, groups, coefficients)."""
    starts = grid.start + grid.transform.hop * np.arange(_FRAMES)
    signals = _joint(pair) if grid.is_joint else pair
    values = _coefficients(signals, grid.transform, np.append(starts, starts + _ASIDE))
    return np.reshape(np.split(values, 2, axis=2), (2, 2, -1, values.shape[-1] // _GROUP, _GROUP))


def _levels(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's level in the two files, and whether neither has left it out."""
    levels = np.sqrt(np.square(groups) @ _MEAN)
    least, most = levels.min(axis=0), levels.max(axis=0)
    return levels[..., None], (least > 3 * _FLOOR) & (most < 3 * least)


def _has_zeros(groups: np.ndarray, levels: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    """Which frames are the codec's own. One that follows such a frame may be short."""
    zeros = (np.abs(groups) < _ZERO * levels) @ _MEAN * is_used
    return zeros.sum(axis=-1, keepdims=True) > 0.05 * is_used.sum(axis=-1, keepdims=True)


def _rounding_and_imprint(pair: np.ndarray, grid: _Grid) -> tuple[float, float]:
    """How much more even the difference is in the first file's frames, and the other less so."""
    on, aside = _groups(pair, grid)
    levels, is_used = _levels(aside)
    is_used &= _has_zeros(on[0], levels[0], is_used)
    kurtosis = [np.square(_normalised((x - y)[is_used])).sum() for x, y in (on, aside)]
    evenness = [np.sqrt(_normalised(y[is_used])).sum() for _, y in (on, aside)]
    return kurtosis[1] - kurtosis[0], evenness[1] - evenness[0]


def _zeros(pair: np.ndarray, *grids: _Grid) -> np.ndarray:
    """In frames that both files have: the sounds that each has made zero, and the coefficients."""
    groups = [_groups(pair, grid) for grid in grids]
    levels, is_used = _levels(groups[0][1])
    views = [np.abs(on) for on, _ in groups]
    for side in (0, 1):
        is_used = is_used & _has_zeros(views[side][side], levels[side], is_used)
    lost = [
        (view[side] < _ZERO * levels[side]) & (view[1 - side] > _SOUND * levels[side])
        for side, view in enumerate(views)
    ]
    return np.array([*(one[is_used].sum() for one in lost), _GROUP * is_used.sum()])


def _normalised(groups: np.ndarray) -> np.ndarray:
    power = np.square(groups) + np.float32(1e-20)
    return power / (power @ _MEAN)[:, None]


def _significance(sums: np.ndarray) -> float:
    """Student's t of the excerpts that had anything to measure."""
    sums = sums[sums != 0]
    if len(sums) < _LEAST_EXCERPTS:
        return 0.0
    return float(sums.mean() / (sums.std(ddof=1) + 1e-9) * np.sqrt(len(sums)))
