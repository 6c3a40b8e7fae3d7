"""Global alignment of HPCP sequences by dynamic time warping (Serrà 2008, II-B2 and III-E).

Two frames cost 1 less their correlation. The score is the mean correlation along the cheapest
path, from -1 to 1. The path is forced through both whole tracks, so it measures neither spans nor
tempo. The option `variant` constrains it:

- `simple`: the path is free.
- `sakoe-chiba`: it stays within 20% of the tracks' length from the diagonal.
- `itakura`: it stays within a parallelogram, which is 10% from the diagonal at its widest.
- `myers-t1`: it runs at half to double speed, and a double step pays for the cell that it crosses.
- `myers-t2`: it runs at half to double speed, and a double step pays twice for its last cell.

It departs from the paper as `serra` lists, and in these ways:

- The band and the parallelogram are measured in shares of each track's length. They are widened by
  one frame, so that a path always exists.
- No Myers path exists when one track is twice as long as the other. Such a pair scores -1, as does
  a pair with a silent track.
"""

from typing import ClassVar

import numpy as np

from coverindex.features.track import AnalysedTrack
from coverindex.methods import serra
from coverindex.methods.align.warping import VARIANTS, warping_path
from coverindex.methods.base import Method, Option
from coverindex.ranker.results import Comparison

#: The score of a pair that cannot be aligned: the lowest that a correlation can be.
NO_PATH = -1.0


class Dtw(Method[np.ndarray]):
    name = "dtw"
    symmetric = True
    longest_seconds = serra.LONGEST_SECONDS
    options: ClassVar = {
        **serra.SERRA_OPTIONS,
        "variant": Option("myers-t1", "the constraint on the warping path", VARIANTS),
    }

    def prepare(self, track: AnalysedTrack) -> np.ndarray:
        return serra.bounded_sequence(track, self.settings)

    def _correlations(self, query: np.ndarray, candidate: np.ndarray) -> tuple[np.ndarray, int]:
        shift = serra.shift(query, candidate, self.settings)
        moved = np.roll(candidate, shift, axis=1)
        return serra.standardise(query) @ serra.standardise(moved).T, shift

    def compare(self, query: np.ndarray, candidate: np.ndarray) -> Comparison:
        """The score is the mean correlation along the path: 1 less the paper's distance."""
        if not (query.any() and candidate.any()):
            return Comparison(NO_PATH)
        correlations, shift = self._correlations(query, candidate)
        cost = np.subtract(1, correlations, out=correlations)
        cells = warping_path(cost, self.settings["variant"])
        if not len(cells):
            return Comparison(NO_PATH)
        return Comparison(
            1 - float(cost[cells[:, 0], cells[:, 1]].mean()),
            transpose_semitones=serra.semitones(shift, self.settings["bins"]),
            path=(cells + 0.5) * serra.frame_seconds(self.settings),
        )

    def similarity(self, query: np.ndarray, candidate: np.ndarray) -> np.ndarray:
        correlations, _ = self._correlations(query, candidate)
        return correlations.clip(0, 1) if correlations.size else np.zeros((1, 1), np.float32)
