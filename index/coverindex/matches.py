"""What a search returns."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coverindex.methods.base import Comparison

#: The confidence from which two recordings are called covers.
COVER = 0.5
#: The confidence from which a report lists a pair as possible.
POSSIBLE = 0.2


@dataclass(frozen=True)
class Verdict:
    """A comparison with the relation that follows from it."""

    relation: str | None
    comparison: "Comparison"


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

    def to_dict(self) -> dict[str, Any]:
        """The `match` object of the socket protocol."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}


@dataclass(frozen=True)
class Place:
    """A time in one version that answers to a time in another.

    `aligned` is False when the passage has no counterpart, and `time` is an estimate.
    """

    time: float
    aligned: bool

    def to_dict(self) -> dict[str, Any]:
        """The result of the socket method `locate`."""
        return asdict(self)
