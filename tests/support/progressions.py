"""Tracks for testing methods: made-up HPCP with known answers, and analysed audio."""

from pathlib import Path

import numpy as np

from coverd.sample import write
from coverindex.features.analysis import analyse
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.track import AnalysedTrack


def progression(seed: int, frames: int = 240) -> np.ndarray:
    """(frames, 36) chords of A major's notes, each held for two frames and never repeated."""
    random = np.random.default_rng(seed)
    weights = np.array([6, 0, 3, 0, 4, 3, 0, 5, 0, 3, 0, 2])
    notes = weights * random.random((frames // 2, 12)) ** 3
    bins = np.kron(notes / notes.max(axis=1, keepdims=True), [0.5, 1, 0.5])
    return np.roll(bins, -1, axis=1).repeat(2, axis=0)


def transposed(frames: np.ndarray, semitones: int) -> np.ndarray:
    return np.roll(frames, 3 * semitones, axis=1)


def faster(frames: np.ndarray, ratio: float) -> np.ndarray:
    return frames[(np.arange(int(len(frames) / ratio)) * ratio).astype(int)]


def stored_track(*parts: np.ndarray) -> AnalysedTrack:
    """A track with no audio, whose stored HPCP is the parts one after another."""
    hpcp = np.rint(255 * np.concatenate(parts)).astype(np.uint8)
    chroma = np.tile(hpcp[:, ::3], 2)
    return AnalysedTrack(Features(hpcp, chroma, np.zeros(0, np.uint8), len(hpcp) * FRAME_SECONDS))


def audio_track(path: Path, samples: np.ndarray, rate: int = 22050) -> AnalysedTrack:
    name = write(path, samples, rate)
    return AnalysedTrack(analyse(name).features, name)


def compared(method, query: AnalysedTrack, candidate: AnalysedTrack):
    return method.compare(method.prepare(query), method.prepare(candidate))
