"""Which of two files holds the noise by which they differ, whatever codec made it.

A codec spreads its noise over a frame of some milliseconds and a band of some hundred hertz. Music
has finer structure than that: sharp attacks, and deep valleys between partials. The noise fills
both in. So the file that has been through one more encoding is the smoother, in time if it is cut
into frames shorter than any codec's, and in frequency if it is cut into longer ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.alignment import Block, mid
from coverindex.duplicates.close.spectra import hann, pooled, powers

#: Samples that give one observation, and the cells whose smoothness is judged together.
_PASSAGE, _GROUP = 4096, 8
#: Encoders often leave out what is higher.
_TOP_HZ = 15_000
#: The power of a cell, under which the rounding of 16 bits would count.
_FAINT = 1e-9
_LEAST_PASSAGES = 8


class _View(NamedTuple):
    """Frames of `size` samples and cells of `bins` bins, grouped along time or frequency."""

    size: int
    bins: int
    is_temporal: bool


_VIEWS = _View(128, 4, True), _View(8192, 1, False)


class Blur:
    """Takes aligned blocks, and keeps one number for each view of their first passages."""

    def __init__(self, rate: int) -> None:
        self._top = min(_TOP_HZ / rate, 0.45)
        self._scores = np.zeros((len(_VIEWS), 0))

    def add(self, block: Block) -> None:
        """Take the next block."""
        count = block.one.shape[1] // _PASSAGE - 1
        if count > 0 and self._scores.shape[1] < tunables.BLUR_PASSAGES:
            pair = np.array([mid(block.one), mid(block.other)])
            scores = np.array([_smoothing(pair, view, count, self._top) for view in _VIEWS])
            self._scores = np.hstack([self._scores, scores[:, scores.any(axis=0)]])

    def evidence(self) -> float:
        """That the second file is the smoother: Student's t, summed over the views."""
        count = self._scores.shape[1]
        if count < _LEAST_PASSAGES:
            return 0.0
        errors = (self._scores.std(axis=1, ddof=1) + 1e-9) / np.sqrt(count)
        return float((self._scores.mean(axis=1) / errors).sum())


def _smoothing(pair: np.ndarray, view: _View, count: int, top: float) -> np.ndarray:
    """For each of `count` passages, how much more even the second signal's groups are."""
    hop = view.size // 2
    frames = sliding_window_view(pair, view.size, axis=1)[:, : count * _PASSAGE : hop]
    width = view.bins if view.is_temporal else view.bins * _GROUP
    spectra = fft.rfft(frames * hann(view.size))[..., 1 : 1 + int(top * view.size) // width * width]
    cells = powers(spectra, view.bins) * np.float32(view.size / view.bins / 16 * 3)
    if view.is_temporal:
        cells = cells.reshape(2, -1, _GROUP, cells.shape[-1]).swapaxes(2, 3)
    groups = cells.reshape(2, count, -1, _GROUP)
    levels = pooled(groups, _GROUP) / _GROUP + np.float32(1e-20)
    least, most = levels.min(axis=0), levels.max(axis=0)
    # At one power, the more even group has the greater sum of amplitudes.
    first, second = np.sqrt(groups / levels)
    change = second - first
    scores = pooled(change, _GROUP) / np.sqrt(pooled(change**2, _GROUP) + np.float32(1e-6))
    # Where a codec has dropped some of a group's sound, what is left is the less even.
    is_kept = (least > _FAINT) & (most < tunables.BLUR_LEVELS * least)
    return (scores * is_kept).sum(axis=(1, 2))
