"""One stretch of a track, of the length of a song, in the views that the ranker aligns."""

from collections.abc import Iterator

import numpy as np

from coverindex.align.context import repetition
from coverindex.align.sweep import ENERGY_FLOOR
from coverindex.features.detrend import detrend, less_local_mean, to_unit_length, whiten
from coverindex.features.model import FRAME_SECONDS, MELODY_FRAMES, Features
from coverindex.features.passages import in_every_key, passage_bounds, signature
from coverindex.features.timbre import COEFFICIENTS, cepstral_changes
from coverindex.kernels.threads import lazy
from coverindex.ranker.tunables import (
    MELODY_REACH,
    MELODY_WEIGHT,
    SCALES,
    SKETCH_TIMBRE_WEIGHT,
    SPREAD_OFFSET,
    VOICE_COEFFICIENTS,
    VOICE_REACH,
    VOICE_WEIGHT,
)

_VOICE_WEIGHTS = np.array(VOICE_COEFFICIENTS, np.float32)


class Passage:
    """Frames `first` to `last` of a track. Everything is computed on first use."""

    def __init__(self, features: Features, first: int, last: int) -> None:
        self.features, self.first, self.last = features, first, last
        self.hpcp, self.chroma = features.hpcp[first:last], features.chroma[first:last]
        self._is_tonal = np.asarray(self.hpcp.any(axis=1))
        self._tonal_chroma = self.chroma * self._is_tonal[:, None]
        self.tonal_frames = int(np.count_nonzero(self._is_tonal))
        self.harmony = detrend(self._tonal_chroma)
        self._covariates: dict[str, np.ndarray] = {}

    @lazy
    def detail(self) -> np.ndarray:
        """`harmony`, with the song's commonest chords played down."""
        return whiten(self.harmony)

    @lazy
    def melody(self) -> np.ndarray:
        """The moving notes, at twice the rate of the chroma. It needs features with a melody."""
        fine = self.features.melody[MELODY_FRAMES * self.first : MELODY_FRAMES * self.last]
        moving = less_local_mean(to_unit_length(fine, centred=True), MELODY_REACH)
        return whiten(self._silenced(moving), power=0.5, floor=0.3)

    @lazy
    def clarity(self) -> float:
        """From 0 to 1, how far one pitch class stands above the others in the stored melody."""
        fine = self.features.melody[MELODY_FRAMES * self.first : MELODY_FRAMES * self.last]
        tonal = fine[self._is_tonal.repeat(MELODY_FRAMES)]
        below_peaks = int(tonal.sum() - tonal.max(axis=1).sum())
        return 1 - below_peaks / (len(tonal) * 11 * 255)

    @lazy
    def treble(self) -> np.ndarray:
        """The strongest treble pitch, which stands in where there is no melody."""
        return whiten(detrend(self._tonal_chroma[:, 12:], power=2), power=0.5, floor=0.3)

    @lazy
    def timbre(self) -> np.ndarray:
        """Changes of the spectrum's shape, at the melody's rate. Zero with no fingerprint."""
        return self._timbre(MELODY_FRAMES)

    @lazy
    def joint(self) -> np.ndarray:
        """Chords, melody and timbre side by side, so that they must agree at the same places."""
        chords = self.detail.repeat(MELODY_FRAMES, axis=0)
        return np.hstack([chords, MELODY_WEIGHT * self.melody, self.timbre])

    @lazy
    def joint_without_melody(self) -> np.ndarray:
        return np.hstack([self.joint_of_chroma, self._timbre(1)])

    @lazy
    def joint_of_chroma(self) -> np.ndarray:
        return np.hstack([self.detail, self.treble])

    @lazy
    def voice(self) -> np.ndarray:
        """Chords under a finer and heavier timbre, so that the vowels and accents decide."""
        times = self._times(MELODY_FRAMES)
        timbre = cepstral_changes(self.features.fingerprint, times, _VOICE_WEIGHTS, VOICE_REACH)
        chords = self.detail.repeat(MELODY_FRAMES, axis=0)
        return np.hstack([chords, VOICE_WEIGHT * self._silenced(timbre)])

    @lazy
    def chords_and_timbre(self) -> np.ndarray:
        """What a sketch is made of. Features with and without a melody give the same."""
        return np.hstack([self.detail, SKETCH_TIMBRE_WEIGHT * self._timbre(1)])

    def _silenced(self, frames: np.ndarray) -> np.ndarray:
        """Zero the toneless ones among `frames`, which may be finer than the chroma's."""
        if self.tonal_frames < len(self.hpcp):
            frames[~self._is_tonal.repeat(len(frames) // len(self.hpcp))] = 0
        return frames

    def _times(self, per_frame: int) -> np.ndarray:
        steps = np.arange(per_frame * self.first, per_frame * self.last) + 0.5
        return steps * FRAME_SECONDS / per_frame

    def _timbre(self, per_frame: int) -> np.ndarray:
        changes = cepstral_changes(self.features.fingerprint, self._times(per_frame))
        band = np.zeros((len(changes), 12), np.float32)
        band[:, :COEFFICIENTS] = changes
        return self._silenced(band)

    def view(self, name: str) -> np.ndarray:
        """The frames of one of SCALES."""
        frames: np.ndarray = getattr(self, name)
        return frames

    @lazy
    def signature(self) -> np.ndarray:
        """The signature of `harmony`. Unlike the mean chroma, it seldom errs by a fifth."""
        return signature(self.harmony)

    @lazy
    def transposed_signatures(self) -> np.ndarray:
        return in_every_key(self.signature)

    @lazy
    def base_covariates(self) -> np.ndarray:
        """What makes a passage score high with anything.

        That is being long, changing slowly, and having plain chords, whose bass the treble doubles.
        """
        flat = self.harmony.ravel()
        energy = flat @ flat + ENERGY_FLOOR * len(self.harmony) + 1e-9
        slowness = flat[24:] @ flat[:-24] / energy
        doubling = (self.harmony[:, :12].T @ self.harmony[:, 12:]).trace() / energy
        return np.array([np.log(self.tonal_frames + 8), slowness, doubling])

    def covariates(self, view: str) -> np.ndarray:
        """`base_covariates`, and how much the passage repeats itself in this view."""
        if view not in self._covariates:
            spread = repetition(self.view(view), SCALES[view].coarser())
            self._covariates[view] = np.append(self.base_covariates, np.log(spread + SPREAD_OFFSET))
        return self._covariates[view]


def passages_of(features: Features) -> Iterator[Passage]:
    """Each passage of a track in turn."""
    return (Passage(features, *bounds) for bounds in passage_bounds(len(features.hpcp)))
