"""Stretches of a track that are as long as a song, and the signature that sums one up."""

from functools import cache

import numpy as np

from coverindex.audio.info import LONGEST_SONG_SECONDS
from coverindex.features.model import CHROMA_BINS, FRAME_SECONDS

# A track that may hold several songs is searched in half-overlapping passages.
_LONGEST_SONG = round(LONGEST_SONG_SECONDS / FRAME_SECONDS)
PASSAGE_FRAMES = round(240 / FRAME_SECONDS)


def passage_bounds(frames: int) -> list[tuple[int, int]]:
    """The (first, last + 1) frames of each passage. Up to ten minutes, a track is one passage."""
    if frames <= _LONGEST_SONG:
        return [(0, frames)]
    count = -(-2 * frames // PASSAGE_FRAMES) - 1
    starts = np.linspace(0, frames - PASSAGE_FRAMES, count).astype(int)
    return [(start, start + PASSAGE_FRAMES) for start in starts.tolist()]


def signature(frames: np.ndarray, lags: tuple[int, ...] = (0, 3, 6)) -> np.ndarray:
    """Which pitches sound together, and which follow which: covariances at lags of up to 3 s.

    `frames` is float32 (frames, bins), as `detrend` gives. The result is a unit vector of
    len(lags) * bins**2 values, or zeros for silence: entry (l, p, q) pairs bin q with bin p as it
    is lags[l] frames later. Each lag has the same weight, and the song's form does not enter.
    """
    lagged = np.stack([frames[lag:].T @ frames[: max(len(frames) - lag, 0)] for lag in lags])
    norms = np.sqrt(len(lags) * np.square(lagged).sum(axis=(1, 2), keepdims=True))
    return (lagged / (norms + 1e-9)).ravel()


@cache
def _raised(size: int) -> np.ndarray:
    bins, cells = np.arange(size), np.arange(size**2).reshape(size, size)
    sources = [bins // 12 * 12 + (bins - semitones) % 12 for semitones in range(12)]
    return np.stack([cells[source][:, source].ravel() for source in sources])


def in_every_key(signature: np.ndarray, bins: int = CHROMA_BINS) -> np.ndarray:
    """Twelve rows: the signature of frames with so many `bins`, raised by 0 to 11 semitones."""
    return signature.reshape(-1, bins**2).take(_raised(bins), 1).swapaxes(0, 1).reshape(12, -1)
