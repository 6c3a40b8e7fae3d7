"""All that the confidence knows of a library."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.search.confidence.crowd import Scores, plain_versions
from coverindex.search.confidence.tunables import MANY_VERSIONS_SCORE


class Profile(NamedTuple):
    """What is known of one recording, or of a query."""

    scores: Scores
    #: The recording has been searched, so that `scores` holds its crowd.
    is_searched: bool
    seconds: float
    titles: Set[str]
    #: The `plain_versions` of `scores`. A long recording has none, since it is not one song.
    versions: Set[int]

    @classmethod
    def of(cls, scores: Scores, is_searched: bool, seconds: float, titles: Set[str]) -> "Profile":
        profile = cls(scores, is_searched, seconds, titles, frozenset())
        return profile if profile.is_long else profile._replace(versions=plain_versions(scores))

    @property
    def is_long(self) -> bool:
        """Whether the recording may hold several songs."""
        return self.seconds > LONGEST_SONG_SECONDS

    def close_versions(self) -> set[int]:
        """The versions that are alike enough to stand in for this recording."""
        return {it for it in self.versions if self.scores[it].score >= MANY_VERSIONS_SCORE}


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
    #: Profiles that stand in place of stored ones: a query's, and the results of fresh searches.
    fresh: Mapping[int, Profile] = field(default_factory=dict)
    #: Remembers the level of each recording's own crowd. Derived facts start with none.
    own_levels: dict[int, float] = field(default_factory=dict, init=False, compare=False)

    def profile(self, recording: int) -> Profile:
        return self.fresh.get(recording) or self.stored_profile(recording)

    def versions(self, recording: int) -> Set[int]:
        fresh = self.fresh.get(recording)
        return fresh.versions if fresh else self.stored_versions(recording)

    def with_profile(self, recording: int, profile: Profile) -> "Facts":
        """Other facts, in which the recording has this profile."""
        return replace(self, fresh={**self.fresh, recording: profile})
