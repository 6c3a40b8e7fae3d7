"""Covers by their main melody (Tsai, Yu and Wang 2008).

1. Passages in which nobody sings are dropped (`vocals`).
2. Every 23 ms, each note gets a strength from its partials. It then loses its mean strength in the
   seconds around, because accompaniments repeat their notes. The strongest note that is left is
   the melody (`transcription`).
3. A median filter removes jitter, and stray notes move by octaves into a singer's range.
4. The query's melody is cut into excerpts. Each is warped onto the part of the candidate that fits
   best, at half to double speed, in each key (`warping`).

The score is 1 / (1 + d), where d is the mean distance in semitones of the closer half of the
excerpts, all in one key. It is not symmetric. It is 0 if either track has under 4 s of melody, or
if the candidate has under half an excerpt.

It departs from the paper in these ways:

- The paper's method is closest to `salience=octaves` with `distance=absolute`. Our defaults rank
  covers better. `harmonics` sums five harmonics of the spectrum's peaks, with the bass turned down.
  `folded` compares pitch classes and charges at most 2 semitones for a wrong note, so that octave
  errors and stray notes cannot swamp the total. The option `range` then matters little.
- The paper trains two mixtures of 64 Gaussians on 200 labelled songs, to find the voice. Ours have
  8 each, and are seeded from the recording itself by how much its partials slide. They mistake a
  lead instrument that bends its notes for a voice, and are not measured against labelled vocals.
- The paper's query is a verse or chorus that a person cut, and its path starts at the candidate's
  first note. Our excerpts are cut evenly, and a path may start anywhere.
- Notes are warped in steps of 186 ms, each the median of 8 frames. The paper's step is 16 ms.
- Equation 8, as printed, sends a note just below the range past its top. We move a note by the
  fewest octaves that bring it inside.
- The paper leaves three constants open. We weight each partial 0.8 of the one before, sum two
  octaves above the note, and favour diagonal steps by a quarter of a semitone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import median_filter

from coverindex.align.paths import Span, signed_semitones
from coverindex.features.track import AnalysedTrack
from coverindex.methods.base import Method, Option
from coverindex.methods.melody import transcription
from coverindex.methods.melody.warping import UNIT, UNREACHABLE, best_path, least_totals
from coverindex.ranker.results import Comparison

MEDIAN_FRAMES = 5
#: The frames of the transcription whose median is one step of a melody.
POOLING = 8
STEP_SECONDS = POOLING * transcription.HOP_SECONDS
#: Less melody than this fits any song somewhere.
SHORTEST_SECONDS = 4.0
#: With the folded distance, no wrong note costs more semitones than this.
FOLDED_LIMIT = 2
_TEMPO_STEPS = 24
_PICTURE_STEPS = 1500

_INTERVALS = np.abs(np.arange(256) - np.arange(256)[:, None])
#: The cost of every pair of notes. 256 leaves room for any shift of a MIDI note.
_COSTS = {
    "absolute": (UNIT * _INTERVALS).astype(np.int16),
    "folded": (UNIT * np.minimum(_INTERVALS % 12, -_INTERVALS % 12).clip(max=FOLDED_LIMIT)).astype(
        np.int16
    ),
}


@dataclass(frozen=True)
class Tune:
    """MIDI `notes`, one for each kept step, and the `steps` of the track at which they sound."""

    notes: np.ndarray
    steps: np.ndarray
    track_steps: int


@dataclass(frozen=True)
class _Fit:
    score: float
    shift: int
    #: The query's closest excerpt, as indices into its notes.
    excerpt: np.ndarray


class Melody(Method[Tune]):
    name = "melody"
    options: ClassVar[Mapping[str, Option]] = {
        "vocals": Option(True, "leave out passages in which nobody sings"),
        "salience": Option(
            "harmonics",
            "sum five harmonics of spectral peaks, or three octaves of the plain spectrum",
            choices=tuple(transcription.PARTIALS),
        ),
        "suppress": Option(True, "weaken notes that also sound in the neighbouring bars"),
        "range": Option(
            24, "semitones about the mean note into which others are moved", limits=(12, 96)
        ),
        "distance": Option(
            "folded",
            "compare pitch classes in all 12 keys, or pitches once their means agree",
            choices=tuple(_COSTS),
        ),
        "shifts": Option(
            2, "with the absolute distance, semitones tried either side", limits=(0, 12)
        ),
        "excerpt": Option(30.0, "seconds of melody in each excerpt of the query", limits=(5, 60)),
    }
    # No matrix of a pair is kept, but transcription holds the note levels of a whole track.
    longest_seconds = 3600.0

    def prepare(self, track: AnalysedTrack) -> Tune:
        arrays = track.extra(transcription.SUNG_NOTES)
        notes = arrays[
            transcription.notes_key(self.settings["salience"], self.settings["suppress"])
        ]
        count = len(notes) // POOLING
        kept = arrays["vocal" if self.settings["vocals"] else "sounding"]
        steps = np.flatnonzero(kept[: count * POOLING].reshape(count, POOLING).all(axis=1))
        if len(steps) * STEP_SECONDS < SHORTEST_SECONDS:
            return Tune(steps[:0], steps[:0], count)
        notes = median_filter(notes, MEDIAN_FRAMES).astype(np.int64)
        frames = notes[: count * POOLING].reshape(count, POOLING)[steps]
        frames = transcription.rectify(frames, self.settings["range"])
        return Tune(np.sort(frames, axis=1)[:, POOLING // 2], steps, count)

    def score(self, query: Tune, candidate: Tune) -> float:
        """1 / (1 + the mean distance in semitones), or 0 where no warping fits."""
        fit = self._fit(query, candidate)
        return fit.score if fit else 0.0

    def compare(self, query: Tune, candidate: Tune) -> Comparison:
        """The spans, tempo and path are those of the query's closest excerpt."""
        fit = self._fit(query, candidate)
        if fit is None:
            return Comparison(0.0)
        cells = best_path(query.notes[fit.excerpt] + fit.shift, self._costs(candidate))
        steps = np.column_stack(
            (query.steps[fit.excerpt[cells[:, 0]]], candidate.steps[cells[:, 1]])
        )
        # A median of slopes, because either side may jump over a removed passage.
        lag = min(_TEMPO_STEPS, len(steps) // 2)
        advance = steps[lag:] - steps[:-lag]
        return Comparison(
            fit.score,
            transpose_semitones=float(signed_semitones(fit.shift)),
            tempo_ratio=float(np.median(advance[:, 0] / advance[:, 1])),
            query_span=_span(steps[:, 0]),
            match_span=_span(steps[:, 1]),
            path=(steps + 0.5) * STEP_SECONDS,
        )

    def similarity(self, query: Tune, candidate: Tune) -> np.ndarray | None:
        """1 where the notes agree in the best key, and 0 in removed passages."""
        fit = self._fit(query, candidate)
        if fit is None:
            return None
        rows, columns = _timeline(query), _timeline(candidate)
        costs = _COSTS[self.settings["distance"]][np.ix_(rows + fit.shift, columns)]
        return (np.outer(rows >= 0, columns >= 0) & (costs == 0)).astype(np.float32)

    def _costs(self, candidate: Tune) -> np.ndarray:
        return np.take(_COSTS[self.settings["distance"]], candidate.notes, axis=1)

    def _fit(self, query: Tune, candidate: Tune) -> _Fit | None:
        if not len(query.notes) or not len(candidate.notes):
            return None
        length = min(len(query.notes), round(self.settings["excerpt"] / STEP_SECONDS))
        count = math.ceil(len(query.notes) / length)
        starts = np.linspace(0, len(query.notes) - length, count).astype(np.int64)
        excerpts = starts[:, None] + np.arange(length)
        if self.settings["distance"] == "folded":
            shifts = np.arange(12)
        else:  # equations 13 and 14
            reach = self.settings["shifts"]
            level = round(candidate.notes.mean() - query.notes.mean())
            shifts = np.arange(level - reach, level + reach + 1)
            shifts = shifts[query.notes.min() + shifts >= 0]
        totals = least_totals(query.notes[excerpts], shifts, self._costs(candidate))
        if not (totals < UNREACHABLE).any():
            return None
        better_half = np.sort(totals, axis=1)[:, : (count + 1) // 2].mean(axis=1)
        best = int(better_half.argmin())
        distance = float(better_half[best]) / (UNIT * length)
        return _Fit(1 / (1 + distance), int(shifts[best]), excerpts[totals[best].argmin()])


def _span(steps: np.ndarray) -> Span:
    return float(steps[0] * STEP_SECONDS), float((steps[-1] + 1) * STEP_SECONDS)


def _timeline(tune: Tune) -> np.ndarray:
    """Notes at even times across the track, with -1 where there is none."""
    notes = np.full(tune.track_steps, -1)
    notes[tune.steps] = tune.notes
    return notes[:: math.ceil(len(notes) / _PICTURE_STEPS)]
