"""One stretch of a track, of the length of a song, in the three views that the ranker aligns."""

from functools import cached_property

import numpy as np

from coverindex.align.context import ENERGY_FLOOR, Scale, context_score
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.motion import motion

#: `harmony` is chord motion. `detail` plays down the few chords that the song uses most, which
#: many songs share. `melody` follows the strongest treble pitch. Each context lasts 11 s.
SCALES = {
    "harmony": Scale(1.5, 16, 0.14),
    "detail": Scale(1.0, 24, 0.10),
    "melody": Scale(1.0, 24, 0.10),
}

# A track longer than this may hold several songs, and is searched in half-overlapping passages.
_LONGEST_SONG = round(600 / FRAME_SECONDS)
_PASSAGE = round(240 / FRAME_SECONDS)
_LAGS = (0, 3, 6)
_BINS = np.arange(24)
_RAISED = [_BINS // 12 * 12 + (_BINS - semitones) % 12 for semitones in range(12)]


def passage_bounds(frames: int) -> list[tuple[int, int]]:
    """The frames at which each passage of a track starts and ends."""
    if frames <= _LONGEST_SONG:
        return [(0, frames)]
    starts = np.linspace(0, frames - _PASSAGE, -(-2 * frames // _PASSAGE) - 1).astype(int)
    return [(start, start + _PASSAGE) for start in starts.tolist()]


class Passage:
    """Frames `first` to `last` of a track. Everything is computed on first use."""

    def __init__(self, features: Features, first: int, last: int) -> None:
        self.first, self.last = first, last
        self.hpcp = features.hpcp[first:last]
        tonal = self.hpcp[:, ::3].any(axis=1)
        self.tonal_frames = int(np.count_nonzero(tonal))
        self._chroma = features.chroma[first:last] * tonal[:, None]
        self.harmony = motion(self._chroma)
        self._traits: dict[str, np.ndarray] = {}

    @cached_property
    def detail(self) -> np.ndarray:
        return _whiten(self.harmony, power=0.25, floor=0.1)

    @cached_property
    def melody(self) -> np.ndarray:
        return _whiten(motion(self._chroma[:, 12:], power=2), power=0.5, floor=0.3)

    def view(self, name: str) -> np.ndarray:
        """The frames of one of SCALES."""
        frames: np.ndarray = getattr(self, name)
        return frames

    @cached_property
    def signature(self) -> np.ndarray:
        """Which pitches sound together and after each other, as (lags, 24, 24).

        Unlike the mean chroma, this seldom confuses a key with the one a fifth away.
        """
        frames = self.harmony
        lagged = np.stack([frames[lag:].T @ frames[: max(len(frames) - lag, 0)] for lag in _LAGS])
        norms = np.sqrt(len(_LAGS) * np.square(lagged).sum(axis=(1, 2), keepdims=True))
        return lagged / (norms + 1e-9)

    @cached_property
    def transposed_signatures(self) -> np.ndarray:
        """The flat signature, raised by each of 0 to 11 semitones."""
        return np.stack([self.signature[:, bins][:, :, bins].ravel() for bins in _RAISED])

    @cached_property
    def plain_traits(self) -> np.ndarray:
        """What makes a passage score high with anything.

        That is being long, changing slowly, and having plain chords, whose bass the treble doubles.
        """
        frames, flat = self.harmony, self.harmony.ravel()
        energy = flat @ flat + ENERGY_FLOOR * len(frames) + 1e-9
        slowness = flat[24:] @ flat[:-24] / energy
        doubling = np.einsum("ij,ij", frames[:, :12], frames[:, 12:]) / energy
        return np.array([np.log(self.tonal_frames + 8), slowness, doubling])

    def traits(self, view: str) -> np.ndarray:
        """`plain_traits`, and how much the passage repeats itself in this view."""
        if view not in self._traits:
            frames, scale = self.view(view), SCALES[view]
            coarse = Scale(2 * scale.step, scale.length // 2, scale.threshold)
            spread = context_score(frames, frames, coarse)[1]
            self._traits[view] = np.append(self.plain_traits, np.log(spread + 0.05))
        return self._traits[view]


def _whiten(frames: np.ndarray, *, power: float, floor: float) -> np.ndarray:
    """Even out the variance of the frames' principal directions, and keep their total."""
    variances, directions = np.linalg.eigh((frames.T @ frames).astype(np.float64))
    if variances[-1] < 1e-6:
        return frames
    gains = (variances + floor * variances.mean()) ** -power
    gains *= np.sqrt(variances.sum() / (variances @ gains**2))
    return frames @ ((directions * gains) @ directions.T).astype(np.float32)
