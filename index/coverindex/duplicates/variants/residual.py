"""What differs between two aligned fingerprints whose bands need not coincide.

A change of speed moves partials from band to band, and a fingerprint does not say where in its
band a partial lies, so levels cannot be compared one to one. But in one recording no band can hold
more power than all the bands that overlap it in the other track. The residual is what exceeds
that bound, in either direction.
"""

from typing import NamedTuple

import numpy as np

from coverindex.duplicates.tunables import BURIED_DB, MASKED_DB
from coverindex.duplicates.variants import tunables
from coverindex.duplicates.variants.levels import band_overlap, common_bands, decibels


class Residual(NamedTuple):
    #: For each frame, the dB by which the mean band exceeds its bound.
    excess: np.ndarray
    #: For each frame, the dB by which the edit is louder.
    gain: np.ndarray
    #: For each frame, whether it is loud and steady enough to show a word. Where both tracks start
    #: or stop, slight mistiming looks like one.
    telling: np.ndarray
    #: From 0, where the bands coincide, to 1, where each straddles two of the other track.
    straddling: float

    def limit(self, limits: tuple[float, float]) -> float:
        """The limit that holds here, of those for bands that coincide and that straddle."""
        return float(np.interp(self.straddling, (0, 1), limits))


def residual(edit: np.ndarray, source: np.ndarray, pitch: float, loud: float) -> Residual:
    """Compare rows of band power, after one EQ curve and a gain a frame are taken out.

    The source is `pitch` times as high, and `loud` is the level of the edit's loud passages.
    """
    own_bands, their_bands = common_bands(pitch)
    curve, gain = _curve_and_gain(decibels(edit @ own_bands), decibels(source @ their_bands))
    levels = decibels(np.array([edit.max(axis=1), source.max(axis=1)]))
    levels[1] += np.median(gain)
    steady = np.abs(np.gradient(levels, axis=1)).min(axis=0) < tunables.ABRUPT_DB
    telling = steady & (levels.max(axis=0) > loud - tunables.WORD_DEPTH_DB)
    curve = their_bands @ curve / np.maximum(their_bands.sum(axis=1), 1e-6)
    source = source * 10 ** ((curve + gain) / 10)
    strongest = decibels(np.maximum(edit, source).max(axis=1, keepdims=True))
    floor = np.maximum(strongest - MASKED_DB, loud - BURIED_DB)
    excess = _excess(edit, source, 1 / pitch, floor) + _excess(source, edit, pitch, floor)
    straddling = np.mean(_bounding(pitch).sum(axis=0).clip(1, 2)) - 1
    return Residual(excess, gain[:, 0], telling, float(straddling))


def small_shift(edit: np.ndarray, source: np.ndarray) -> float:
    """Roughly how many bands higher the source lies, where that is under one band.

    A spectrum that moves up gains where it falls with frequency, and loses where it rises.
    """
    own, theirs = decibels(edit), decibels(source)
    gained, falls = (
        it - it.mean(axis=0) - it.mean(axis=1, keepdims=True) + it.mean()
        for it in (theirs - own, -np.gradient(own + theirs, axis=1) / 2)
    )
    return float(np.vdot(gained, falls) / max(np.vdot(falls, falls), 1.0))


def _curve_and_gain(own: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    heard = [it > it.max(axis=1, keepdims=True) - MASKED_DB for it in (own, theirs)]
    weights = (heard[0] & heard[1]) + np.float32(1e-3)
    difference = own - theirs
    gain = np.average(difference, axis=1, weights=weights, keepdims=True)
    for _ in range(2):
        curve = np.average(difference - gain, axis=0, weights=weights)
        gain = np.average(difference - curve, axis=1, weights=weights, keepdims=True)
    return curve, gain


def _bounding(pitch: float) -> np.ndarray:
    return np.minimum(band_overlap(pitch) / tunables.SLIVER, 1)


def _excess(one: np.ndarray, another: np.ndarray, pitch: float, floor: np.ndarray) -> np.ndarray:
    """By how much `one` exceeds the bounds that `another` sets when raised `pitch` times."""
    known = band_overlap(pitch).sum(axis=0) > 0.95
    bound = np.maximum(decibels(another @ _bounding(pitch)[:, known]), floor)
    over = decibels(one[:, known]) - bound - tunables.TOLERANCE_DB
    return np.asarray(over.clip(0).mean(axis=1))
