"""The default method, which is the ranker."""

import numpy as np

from coverindex.features.track import AnalysedTrack
from coverindex.methods.base import Method
from coverindex.ranker.alignment import describe, similarity
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.results import Comparison
from coverindex.ranker.shared import without_shared_passages


class Fused(Method[PreparedTrack]):
    """The score is in standard deviations above unrelated pairs."""

    name = "fused"
    symmetric = True

    def prepare(self, track: AnalysedTrack) -> PreparedTrack:
        return PreparedTrack(track.features)

    def score(self, query: PreparedTrack, candidate: PreparedTrack) -> float:
        return without_shared_passages(Pairing(query, candidate)).score

    def compare(self, query: PreparedTrack, candidate: PreparedTrack) -> Comparison:
        return describe(without_shared_passages(Pairing(query, candidate)))

    def similarity(self, query: PreparedTrack, candidate: PreparedTrack) -> np.ndarray:
        return similarity(Pairing(query, candidate))
