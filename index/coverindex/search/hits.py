"""A stored recording as a search has judged it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from coverindex.features.track import Track
from coverindex.methods.base import Comparison
from coverindex.methods.fused import calibration
from coverindex.methods.fused.alignment import describe
from coverindex.methods.fused.pairing import Pairing, PreparedTrack
from coverindex.search.matches import Verdict
from coverindex.search.relations import Sameness, relation_of, sameness, verdict


@dataclass(frozen=True)
class Hit:
    """`compare` traces the alignment, which waits until somebody wants it."""

    recording: int
    score: float
    confidence: float | None
    same: Sameness | None
    compare: Callable[[], Comparison]

    @classmethod
    def of(cls, recording: int, pairing: Pairing, same: Sameness | None) -> "Hit":
        """The default method's hit. Fingerprints have placed a copy, so it needs no tracing."""
        confidence = 1.0 if same else calibration.confidence(pairing.score)
        compare = partial(Comparison, pairing.score, 1.0) if same else partial(describe, pairing)
        return cls(recording, pairing.score, confidence, same, compare)

    @property
    def relation(self) -> str | None:
        return relation_of(self.confidence, self.same)

    @property
    def order(self) -> tuple[bool, float]:
        """Higher comes first. The default method puts the query's own recording before covers."""
        return self.same is not None and self.confidence is not None, self.score

    def verdict(self) -> Verdict:
        """The relation with its alignment."""
        return verdict(self.compare(), self.same)


def judged(recording: int, query: Track, candidate: Track, pairing: Pairing | None = None) -> Hit:
    """The hit of one pair, whose fingerprints are checked along its alignment."""
    pairing = pairing or Pairing(PreparedTrack(query.features), PreparedTrack(candidate.features))
    comparison = describe(pairing)
    same = sameness(query, candidate, comparison.path)
    return replace(Hit.of(recording, pairing, same), compare=lambda: comparison)
