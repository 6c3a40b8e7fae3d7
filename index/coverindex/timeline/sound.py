"""Music, or other sound: talk, applause and silence. It is judged from the stored features alone.

Music holds its pitches, and keeps them to a scale. A speaking voice glides and keeps changing its
spectrum, while applause has no pitch and hardly changes. Rap over drums may be taken for talk.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverindex.features import fingerprint
from coverindex.features.detrend import to_unit_length
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.timeline import tunables
from coverindex.timeline.history import History

_THIRDS = np.exp(2j * np.pi * np.arange(36) / 3)
_LEAST_FLUX = 0.3  # This many decibels keep the logarithm finite in silence.
_USUAL_FLUX = 3.5  # This is assumed of features that were made from chroma alone.


class Stretch(NamedTuple):
    start: float
    end: float
    is_music: bool


class Sound:
    """Finds where the kind of sound changes, by Page's cumulative sum of the log odds."""

    def __init__(self) -> None:
        #: Where each stretch starts, and whether it is music.
        self._starts: list[tuple[float, bool]] = []
        self._judged = 0
        #: The odds against the present kind, and the frame from which they have added up.
        self._doubt, self._since = 0.0, 0

    def update(self, history: History, *, is_last: bool = False) -> None:
        """Judge the new frames, apart from those whose cues are still incomplete."""
        first = max(self._judged - tunables.CUE_FRAMES, 0)
        odds = music_odds(history.cut(first * FRAME_SECONDS, history.end))
        ready = len(odds) if is_last else max(len(odds) - tunables.CUE_FRAMES // 2, 0)
        for value in odds[self._judged - first : ready].tolist():
            self._starts = self._starts or [(0.0, value > 0)]
            is_music, self._judged = self._starts[-1][1], self._judged + 1
            self._doubt += -value if is_music else value
            if self._doubt > tunables.CHANGE_ODDS:
                self._starts.append((self._since * FRAME_SECONDS, not is_music))
            if not 0 < self._doubt <= tunables.CHANGE_ODDS:
                self._doubt, self._since = 0.0, self._judged

    def stretches(self, end: float) -> list[Stretch]:
        """Those that are remembered, with the last one carried on to `end`."""
        starts = [*(self._starts or [(0.0, False)]), (end, False)]
        return [Stretch(a, b, is_music) for (a, is_music), (b, _) in pairwise(starts)]

    def forget(self, before: float) -> None:
        """Drop the stretches that end before a time."""
        while len(self._starts) > 1 and self._starts[1][0] < before:
            del self._starts[0]


def music_odds(features: Features) -> np.ndarray:
    """The log odds that each frame is music, against the likelier of talk and noise."""
    if not len(features.hpcp):
        return np.zeros(0)
    odds = (cues(features) @ np.transpose(tunables.MUSIC_WEIGHTS)).min(axis=1)
    return np.asarray(odds.clip(-tunables.SUREST_ODDS, tunables.SUREST_ODDS))


def cues(features: Features) -> np.ndarray:
    """For each frame: 1; how its pitches keep to semitones, last and stand out; and its flux."""
    hpcp, treble = features.hpcp, features.chroma[:, 12:]
    frames = to_unit_length(treble, centred=True)
    held = (frames * np.concatenate([frames[:1], frames[:-1]])).sum(axis=1)
    in_tune = np.sqrt(np.abs(_smoothed(hpcp @ _THIRDS / (hpcp.sum(axis=1) + 1))))
    peaks = 1 - treble.mean(axis=1) / 255
    flux = np.log(_smoothed(_flux(features)) + _LEAST_FLUX)
    return np.column_stack([np.ones(len(hpcp)), in_tune, _smoothed(held), _smoothed(peaks), flux])


def _flux(features: Features) -> np.ndarray:
    """How many decibels the shape of the spectrum changes by, at each frame of the chroma."""
    times = (np.arange(len(features.hpcp)) + 0.5) * FRAME_SECONDS
    spectrum = fingerprint.BAND_STEP_DB * fingerprint.unpack(features.fingerprint)[1]
    if len(spectrum) < 2:
        return np.full(len(times), _USUAL_FLUX)
    changes = np.diff(spectrum, axis=0).std(axis=1)
    return np.interp(times, np.arange(1, len(spectrum)) * fingerprint.FRAME_SECONDS, changes)


def _smoothed(values: np.ndarray) -> np.ndarray:
    reach = tunables.CUE_FRAMES // 2
    padded = np.concatenate([values[:1].repeat(reach), values, values[-1:].repeat(reach)])
    return np.convolve(padded, np.full(tunables.CUE_FRAMES, 1 / tunables.CUE_FRAMES), "valid")
