"""The method of Serrà, Gómez, Herrera and Serra (2008), section IV-A.

Two frames match when the best shift between them is under a semitone, and the matches are aligned
locally. The score is the alignment's total divided by the two tracks' summed lengths, which is the
inverse of equation 7. It ranks, but no threshold on it separates covers from the rest, so the
method gives no confidence. A traceback gives the spans and the tempo.

It departs from the paper as `serra` lists, and in these ways:

- Equation 2 applies to A the shift that equation 1 finds for B. We shift B.
- The last condition of equation 5 is misprinted, and we read it as `a <= 0`.
- At 12 bins, only a shift of 0 matches.
"""

import numpy as np

from coverindex.align import paths
from coverindex.align.binary import binary_similarity
from coverindex.align.dpla import alignment, alignment_score
from coverindex.align.overview import overview
from coverindex.features.model import as_bytes
from coverindex.features.track import AnalysedTrack
from coverindex.methods import serra
from coverindex.methods.base import Method
from coverindex.ranker.results import Comparison


class Dpla(Method[np.ndarray]):
    """Global OTI, OTI binary similarity, local alignment, and length normalisation."""

    name = "dpla"
    options = serra.SERRA_OPTIONS
    symmetric = True

    def prepare(self, track: AnalysedTrack) -> np.ndarray:
        return as_bytes(serra.sequence(track, self.settings))

    def score(self, query: np.ndarray, candidate: np.ndarray) -> float:
        transposed = self._transpose(query, candidate)[0]
        return alignment_score(query, transposed) / max(len(query) + len(candidate), 1)

    def compare(self, query: np.ndarray, candidate: np.ndarray) -> Comparison:
        transposed, shift = self._transpose(query, candidate)
        score, cells = alignment(query, transposed)
        if not len(cells):
            return Comparison(0.0)
        seconds = serra.frame_seconds(self.settings)
        path = (cells + 0.5) * seconds
        return Comparison(
            score / (len(query) + len(candidate)),
            None,
            serra.semitones(shift, query.shape[1]),
            paths.tempo_ratio(path),
            *paths.spans(path, seconds),
            path,
        )

    def similarity(self, query: np.ndarray, candidate: np.ndarray) -> np.ndarray:
        return overview(query, self._transpose(query, candidate)[0], binary_similarity)

    def _transpose(self, query: np.ndarray, candidate: np.ndarray) -> tuple[np.ndarray, int]:
        # Equation 2 rolls A by the shift that equation 1 finds for B: a misprint.
        shift = serra.shift(query, candidate, self.settings)
        return np.roll(candidate, shift, axis=1), shift
