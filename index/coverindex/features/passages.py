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


def signature(
    frames: np.ndarray, lags: tuple[int, ...] = (0, 3, 6), tempos: tuple[float, ...] = (1.0,)
) -> np.ndarray:
    """Which pitches sound together, and which follow which: covariances at lags of up to 3 s.

    `frames` is float32 (frames, bins), as `detrend` gives. The result is a unit vector of
    len(lags) * bins**2 values, or zeros for silence: entry (l, p, q) pairs bin q with bin p as it
    is lags[l] frames later. Each lag has the same weight, and the song's form does not enter.

    With several `tempos`, it is the mean of the signatures of versions that are so much faster.
    """
    whole, weights = _stretched(lags, tempos)
    lagged = np.stack([frames[lag:].T @ frames[: max(len(frames) - lag, 0)] for lag in whole])
    mixed = weights @ lagged.reshape(len(whole), -1)
    norms = np.sqrt(len(lags) * np.square(mixed).sum(axis=1, keepdims=True))
    return (mixed / (norms + 1e-9)).ravel()


@cache
def _stretched(lags: tuple[int, ...], tempos: tuple[float, ...]) -> tuple[list[int], np.ndarray]:
    """The whole lags that are needed, and the weight of each in each of the `lags`."""
    places = np.multiply.outer(lags, tempos)[..., None]
    weights = np.maximum(1 - abs(places - np.arange(places.max() + 1)), 0).sum(axis=1)
    whole = np.flatnonzero(weights.any(axis=0))
    return whole.tolist(), weights[:, whole].astype(np.float32)


@cache
def _raised(size: int) -> np.ndarray:
    bins, cells = np.arange(size), np.arange(size**2).reshape(size, size)
    sources = [bins // 12 * 12 + (bins - semitones) % 12 for semitones in range(12)]
    return np.stack([cells[source][:, source].ravel() for source in sources])


def in_every_key(signature: np.ndarray, bins: int = CHROMA_BINS) -> np.ndarray:
    """Twelve rows: the signature of frames with so many `bins`, raised by 0 to 11 semitones."""
    return signature.reshape(-1, bins**2).take(_raised(bins), 1).swapaxes(0, 1).reshape(12, -1)
