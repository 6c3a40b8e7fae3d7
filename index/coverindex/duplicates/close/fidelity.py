"""How closely two aligned files agree over their whole length, and how their masterings differ."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.profile import decibels
from coverindex.duplicates.close.reader import SEGMENT
from coverindex.duplicates.close.spectra import hann, phase, pooled, powers

#: A sample of the music is enough here: a frame as long as a codec's, once in so many samples.
_FRAME, _HOP = 2048, 5 * 2048
_BINS = _FRAME // 2
#: Bins that are summed to a cell, and cells to the width of a hole.
_CELL, _HOLE = 4, 4
#: The power of one cell of 16-bit rounding, which is no music.
_ROUNDING = 2**-30 / 12 * _CELL / _BINS
#: Segments whose level is compared together, about 0.4 s.
_PASSAGE = 64
_GAIN_STEP_DB, _GAIN_STEPS = 0.1, 2000
_PEAKS = 40
#: A codec leaves clipped peaks above this share of the highest of them.
_CEILING = 0.6
#: The edges of the upper bands of Opus.
_OPUS_BANDS_HZ = (4000, 4800, 5600, 6800, 8000, 9600, 12_000, 15_600, 20_000)
_OCTAVES_HZ = (50, 120, 250, 500, 1000, 2000, 4000, 7000, 10_000)


class Fidelity:
    """Takes aligned blocks, and keeps only sums."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._frames = 0
        self._bits = 0.0
        #: For each cell: the power of one and of its difference; then the first signal's in each.
        self._power = np.zeros((4, _BINS // _CELL))
        #: For each cell, the power that the two files have in common, whatever their phase.
        self._common = np.zeros(_BINS // _CELL)
        #: The power of the mid and the side signal in each file, and the product of the sides.
        self._image = np.zeros((2, 2))
        self._sides = self._mid_error = 0.0
        self._holes = np.zeros(2)
        self._sounding = 0
        #: How many cells of music have each whole dB of difference, from 50 under the rounding.
        self._residuals = np.zeros(150, np.int64)
        self._gains = np.zeros(_GAIN_STEPS)
        #: The highest peaks: their height in each file, and the usual difference around them.
        self._peaks = np.zeros((0, 3))

    def add_spectra(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Take a block. Returns the phase that turns each short frame of `other` towards `one`."""
        x, y = _spectra(one), _spectra(other)
        cross = (x * y.conj()).sum(axis=1)
        common = pooled(np.abs(cross[0]), _CELL)
        if len(one) == 2:
            # The sides would cancel the mids if the channels were swapped.
            self._sides += float((cross[1] * phase(cross[0]).conj()).real[: _BINS // 4].sum())
            cross = cross[:1]
        cross = cross.sum(axis=0)
        y *= phase(cross)
        own, theirs = powers(x, _CELL), powers(y, _CELL)
        speech = slice(1, round(4000 / self._rate * _FRAME / _CELL))
        levels = own[0, :, speech].sum(axis=1), theirs[0, :, speech].sum(axis=1)
        heard = np.minimum(*levels) > tunables.SILENT_POWER / 100
        if heard.any():
            gain = float(np.median(levels[0][heard] / levels[1][heard]))
            self._add_cells(own, theirs, gain, powers(x - y * gain**0.5, _CELL))
            self._common += common
            self._add_levels(one, other, gain)
        step = _FRAME // tunables.FRAME
        smooth = np.convolve(cross, np.ones(step + 1), "same")[::step]
        return phase(np.append(smooth, smooth[-1]))

    def _add_cells(self, own: np.ndarray, raw: np.ndarray, gain: float, left: np.ndarray) -> None:
        theirs = raw * gain
        self._frames += own.shape[1]
        self._power += [part.sum(axis=(0, 1)) for part in (own, left, own[:1], raw[:1])]
        # Shannon's rate for Gaussian components of these variances, at this distortion.
        ratios = np.minimum(own, theirs) / (left + np.float32(_ROUNDING))
        self._bits += _CELL / 2 * float(np.log2(np.maximum(ratios, 1)).sum())
        levels = decibels(left.sum(axis=0)[own[0] > 1000 * _ROUNDING] / _ROUNDING) + 50
        self._residuals += np.bincount(levels.clip(0, 149).astype(int), minlength=150)
        if len(own) == 2:
            low = slice(1, round(5000 / self._rate * _FRAME / _CELL))
            self._mid_error += float(left[0, :, low].sum())
            self._image += [own[..., low].sum(axis=(1, 2)), raw[..., low].sum(axis=(1, 2))]
        x, y = pooled(own.sum(axis=0), _HOLE), pooled(theirs.sum(axis=0), _HOLE)
        sounding = np.maximum(x, y) > 100 * _HOLE * _ROUNDING * max(1, gain)
        holes = sounding & (x * 10 < y), sounding & (y * 10 < x)
        self._holes += [hole.sum() for hole in holes]
        self._sounding += int(sounding.sum())

    def _add_levels(self, one: np.ndarray, other: np.ndarray, gain: float) -> None:
        count = one.shape[1] // SEGMENT
        x, y = (v[:, : count * SEGMENT].reshape(len(v), count, SEGMENT) for v in (one, other))
        own, theirs = np.vecdot(x, x).sum(axis=0), np.vecdot(y, y).sum(axis=0)
        left = own + gain * theirs - 2 * np.sqrt(gain) * np.abs(np.vecdot(x, y).sum(axis=0))
        loudest = np.argsort(own + gain * theirs)[-_PEAKS:]
        heights = [np.abs(part[:, loudest]).max(axis=(0, 2)) for part in (x, y)]
        # The noise of a codec grows with the level; clipping leaves the quieter moments alone.
        usual = np.median(np.maximum(left, 0) / (own + 1e-20)) * own[loudest] / SEGMENT / len(x)
        peaks = np.concatenate([self._peaks, np.column_stack([*heights, np.sqrt(usual)])])
        self._peaks = peaks[np.argsort(peaks[:, 0] * peaks[:, 1])[-_PEAKS:]]

    def add_bands(self, bands: np.ndarray, is_sound: np.ndarray) -> None:
        """Take a block's `band_powers`, and which of its frames have no fault."""
        count = len(is_sound) // _PASSAGE * _PASSAGE
        own, theirs = pooled(bands[:2, :, 1:8, :count].sum(axis=(1, 2)), _PASSAGE) / _PASSAGE
        heard = np.maximum(own, theirs) > 10 * tunables.AUDIBLE_POWER
        heard &= is_sound[:count].reshape(-1, _PASSAGE).all(axis=1)
        steps = (decibels(own) - decibels(theirs))[heard] / _GAIN_STEP_DB + _GAIN_STEPS // 2
        np.add.at(self._gains, np.clip(np.round(steps), 0, _GAIN_STEPS - 1).astype(int), 1)

    def _gain_percentile(self, share: float) -> float:
        step = np.searchsorted(self._gains.cumsum(), share * self._gains.sum())
        return float(step - _GAIN_STEPS // 2) * _GAIN_STEP_DB if self._gains.any() else 0.0

    def gain_db(self) -> float:
        """How much louder the first file is."""
        return self._gain_percentile(0.5)

    def dynamics_db(self) -> float:
        """The range over time of the gain between the files, less its outliers."""
        return self._gain_percentile(0.97) - self._gain_percentile(0.03)

    def equalisation_db(self, top_hz: float) -> float:
        """The range of the files' ratio over the octaves under `top_hz` that hold music."""
        hertz = np.array([edge for edge in _OCTAVES_HZ if edge <= top_hz])
        edges = np.unique(np.round(hertz / self._rate * _FRAME / _CELL).astype(int))
        if len(edges) < 3:
            return 0.0
        sums = np.array([*self._power[2:], self._common])[:, : edges[-1]]
        own, theirs, common = decibels(np.add.reduceat(sums, edges[:-1], axis=1))
        heard = own > own.max() - 45
        # Noise in either file moves an octave's level, but only as far as from one of these two
        # gains to the other. What counts is how far apart the octaves' ranges lie.
        least, most = 2 * (common - theirs)[heard], 2 * (own - common)[heard]
        return max(0.0, float(least.max() - most.min()))

    def agreement_db(self, top_hz: float) -> float:
        """How far the difference lies under the music, up to `top_hz`."""
        own, left = self._power[:2, 1 : round(top_hz / self._rate * _FRAME / _CELL)].sum(axis=1)
        return float(decibels(own) - decibels(left))

    def residual_db(self) -> float:
        """The median level of the difference where there is music, over the rounding of 16 bits.

        It is at the gain of the first file.
        """
        below = np.append(0, self._residuals.cumsum())
        return float(np.interp(below[-1] / 2, below, np.arange(len(below)))) - 50

    def shared_bit_rate(self) -> float:
        """Bits a second that a code would need to describe one file as well as the other does."""
        return self._bits / max(1, self._frames) * self._rate / _BINS

    def width_db(self) -> float:
        """How much more side signal the first file has. A side 35 dB under the mid is none."""
        # Nor is one that a codec's noise accounts for.
        floor = 10**-3.5 + min(0.01, self._mid_error / (self._image[0, 0] + 1e-20))
        widths = decibels(self._image[:, 1] / (self._image[:, 0] + 1e-20) + floor)
        return float(widths[0] - widths[1])

    def channels_swapped(self) -> bool:
        """Whether the side signals are opposed."""
        (mid, side), (_, their_side) = self._image
        return bool(side > 10**-3.5 * mid and self._sides < -0.3 * np.sqrt(side * their_side))

    def excess_db(self) -> np.ndarray:
        """How much more the first file has, gain aside, in each step that both rates hold."""
        hertz = np.arange(0, 0.45 * self._rate, tunables.SPECTRUM_STEP_HZ)
        edges = np.round(hertz / self._rate * _FRAME / _CELL).astype(int)
        own, theirs = decibels(np.add.reduceat(self._power[2:, : edges[-1]], edges[:-1], axis=1))
        return own - theirs - self.gain_db()

    def is_smeared(self, side: int, edge_hz: float) -> bool:
        """Whether what only file `side` has above `edge_hz` was merely moved there from below.

        Opus spreads the energy of a band over the whole band, so it seems to go on above the end
        of its source. It then has less than its source under that end, and no more in all.
        """
        bands = [band for band in pairwise(_OPUS_BANDS_HZ) if band[0] < edge_hz < band[1]]
        if not bands:
            return False
        hertz = np.array([bands[0][0], edge_hz, bands[0][1]])
        first, edge, last = np.round(hertz / self._rate * _FRAME / _CELL).astype(int)
        both = self._power[2], self._power[3] * 10 ** (self.gain_db() / 10)
        own, theirs = both[side], both[1 - side]
        moved, lost = own[edge:last].sum(), (theirs - own)[first:edge].sum()
        return bool(moved / 2 < lost < 2 * moved and own[last:].sum() < moved)

    def holes(self, side: int) -> float:
        """The share of the sound that is 10 dB weaker in file `side` than in the other."""
        return float(self._holes[side]) / max(1, self._sounding)

    def is_clipped(self, side: int) -> bool:
        """Whether the highest peaks of file `side` fall short by more than noise explains."""
        if not len(self._peaks):
            return False
        one, other, noise = self._peaks.T
        heights = one, other * 10 ** (self.gain_db() / 20)
        own, theirs = heights[side], heights[1 - side]
        # Well under this file's highest peak, it is the other that has a click.
        shortfall = np.mean((theirs - own) * (own > _CEILING * own.max()))
        return bool(shortfall > 0.06 * theirs.mean() + 2 * noise.mean())


def _spectra(samples: np.ndarray) -> np.ndarray:
    """Shaped (signals, frames, bins). The signals of a stereo file are its mid and its side."""
    frames = sliding_window_view(samples, _FRAME, axis=1)[:, _FRAME::_HOP] * hann(_FRAME)
    if len(frames) == 2:
        frames = np.array([frames[0] + frames[1], frames[0] - frames[1]]) * np.float32(0.5)
    return fft.rfft(frames)[..., :_BINS]
