"""Harmonic pitch class profiles (Serrà 2008, II-A), and the two-band chroma of the ranker.

Bin 0 is A at the track's own tuning. Each frame is scaled to a maximum of 1.
"""

from functools import lru_cache

import numpy as np

from coverindex.features.model import HPCP_BINS
from coverindex.features.peaks import ALL, BASS, STEPS, TREBLE, PitchHistograms

_HARMONICS = 8
_HARMONIC_DECAY = 0.6
_WINDOW_SEMITONES = 4 / 3


def hpcp(histograms: PitchHistograms, bins: int = HPCP_BINS) -> np.ndarray:
    """float32 (frames, bins), from 0 to 1. Toneless frames are zero.

    Each peak counts for the eight pitches of which it may be a harmonic.
    """
    weights = _harmonic_weights(histograms.tuning, bins)
    return _profile(histograms, ALL, weights) * histograms.tonal[:, None]


@lru_cache(160)  # A stream asks at every step, for one of 141 tunings.
def _harmonic_weights(tuning: float, bins: int) -> np.ndarray:
    weights = sum(
        _HARMONIC_DECAY**index * _window(tuning + 12 * np.log2(index + 1), bins, _WINDOW_SEMITONES)
        for index in range(_HARMONICS)
    )
    return np.asarray(weights)


def chroma(histograms: PitchHistograms) -> np.ndarray:
    """float32 (frames, 24): twelve bass bins, then twelve treble bins, each band from 0 to 1.

    Only silent frames are zero. The window is two semitones wide, so that a singer's pitch
    between two bins loses no weight.
    """
    weights = _window(histograms.tuning, 12, 2.0)
    return np.hstack([_profile(histograms, band, weights) for band in (BASS, TREBLE)])


def _window(offset: float, bins: int, width: float) -> np.ndarray:
    """The cos² weight of each histogram step, lowered by `offset` semitones, for each bin."""
    pitches = np.arange(STEPS)[:, None] * 12 / STEPS - offset
    distance = (pitches - np.arange(bins) * 12 / bins + 6) % 12 - 6
    return (np.cos(np.pi * distance / width) ** 2 * (abs(distance) < width / 2)).astype(np.float32)


def _profile(histograms: PitchHistograms, band: int, weights: np.ndarray) -> np.ndarray:
    parts = [block[:, band].astype(np.float32) @ weights for block in histograms.blocks]
    frames = np.concatenate([weights[:0], *parts], dtype=np.float32)
    frames /= np.maximum(frames.max(axis=1, keepdims=True), 1e-20)
    return frames
