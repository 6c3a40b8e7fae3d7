"""What a shared title says of two recordings."""

import math
from collections.abc import Set

from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.confidence import tunables
from coverindex.search.confidence.facts import Facts


def namesakes(facts: Facts, titles: Set[str]) -> set[int]:
    """The recordings that have one of these titles, unless it is too common to mean much."""
    return set().union(*(it for it in map(facts.holders, titles) if _is_rare(it)))


def clique(facts: Facts, a: int, b: int) -> set[int]:
    """A song's known members: the pair, their versions, and namesakes that sound alike."""
    members = {a, b}
    for side in map(facts.profile, (a, b)):
        named = namesakes(facts, side.titles) & side.scores.keys()
        members.update(side.versions, (it for it in named if side.scores[it].score >= COVER_SCORE))
    return members


def title_odds(facts: Facts, a: int, b: int) -> float:
    """What two recordings' titles would add to their evidence, if their sound set no limit.

    A title counts by how few recordings have it that are not versions of this song.
    """
    shared = facts.profile(a).titles & facts.profile(b).titles
    if not (rare := [it for it in map(facts.holders, shared) if _is_rare(it)]):
        return 0.0
    versions = clique(facts, a, b)
    strangers = min(len(holders - versions) for holders in rare)
    rarity = math.log(max(facts.size, tunables.USUAL_LIBRARY))
    return max(rarity - tunables.TITLE_DECAY * math.log1p(strangers), 0.0)


def _is_rare(holders: Set[int]) -> bool:
    return len(holders) < tunables.COMMON_TITLE
