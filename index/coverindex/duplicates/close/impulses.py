"""Find clicks that are too faint to change a band's level, in the difference of two files.

Subtracting one file from the other takes the music away, and leaves a codec's noise. That noise
lasts for at least one of the codec's frames. Once it is made white, a click is a single peak in it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.alignment import Block, mid
from coverindex.duplicates.close.spectra import hann, phase, pooled, powers

_FRAME = 2048
_HOP = _BINS = _FRAME // 2
#: Bins that are whitened together, and samples whose level is measured together.
_BAND, _STEP = 32, 32
#: The steps of a frame's middle half, which alone is searched.
_FIRST, _LAST = _FRAME // 4 // _STEP, 3 * _FRAME // 4 // _STEP
_TOP_HZ = 14_000
_MOSTLY = 0.9
#: No fainter difference counts: 40 dB under the music, and 15 dB over the rounding of 16 bits.
_MASKED, _ROUNDING = 1e-4, np.float32(30 * 2**-30 / 12 * _BAND / _BINS)


class Impulse(NamedTuple):
    """A peak at a sample of a block, as a multiple of the level of the noise around it."""

    #: The file that has it; None if the music hides that.
    side: int | None
    sample: int
    height: float


def find_impulses(block: Block, rate: int) -> Iterator[Impulse]:
    """Those that reach the lower of `tunables.IMPULSE_LIMITS`."""
    x, y = (
        fft.rfft(sliding_window_view(mid(samples), _FRAME)[::_HOP] * hann(_FRAME))[:, :_BINS]
        for samples in (block.one, block.other)
    )
    y *= _correction(x, y)
    own, theirs, difference = powers(x, _BAND), powers(y, _BAND), x - y
    music = np.minimum(own, theirs)
    # Where a codec has left a band out, the difference is the music itself.
    is_kept = np.maximum(own, theirs) < 8 * music + _ROUNDING
    # In a band that it nearly always keeps, so great a difference may well be the click.
    is_kept |= is_kept.mean(axis=0) > _MOSTLY
    is_kept[:, int(_TOP_HZ / rate * _FRAME / _BAND) :] = False
    floor = _MASKED * music + _ROUNDING
    weights = is_kept / np.sqrt(powers(difference, _BAND) + floor)
    least = 2 * (floor * weights**2).sum(axis=1, keepdims=True) / _FRAME**2
    for frame, at, height in _peaks(np.square(_whitened(difference, weights)), least):
        sample = frame * _HOP + at
        near = slice(sample - _STEP, sample + _STEP)
        if max(np.abs(v[:, near]).max() for v in (block.one, block.other)) > tunables.FULL_SCALE:
            continue
        even = is_kept[frame] / np.sqrt(music[frame] + _ROUNDING)
        crests = [_crest(_whitened(spectra[frame], even), at) for spectra in (x, y)]
        # If both have an attack here, a codec has merely not kept its height.
        if min(crests) < tunables.ATTACK_CREST:
            is_clear = abs(crests[0] - crests[1]) > tunables.CLICK_CREST
            yield Impulse(int(np.argmax(crests)) if is_clear else None, sample, height)


def _correction(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The gain and the turn in each bin that take `y` to `x`, apart from a low-pass filter."""
    gains = np.sqrt(np.median((powers(x, _BAND) + 1e-20) / (powers(y, _BAND) + 1e-20), axis=0))
    usual = np.median(gains[:6])
    gains = np.where(np.abs(np.log(gains / usual)) < 0.7, gains, usual)
    return phase(pooled((x * y.conj()).sum(axis=0), 4)).repeat(4) * gains.repeat(_BAND)


def _whitened(spectra: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return fft.irfft(spectra * weights.repeat(_BAND, axis=-1), _FRAME)


def _peaks(energy: np.ndarray, least: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """The frame, sample and height of each frame's peak over the noise before and after it."""
    steps = pooled(energy, _STEP) / _STEP
    before, after = (
        sum(steps[:, _FIRST + way * k : _LAST + way * k] for k in range(2, 6)) / 4
        for way in (-1, 1)
    )
    middle = steps[:, _FIRST:_LAST]
    usual = np.median(middle, axis=1, keepdims=True)
    noise = np.maximum(np.maximum(before, after), usual) + least + np.float32(1e-30)
    heights = energy[:, _FIRST * _STEP : _LAST * _STEP] / noise.repeat(_STEP, axis=1)
    for frame in np.flatnonzero(heights.max(axis=1) > min(tunables.IMPULSE_LIMITS) ** 2):
        at = int(heights[frame].argmax())
        yield int(frame), _FIRST * _STEP + at, float(np.sqrt(heights[frame, at]))


def _crest(samples: np.ndarray, at: int) -> float:
    """The height of the peak at a sample, over the level of some milliseconds around it."""
    around = samples[at - 5 * _STEP : at + 5 * _STEP]
    return float(np.abs(samples[at - 4 : at + 5]).max() / np.sqrt(np.mean(around**2) + 1e-30))
