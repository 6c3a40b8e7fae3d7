"""What differs between two fingerprints along a time map.

A change of speed moves partials from band to band, and a fingerprint does not say where in its
band a partial lies. But in one performance no band can hold more power than all the bands that
overlap it in the other track. The residual is what exceeds that bound, in either direction. At
equal pitch, that is the plain difference in level.
"""

from typing import NamedTuple

import numpy as np

from coverindex.duplicates import tunables
from coverindex.duplicates.spectrogram import Spectrogram
from coverindex.duplicates.timemap import TimeMap, band_overlap, common_bands, decibels
from coverindex.features.fingerprint import BAND_STEP_DB, DEEPEST


class Residual(NamedTuple):
    """Decibels, with a row for each frame of the map."""

    #: By how much each band of the first track, and of the second, exceeds its bound.
    own: np.ndarray
    theirs: np.ndarray
    #: By how much the first track is louder.
    gain: np.ndarray
    #: The level of each track's strongest band, shaped (2, frames).
    levels: np.ndarray
    #: From 0, where the bands coincide, to 1, where each straddles two of the other track.
    straddling: float

    def excess(self, tolerance: float) -> np.ndarray:
        """For each frame, by how much the mean band exceeds its bound and `tolerance`."""
        own, theirs = ((it - tolerance).clip(0).mean(axis=1) for it in (self.own, self.theirs))
        return np.asarray(own + theirs)


def residual(one: Spectrogram, another: Spectrogram, where: TimeMap) -> Residual:
    """What is left after one EQ curve, and a gain for each frame, are taken out."""
    own, theirs = where.read(one, another)
    pitch = where.speed.pitch
    own_bands, their_bands = common_bands(pitch)
    curve, gain = _curve_and_gain(decibels(own @ own_bands), decibels(theirs @ their_bands))
    curve = their_bands @ curve / np.maximum(their_bands.sum(axis=1), 1e-6)
    levels = decibels(np.array([own.max(axis=1), theirs.max(axis=1)]))
    theirs = theirs * 10 ** ((curve + gain) / 10)

    masked = decibels(np.maximum(own, theirs).max(axis=1, keepdims=True)) - tunables.MASKED_DB
    buried = np.minimum(one.loud, another.loud + gain) - tunables.BURIED_DB
    # The curve may lift a band that was too faint for the fingerprint to hold its level.
    unknown = levels[1, :, None] - BAND_STEP_DB * DEEPEST + curve + gain
    floor = np.maximum(np.maximum(masked, buried), unknown)
    straddling = float(np.mean(_bounding(pitch).sum(axis=0).clip(1, 2)) - 1)
    over = _over(own, theirs, 1 / pitch, floor), _over(theirs, own, pitch, floor)
    return Residual(*over, gain[:, 0], levels, straddling)


def _curve_and_gain(own: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    heard = [it > it.max(axis=1, keepdims=True) - tunables.MASKED_DB for it in (own, theirs)]
    weights = (heard[0] & heard[1]) + np.float32(1e-3)
    difference = own - theirs
    gain = np.average(difference, axis=1, weights=weights, keepdims=True)
    for _ in range(2):
        curve = np.average(difference - gain, axis=0, weights=weights)
        gain = np.average(difference - curve, axis=1, weights=weights, keepdims=True)
    return curve, gain


def _bounding(pitch: float) -> np.ndarray:
    return np.minimum(band_overlap(pitch) / tunables.SLIVER, 1)


def _over(one: np.ndarray, another: np.ndarray, pitch: float, floor: np.ndarray) -> np.ndarray:
    """By how much `one` exceeds the bounds that `another` sets when raised `pitch` times."""
    known = band_overlap(pitch).sum(axis=0) > 0.95
    bound = np.maximum(decibels(another @ _bounding(pitch)), floor)
    return np.asarray((decibels(one) - bound)[:, known].clip(0))
