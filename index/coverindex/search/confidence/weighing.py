"""From a pair's own score to its evidence in a library: the crowd, common versions and titles."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.ranker import calibration
from coverindex.ranker.results import Evidence, PairScore
from coverindex.ranker.tunables import COVER_SCORE, STEEPNESS
from coverindex.search.confidence import tunables
from coverindex.search.confidence.crowd import Scores, consensus, crowd_level, plain_versions
from coverindex.search.matches import POSSIBLE
from coverindex.shortlist.tunables import MOST_SUGGESTED
from coverindex.store import Store

_REMEMBERED = 4096  # profiles
_NONE: set[int] = set()


class Profile(NamedTuple):
    """What is known of one track."""

    scores: Scores
    #: The track has been searched, so that `scores` holds its crowd.
    is_searched: bool
    #: It may hold several songs.
    is_long: bool
    titles: set[str]
    versions: set[int]

    @classmethod
    def of(cls, scores: Scores, is_searched: bool, seconds: float, titles: set[str]) -> "Profile":
        is_long = seconds > LONGEST_SONG_SECONDS
        return cls(
            scores, is_searched, is_long, titles, set() if is_long else plain_versions(scores)
        )

    def close_versions(self) -> set[int]:
        """Those of `versions` that are alike enough to speak for this track."""
        least = tunables.MANY_VERSIONS_SCORE
        return {other for other in self.versions if self.scores[other].score >= least}


class Weigher:
    """Serves one query or one report, and remembers what it has read meanwhile.

    `read` gives a stored recording's profile. `passage(a, b)` is the span of `a` that aligns with
    `b`. What is put in `profiles` overrides `read`: a query, or the result of a fresh search.
    """

    def __init__(
        self,
        store: Store,
        library_size: int,
        read: Callable[[int], Profile],
        passage: Callable[[int, int], Span | None],
    ) -> None:
        self.profiles: dict[int, Profile] = {}
        self._library_size = library_size
        self._read = lru_cache(_REMEMBERED)(read)
        self._reaches = store.scores.reaches
        self._own_levels: dict[int, float] = {}
        self._stored_versions: dict[int, set[int]] = {}
        self._passage = lru_cache(_REMEMBERED)(passage)
        self._dismissed = lru_cache(_REMEMBERED)(store.edges.dismissed_with)
        self._holders = lru_cache(_REMEMBERED)(lambda it: store.titles.holders(it, MOST_SUGGESTED))

    def profile(self, track: int) -> Profile:
        return self.profiles.get(track) or self._read(track)

    def namesakes(self, titles: set[str]) -> set[int]:
        """The same as the function of this name, from what is remembered."""
        return _unless_common(map(self._holders, titles))

    def related(self, track: int) -> Iterator[tuple[int, PairScore, Evidence]]:
        """A stored recording's possible versions. Each such pair comes from one side at least."""
        ours = self.profile(track)
        least = self._own_level(track) + tunables.LEAST_LEAD
        if ours.versions or ours.is_long:
            least = tunables.BRIDGE_SCORE
        namesakes = self.namesakes(ours.titles)
        for other, pair in ours.scores.items():
            if pair.score >= least or other in namesakes:
                evidence = self.evidence(track, other, pair)
                if evidence.confidence >= POSSIBLE:
                    yield other, pair, evidence

    def evidence(self, a: int, b: int, pair: PairScore) -> Evidence:
        """All that speaks for and against two tracks being one song."""
        one, other = self.profile(a), self.profile(b)
        if pair.score >= tunables.CERTAIN_SCORE and b in one.versions and a in other.versions:
            # Hundreds of copies make many such pairs, and their family is that of either track.
            level, shift = (self._own_level(a) + self._own_level(b)) / 2, 0.0
        else:
            level = self.crowd(a, b)
            shift = consensus(one.scores, pair.score, other.close_versions() - {a})
            shift += consensus(other.scores, pair.score, one.close_versions() - {b})
        excess = level - tunables.LEAST_CROWD
        handicap = min(tunables.CROWD_WEIGHT * excess, excess + tunables.MOST_EXTRA_WEIGHT)
        crowd = STEEPNESS * (shift - handicap)
        found = calibration.evidence(pair)._replace(crowd=crowd)
        if pair.score >= tunables.BRIDGE_SCORE and found.log_odds < tunables.SURE_ODDS:
            lift = min(self._bridge(a, b, handicap) - found.log_odds, tunables.BRIDGE_ODDS)
            found = found._replace(crowd=crowd + max(lift, 0.0))
        if odds := self.title_odds(a, b):
            most = STEEPNESS * (pair.score - tunables.TITLE_SCORE) - found.log_odds
            found = found._replace(title=max(min(odds, most), 0.0))
        return found

    def title_odds(self, a: int, b: int) -> float:
        """What two tracks' titles would add to their evidence, if their sound set no limit."""
        if not (shared := self.profile(a).titles & self.profile(b).titles):
            return 0.0
        family = self._family(a, b)
        return max(0.0, *(self._title_odds(title, family) for title in shared))

    def crowd(self, a: int, b: int) -> float:
        """The mean level of two tracks' crowds, as a score."""
        one, other = self.profile(a), self.profile(b)
        family = self._family(a, b)
        # Where a crowd is unknown, the other track's is the best guess, since tracks that match
        # well have like crowds. A long track's is that of many songs, and so is a last resort.
        sides = [side for side in (one, other) if not side.is_long] or [one, other]
        levels = [self._level(side, family) for side in sides if side.is_searched]
        return sum(levels) / len(levels) if levels else tunables.LEAST_CROWD

    def _own_level(self, track: int) -> float:
        if track not in self._own_levels:
            self._own_levels[track] = self.crowd(track, track)
        return self._own_levels[track]

    def _family(self, a: int, b: int) -> set[int]:
        """The two tracks, their plain versions, and the namesakes that sound like versions."""
        family = {a, b}
        for side in (self.profile(a), self.profile(b)):
            named = self.namesakes(side.titles) & side.scores.keys()
            family.update(
                side.versions, (it for it in named if side.scores[it].score >= COVER_SCORE)
            )
        return family

    def _level(self, side: Profile, family: set[int]) -> float:
        if side.is_long:
            family = family | plain_versions(side.scores)
        return crowd_level(side.scores, family, self._versions)

    def _versions(self, track: int) -> set[int]:
        """Those of `profile`. Every crowd asks for seven tracks', so they outlast the profiles."""
        if track in self.profiles:
            return self.profiles[track].versions
        if track not in self._stored_versions:
            may_have = self._reaches(track, tunables.VERSION_SCORE)
            self._stored_versions[track] = (may_have and self._read(track).versions) or _NONE
        return self._stored_versions[track]

    def _bridge(self, a: int, b: int, handicap: float) -> float:
        """The odds that a version of both lends: those of its weaker match, less a doubt."""
        one, other = self.profile(a), self.profile(b)
        if one.is_long or other.is_long:
            return -math.inf
        common = one.close_versions() & other.close_versions()
        common -= self._dismissed(a) | self._dismissed(b)
        weaker = {it: min(one.scores[it].score, other.scores[it].score) for it in common}
        for bridge in sorted(weaker, key=weaker.__getitem__, reverse=True)[: tunables.MOST_BRIDGES]:
            odds = STEEPNESS * (weaker[bridge] - handicap - COVER_SCORE)
            # A medley is a version of both in different passages.
            if odds > tunables.SURE_ODDS and _overlap(
                self._passage(bridge, a), self._passage(bridge, b)
            ):
                return min(odds - tunables.SURE_ODDS, tunables.SURE_ODDS)
        return -math.inf

    def _title_odds(self, title: str, family: set[int]) -> float:
        """A title counts by how few recordings have it that are not versions of this song."""
        holders = self._holders(title)
        if len(holders) >= MOST_SUGGESTED:
            return 0.0
        rarity = math.log(max(self._library_size / tunables.USUAL_LIBRARY, 1))
        strangers = len(holders - family)
        return tunables.TITLE_ODDS + rarity - tunables.TITLE_DECAY * math.log1p(strangers)


def namesakes(store: Store, titles: set[str]) -> set[int]:
    """The recordings that have one of these titles, unless it is too common to mean much."""
    return _unless_common(store.titles.holders(title, MOST_SUGGESTED) for title in titles)


def _unless_common(holders: Iterable[set[int]]) -> set[int]:
    return set().union(*(each for each in holders if len(each) < MOST_SUGGESTED))


def _overlap(one: Span | None, other: Span | None) -> bool:
    if one is None or other is None:
        return False
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared > min(one[1] - one[0], other[1] - other[0]) / 2
