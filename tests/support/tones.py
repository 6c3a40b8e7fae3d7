"""Plain tones whose notes are known, for the pitch trackers."""

from collections.abc import Sequence

import numpy as np

from coverindex.features.model import RATE


def tones(
    notes: Sequence[float],
    seconds: float,
    *,
    partials: Sequence[float] = (1.0, 0.5, 0.3),
    vibrato_semitones: float = 0.0,
    level: float = 0.1,
) -> np.ndarray:
    """MIDI `notes` in turn, for `seconds` each, at RATE."""
    pitch = np.repeat(np.asarray(notes, float), round(seconds * RATE))
    pitch += vibrato_semitones * np.sin(2 * np.pi * 5.5 * np.arange(len(pitch)) / RATE)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / RATE
    wave = sum(weight * np.sin(rank * phase) for rank, weight in enumerate(partials, 1))
    return (level * wave).astype(np.float32)


def wandering(seed: int, count: int, lowest: int = 57, highest: int = 72) -> np.ndarray:
    """Random MIDI notes, no two in a row the same."""
    size = highest - lowest + 1
    return lowest + np.random.default_rng(seed).integers(1, size, count).cumsum() % size
