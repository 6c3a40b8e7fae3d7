"""Cross-recurrence quantification (Serrà, Serra and Andrzejak 2009), as Ahonen 2016 runs it.

Runs of HPCP frames are stacked into vectors, mutual nearest neighbours mark a recurrence plot, and
Qmax is the length of its longest curved trace, less penalties for gaps. The score is Qmax divided
by the square root of the candidate's number of usable vectors, so it is not symmetric.

It departs from its sources as `serra` lists, and in these ways:

- Frames are centred and scaled to unit length before they are stacked, so that a noise floor does
  not decide the distances.
- Frames last 0.46 s. Ahonen's last 0.37 s, which is `averaging=8`.
- A vector that is mostly silent matches nothing. Vectors that tie at the edge of a neighbourhood
  are left out of it.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from coverindex.features.track import AnalysedTrack
from coverindex.methods import serra, timing
from coverindex.methods.align.oti import global_profile, transposition_scores
from coverindex.methods.align.recurrence import Points, local_path, local_score, mutual_neighbours
from coverindex.methods.base import Method, Option
from coverindex.ranker.results import Comparison


@dataclass(frozen=True)
class Trajectory:
    """A track's HPCP frames, and the (from, to) seconds of each vector stacked from them."""

    frames: np.ndarray
    #: The frames centred and of unit length, so that distances do not depend on a noise floor.
    standard: np.ndarray
    windows: np.ndarray
    duration: float


def embed(frames: np.ndarray, dimension: int, delay: int) -> Points:
    """Stack `dimension` frames, `delay` apart. A stack that is mostly silent matches nothing."""
    count = max(0, len(frames) - (dimension - 1) * delay)
    members = np.arange(count)[:, None] + np.arange(dimension) * delay
    sounding = np.asarray(frames.any(axis=1))[members].mean(axis=1) > 0.5
    return Points.of(frames[members].reshape(count, dimension * frames.shape[1]), sounding)


class Qmax(Method[Trajectory]):
    name = "qmax"
    longest_seconds = serra.LONGEST_SECONDS
    options: ClassVar = {
        **serra.SERRA_OPTIONS,
        "bins": replace(serra.SERRA_OPTIONS["bins"], default=12),
        "keys": Option(2, "how many of the best transposition indices to try", limits=(1, 12)),
        "embedding": Option(10, "frames stacked into one vector", limits=(1, 50)),
        "delay": Option(1, "frames from one stacked frame to the next", limits=(1, 10)),
        "neighbours": Option(0.1, "share of vectors that count as neighbours", limits=(0.01, 0.5)),
        "gap_onset": Option(5.0, "the penalty for opening a gap", limits=(0, 100)),
        "gap_extend": Option(0.5, "the penalty for extending a gap", limits=(0, 100)),
    }

    def prepare(self, track: AnalysedTrack) -> Trajectory:
        frames = serra.bounded_sequence(track, self.settings)
        step, duration = serra.frame_seconds(self.settings), track.features.duration
        reach = (self.settings["embedding"] - 1) * self.settings["delay"]
        count = max(0, len(frames) - reach)
        windows = timing.frame_windows(count, step, (reach + 1) * step, duration)
        return Trajectory(frames, serra.standardise(frames), windows, duration)

    @property
    def _gaps(self) -> tuple[float, float]:
        return self.settings["gap_onset"], self.settings["gap_extend"]

    def _shifts(self, query: np.ndarray, candidate: np.ndarray) -> list[int]:
        """The likeliest shifts that are a semitone or more apart."""
        if self.settings["transposition"] == "key":
            return [serra.shift(query, candidate, self.settings)]
        bins = self.settings["bins"]
        fits = transposition_scores(global_profile(query), global_profile(candidate))
        shifts: list[int] = []
        for shift in np.argsort(-fits, kind="stable").tolist():
            if all(abs(serra.semitones(shift - other, bins)) > 0.9 for other in shifts):
                shifts.append(shift)
                if len(shifts) == self.settings["keys"]:
                    break
        return shifts

    def _best(self, query: Trajectory, candidate: Trajectory) -> tuple[float, int, np.ndarray]:
        """The score, shift and recurrence plot of the best key."""
        stacking = self.settings["embedding"], self.settings["delay"]
        fixed = embed(query.standard, *stacking)

        def attempt(shift: int) -> tuple[float, int, np.ndarray]:
            moved = embed(np.roll(candidate.standard, shift, axis=1), *stacking)
            matches = mutual_neighbours(fixed, moved, self.settings["neighbours"])
            # A longer candidate offers longer traces by chance.
            return local_score(matches, *self._gaps) / max(moved.usable, 1) ** 0.5, shift, matches

        attempts = map(attempt, self._shifts(query.frames, candidate.frames))
        return max(attempts, key=lambda result: result[0])

    def score(self, query: Trajectory, candidate: Trajectory) -> float:
        return self._best(query, candidate)[0]

    def compare(self, query: Trajectory, candidate: Trajectory) -> Comparison:
        score, shift, matches = self._best(query, candidate)
        if not score:
            return Comparison(score)
        cells = local_path(matches, *self._gaps)
        return replace(
            timing.located(score, cells, query.windows, candidate.windows),
            transpose_semitones=serra.semitones(shift, self.settings["bins"]),
        )

    def similarity(self, query: Trajectory, candidate: Trajectory) -> np.ndarray:
        rows = timing.even_rows(self._best(query, candidate)[2], query.windows, query.duration)
        return timing.even_rows(rows.T, candidate.windows, candidate.duration).T
