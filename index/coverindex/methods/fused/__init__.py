"""The default ranker: alignments of chords, melody and timbre, each corrected for hubs."""

import numpy as np

from coverindex.align.context import context_matrices
from coverindex.align.overview import overview
from coverindex.features.detrend import detrend
from coverindex.features.track import Track
from coverindex.methods.base import Comparison, Method
from coverindex.methods.fused.alignment import describe
from coverindex.methods.fused.pairing import Pairing, PreparedTrack
from coverindex.methods.fused.shared import without_shared_passages
from coverindex.methods.fused.tunables import SCALES


class Fused(Method[PreparedTrack]):
    """The score is in standard deviations above unrelated pairs."""

    name = "fused"
    symmetric = True

    def prepare(self, track: Track) -> PreparedTrack:
        return PreparedTrack(track.features)

    def score(self, query: PreparedTrack, candidate: PreparedTrack) -> float:
        return without_shared_passages(Pairing(query, candidate)).score

    def compare(self, query: PreparedTrack, candidate: PreparedTrack) -> Comparison:
        return describe(without_shared_passages(Pairing(query, candidate)))

    def similarity(self, query: PreparedTrack, candidate: PreparedTrack) -> np.ndarray:
        return similarity(Pairing(query, candidate))


def similarity(pairing: Pairing) -> np.ndarray:
    """The cosines of contexts so short that the picture needs no tempo, in the best key."""
    scale = SCALES["detail"]._replace(length=6)
    semitones = pairing.fit.semitones if pairing.fit else 0

    def cosines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return context_matrices(a, b, scale, semitones)[0].clip(0, 1)

    query, candidate = pairing.query.features, pairing.candidate.features
    return overview(detrend(query.chroma), detrend(candidate.chroma), cosines)
