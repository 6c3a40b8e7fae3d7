"""A claim that a track of the library was heard, as the searches make it and `layout` takes it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.ranker.results import Comparison
from coverindex.search.records import preference
from coverindex.store.files import FileRecord
from coverindex.timeline import tunables


class Unnamed(NamedTuple):
    """The recordings that a timeline never names, among them the one that it is of."""

    own: int | None = None
    recordings: frozenset[int] = frozenset()


@dataclass(eq=False)
class Play:
    """`heard`, in the stream, aligns with `places` in the track. Both are seconds."""

    file: FileRecord
    heard: Span
    places: Span
    #: All else that the match says. For a record, its score is the mean agreement, up to 1.
    found: Comparison
    #: The part of `heard` in which a record is louder than any other.
    #: None unless it was found along a line.
    clear: Span | None = None
    #: Its entry has been given out.
    is_settled: bool = False

    @property
    def seconds(self) -> float:
        return self.heard[1] - self.heard[0]

    @property
    def core(self) -> Span:
        """The time that it shares with no other song, unless the two are blended."""
        return self.clear or self.heard

    @property
    def is_firm(self) -> bool:
        """Whether it is so plainly the record that no other version can explain the sound."""
        return self.clear is not None and self.found.score >= tunables.FIRM_LEVEL

    @property
    def is_record(self) -> bool:
        """A band may follow a record's line faintly, but not at its very pitch and speed."""
        drift = abs(self.places[1] - self.places[0] - self.seconds)
        is_exact = drift < tunables.MOST_DRIFT and not self.found.transpose_semitones
        return self.is_firm or (self.clear is not None and is_exact)

    @property
    def strength(self) -> tuple[int, float]:
        """Of two plays at one time, the stronger is named: a firm record, then a cover."""
        if self.clear is None:
            return 1, self.found.score * math.sqrt(preference(self.file))
        return 2 * self.is_firm, self.found.score * self.seconds * preference(self.file)


def overlap(one: Span, other: Span) -> float:
    """The seconds that two spans share; negative for the gap between them."""
    return min(one[1], other[1]) - max(one[0], other[0])
