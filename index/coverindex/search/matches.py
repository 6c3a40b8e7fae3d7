"""What a search returns."""

from dataclasses import asdict, dataclass
from typing import Any

from coverindex.methods.base import Comparison

#: The confidence from which two recordings are called covers.
COVER = 0.5
#: The confidence from which a report lists a pair as possible.
POSSIBLE = 0.2
#: Raise this when confidences change; stored edges are then found again.
RANKER_VERSION = 1


@dataclass(frozen=True)
class Verdict:
    """A comparison with the relation that follows from it."""

    relation: str | None
    comparison: Comparison


@dataclass(frozen=True)
class Match:
    """A track, seen from a query. What the method cannot measure is None.

    Attributes:
        relation: "identical", "duplicate", "excerpt", "cover" or "unrelated".
        confidence: From 0 to 1, that the two are the same song.
        score: The method's own; higher is closer.
        transpose_semitones: How much higher the match is than the query, in (-6, 6].
        tempo_ratio: Above 1 when the match is faster.
        query_span, match_span: The aligned passage in each, in seconds.
    """

    path: str
    title: str | None
    artist: str | None
    relation: str | None
    confidence: float | None
    score: float
    transpose_semitones: float | None
    tempo_ratio: float | None
    query_span: tuple[float, float] | None
    match_span: tuple[float, float] | None

    @classmethod
    def of(
        cls, verdict: Verdict, path: str, title: str | None, artist: str | None, start: float = 0.0
    ) -> "Match":
        """A verdict on a track, rounded for display. The query began `start` into its file."""
        found = verdict.comparison
        return cls(
            path,
            title,
            artist,
            verdict.relation,
            _rounded(found.confidence, 4),
            float(found.score),
            _rounded(found.transpose_semitones, 2),
            _rounded(found.tempo_ratio, 3),
            _span(found.query_span, start),
            _span(found.match_span, 0.0),
        )

    def to_dict(self) -> dict[str, Any]:
        """The `match` object of the socket protocol."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0


def _span(span: tuple[float, float] | None, start: float) -> tuple[float, float] | None:
    return span and (round(float(span[0]) + start, 2), round(float(span[1]) + start, 2))
