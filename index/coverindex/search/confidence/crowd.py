"""A track's crowd: the other songs in the library that it matches best.

A blues matches other blues, and any track finds better strangers among more tracks. So a pair
counts by its lead over the crowd, as in the adaptive symmetric normalisation of speaker
verification. `family` keeps a song's own versions out of it.
"""

from collections.abc import Callable, Set

from coverindex.search.confidence.family import Strengths
from coverindex.search.confidence.tunables import CLIQUE_SHARE, CROWD_FLOOR, CROWD_LEAD, CROWD_SIZE


def crowd(
    strengths: Strengths, clique: Set[int], versions_of: Callable[[int], Set[int]]
) -> list[float]:
    """A track's strengths with the CROWD_SIZE other songs that it matches best, or with fewer.

    `clique` holds the pair that is being judged, and their versions. `versions_of` gives those of
    any recording, as far as they are known.
    """
    found: list[float] = []
    passed_over = set(clique)
    for other, strength in strengths.items():
        if len(found) == CROWD_SIZE or strength <= CROWD_FLOOR:
            break
        if other not in passed_over:
            # A song counts once, however many copies and versions of it there are.
            passed_over |= (versions := versions_of(other))
            if len(versions & clique) < CLIQUE_SHARE * len(clique):
                found.append(strength)
    return found


def level(members: list[float], strength: float) -> float:
    """How much a `crowd` speaks against a pair of this strength: 0 or more."""
    most = max(strength, CROWD_FLOOR) + CROWD_LEAD
    return sum(min(member, most) - CROWD_FLOOR for member in members) / CROWD_SIZE
