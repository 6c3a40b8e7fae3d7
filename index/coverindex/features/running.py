"""Features of a stream, a step at a time, at a tuning that follows the music.

They are made by the stages that make the stored features, and differ from those in the tuning
alone. One song may follow another at any pitch, so no single estimate would suit a programme.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from coverindex.audio.decode import decode
from coverindex.features.fingerprint import FRAME_BYTES, POOLED
from coverindex.features.fingerprinter import Fingerprinter
from coverindex.features.hpcp import chroma, hpcp
from coverindex.features.model import (
    AVERAGING,
    FRAME_SECONDS,
    MELODY_FRAMES,
    RATE,
    Features,
    as_bytes,
)
from coverindex.features.peaks import STEPS, TREBLE, Peaks, PitchHistograms, tonal, tuning_of
from coverindex.features.salience import Salience, melody
from coverindex.features.spectrum import Spectra

#: A step of 1.86 s is the shortest that holds whole frames of the chroma and of the fingerprint.
STEP_FRAMES = 4
STEP_SECONDS = STEP_FRAMES * FRAME_SECONDS
_STEP_BYTES = STEP_FRAMES * AVERAGING // POOLED * FRAME_BYTES
_TUNING_SECONDS = 8.0  # The weight of past sound in the tuning falls by 1/e in this time.
#: The tuning may stray this many semitones from 440 Hz before it is counted from the next
#: semitone. With a limit of 0.5, music near a quarter tone would keep changing its key.
_FURTHEST_TUNING = 0.7


class _Step(NamedTuple):
    histograms: np.ndarray
    stationarity: np.ndarray
    salience: np.ndarray


class RunningExtractor:
    """Takes mono float32 blocks at RATE. Their sizes do not alter the result.

    A step is given out when the next is complete, since its melody depends on what follows.
    """

    def __init__(self) -> None:
        self._spectra = Spectra(STEP_FRAMES * AVERAGING)
        self._peaks, self._salience = Peaks(AVERAGING), Salience()
        self._fingerprinter, self._fingerprint = Fingerprinter(), np.zeros(0, np.uint8)
        self._steps: deque[_Step] = deque(maxlen=3)
        self._recent_peaks, self._tuning = np.zeros(STEPS), 0.0
        self._samples = self._given = 0

    def add(self, block: np.ndarray) -> Iterator[Features]:
        """The steps that `block` completes. Iterate to the end before the next call."""
        self._samples += len(block)
        return self._steps_of(self._spectra.add(block))

    def finish(self) -> Iterator[Features]:
        """The steps that are left. The last may be short."""
        yield from self._steps_of(self._spectra.finish())
        if self._steps:
            self._fingerprint = np.concatenate([self._fingerprint, self._fingerprinter.finish()])
            yield self._features(len(self._steps) - 1)

    def _steps_of(self, batches: Iterable[np.ndarray]) -> Iterator[Features]:
        for magnitude in batches:
            self._steps.append(_Step(*self._peaks.add(magnitude), self._salience.add(magnitude)))
            self._fingerprinter.add(magnitude)
            self._fingerprint = np.concatenate([self._fingerprint, self._fingerprinter.take()])
            self._retune(self._steps[-1].histograms)
            if len(self._steps) > 1:
                yield self._features(len(self._steps) - 2)

    def _retune(self, histograms: np.ndarray) -> None:
        self._recent_peaks *= np.exp(-STEP_SECONDS / _TUNING_SECONDS)
        self._recent_peaks += histograms[:, TREBLE].sum(axis=0, dtype=np.float64)
        measured = tuning_of(self._recent_peaks)
        nearest = measured + round(self._tuning - measured)
        self._tuning = round(nearest if abs(nearest) <= _FURTHEST_TUNING else measured, 2)

    def _features(self, index: int) -> Features:
        """Those of one of `_steps`, among the others."""
        _, stationarities, saliences = zip(*self._steps, strict=True)
        own, first = self._steps[index].histograms, index * STEP_FRAMES
        is_tonal = tonal(np.concatenate(stationarities), AVERAGING)
        histograms = PitchHistograms([own], self._tuning, is_tonal[first : first + len(own)])
        tune = melody(saliences, MELODY_FRAMES * len(is_tonal), self._tuning)
        marks, self._fingerprint = np.split(self._fingerprint, [_STEP_BYTES])
        seconds = min(STEP_SECONDS, self._samples / RATE - self._given * STEP_SECONDS)
        self._given += 1
        return Features(
            as_bytes(hpcp(histograms)),
            as_bytes(chroma(histograms)),
            marks,
            seconds,
            melody=tune[MELODY_FRAMES * first : MELODY_FRAMES * (first + len(own))],
        )


def joined(parts: Iterable[Features]) -> Features:
    """One after another. All but the last must be whole steps."""
    given = [Features.from_chroma(np.zeros((0, 12)), FRAME_SECONDS), *parts]
    hpcps, chromas, marks, tunes = (
        np.concatenate([getattr(part, name) for part in given])
        for name in ("hpcp", "chroma", "fingerprint", "melody")
    )
    return Features(hpcps, chromas, marks, sum(part.duration for part in given), melody=tunes)


def analyse_running(path: str) -> Features:
    """The features of a file, as a stream of it would have them. Raises AudioError."""
    extractor = RunningExtractor()
    with decode(path, rate=RATE) as stream:
        steps = [step for block in stream for step in extractor.add(block)]
    return joined([*steps, *extractor.finish()])
