"""What the ranker finds, as plain data. The store imports this, so it must not load numba.

Times are seconds from the start of the track as it was given.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from coverindex.align.paths import Span

#: Raise this when sketches change. Stored ones are then made again.
SKETCH_VERSION = 2


class Sketch(NamedTuple):
    """The passage of a track that begins at frame `first`, as `ranker.sketch` aligns it."""

    first: int
    tonal_frames: int
    #: What the passage's length and slow changes add to a prescore with anything.
    bias: float
    tiles: bytes


class FineSketch(NamedTuple):
    """The same passage in one of the joint views, as `ranker.estimate` aligns it."""

    view: str
    covariates: bytes
    codes: bytes


class PairScore(NamedTuple):
    """All that the default method knows of a pair.

    Scores are in standard deviations above unrelated pairs. Below LEAST_SCORE, `voice` and
    `shifted` are not measured.
    """

    score: float
    #: The part of `score` that follows the tune.
    melody: float
    #: False where a track has no stored melody, and its strongest treble pitch stood in.
    has_melody: bool
    #: From 0 to 1, how surely two versions would agree in `melody`: their tunes must stand clear.
    clarity: float = 0.0
    #: How far the alignment of vowels and accents exceeds `score`; 0 if it does not.
    voice: float = 0.0
    #: The `shifted_share` of the joint alignment. The default is usual for versions and strangers.
    shifted: float = 0.5
    #: The tonal sound in each of the two, as a share of a whole song: 1 at most.
    shorter: float = 1.0
    longer: float = 1.0


class Evidence(NamedTuple):
    """What each source adds to the log odds that two tracks are one song. None if it is unused."""

    audio: float | None = None
    melody: float | None = None
    crowd: float | None = None
    title: float | None = None
    lyrics: float | None = None

    @property
    def log_odds(self) -> float:
        return sum(filter(None, self))

    @property
    def confidence(self) -> float:
        return 0.5 + 0.5 * math.tanh(self.log_odds / 2)


@dataclass(frozen=True)
class Comparison:
    """A candidate, seen from the query. A method measures it, and a search names the relation."""

    score: float
    confidence: float | None = None
    transpose_semitones: float | None = None
    tempo_ratio: float | None = None
    query_span: Span | None = None
    match_span: Span | None = None
    #: Rows of (query time, candidate time) along the alignment.
    path: np.ndarray | None = field(default=None, compare=False, repr=False)
    evidence: Evidence = field(default_factory=Evidence)
    relation: str | None = None
    #: Not empty for two variants of one performance. Duplicates may have some too.
    differences: tuple[str, ...] = ()
    #: The user has said that the two are one song.
    confirmed: bool = False
    #: A line of the words that count in `evidence`.
    shared_line: str | None = None

    @property
    def is_same_performance(self) -> bool:
        return self.relation in ("identical", "duplicate", "excerpt") or bool(self.differences)

    def as_confirmed(self) -> Self:
        relation = "cover" if self.relation in (None, "unrelated") else self.relation
        return replace(self, relation=relation, confidence=1.0, confirmed=True)


@dataclass(frozen=True)
class Place:
    """A time in one version that answers to a time in another.

    `aligned` is False when the passage has no counterpart, and `time` is an estimate.
    """

    time: float
    aligned: bool
