"""All that the confidence knows of a library."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.ranker.model import MODEL, Model
from coverindex.search.confidence.family import Scores, Strengths, strengths_of, versions_among
from coverindex.search.confidence.tunables import AMPLE_STRENGTH

_MOST_STAND_INS = 8  # More would cost time, and hardly move a mean.


class Profile(NamedTuple):
    """What is known of one recording, or of a query."""

    scores: Scores
    #: The recording has been searched, so that `scores` holds its crowd.
    is_searched: bool
    seconds: float
    titles: Set[str]
    strengths: Strengths
    #: The matches that are taken for versions. A long recording has none: it is not one song.
    versions: Set[int] = frozenset()
    #: The versions that are alike enough to stand in for this recording, the best first.
    stand_ins: Sequence[int] = ()
    #: The mean strength of the crowd, where the search only estimated it. `scores` then lacks it.
    guessed_crowd: float | None = None

    @classmethod
    def of(
        cls,
        scores: Scores,
        is_searched: bool,
        seconds: float,
        titles: Set[str],
        model: Model = MODEL,
        guessed_crowd: float | None = None,
    ) -> "Profile":
        strengths = strengths_of(scores, model)
        profile = cls(scores, is_searched, seconds, titles, strengths, guessed_crowd=guessed_crowd)
        if profile.is_long:
            return profile
        versions = versions_among(scores, strengths, model)
        close = [it for it in strengths if it in versions and strengths[it] >= AMPLE_STRENGTH]
        return profile._replace(versions=versions, stand_ins=close[:_MOST_STAND_INS])

    @property
    def is_long(self) -> bool:
        """Whether the recording may hold several songs."""
        return self.seconds > LONGEST_SONG_SECONDS


class Overlap(NamedTuple):
    """What a text of one recording has in common with a text of another."""

    #: For each shingle of each shared passage, the recordings that have it.
    passages: Sequence[Sequence[Set[int]]]
    #: Both texts are known to be sung in their recordings.
    is_heard: bool
    line: str


@dataclass(frozen=True)
class Facts:
    """One state of a library. Its tables are look-ups, since a query needs few of their rows."""

    size: int
    stored_profile: Callable[[int], Profile]
    #: The `versions` of a stored profile, which can cost far less than the whole of it.
    stored_versions: Callable[[int], Set[int]]
    #: The recordings that have a title.
    holders: Callable[[str], Set[int]]
    #: The recordings that the user has said are not versions of the given one.
    dismissed: Callable[[int], Set[int]]
    #: The span of the first recording that aligns with the second.
    span: Callable[[int, int], Span | None]
    model: Model = MODEL
    #: The recordings that may have words in common with the given one, and what two have.
    partners: Callable[[int], Set[int]] = lambda recording: frozenset()
    overlaps: Callable[[int, int], Sequence[Overlap]] = lambda a, b: ()
    #: Profiles that stand in place of stored ones: a query's, and the results of fresh searches.
    fresh: Mapping[int, Profile] = field(default_factory=dict)
    #: Remembers each recording's own crowd. Derived facts start with none.
    own_crowds: dict[int, list[list[float]]] = field(default_factory=dict, init=False)

    def profile(self, recording: int) -> Profile:
        return self.fresh.get(recording) or self.stored_profile(recording)

    def versions(self, recording: int) -> Set[int]:
        fresh = self.fresh.get(recording)
        return fresh.versions if fresh else self.stored_versions(recording)

    def with_profile(self, recording: int, profile: Profile) -> "Facts":
        """Other facts, in which the recording has this profile."""
        return replace(self, fresh={**self.fresh, recording: profile})
