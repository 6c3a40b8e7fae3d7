"""A track's crowd: the other songs in the library that it matches best.

A blues matches other blues, and any track finds better strangers among more tracks. So a score
counts by its lead over the crowd, as in the adaptive symmetric normalisation of speaker
verification. A song's own versions must not count as its crowd, and are told from it by their
strength and, where it is clear, by their tune.
"""

import math
import statistics
from collections.abc import Callable, Mapping, Set

from coverindex.ranker.results import PairScore
from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.confidence.tunables import (
    CERTAIN_SCORE,
    CLIQUE_SHARE,
    CROWD_SIZE,
    DENSE_CROWD,
    FEW_VERSIONS,
    LEAST_CROWD,
    LESSER_VERSIONS,
    MANY_VERSIONS_SCORE,
    OTHER_TUNES,
    UNKNOWN_VERSIONS,
    VERSION_LEAD,
    VERSION_MELODY,
    VERSION_NOISE,
    VERSION_SCORE,
)

#: The scores of one track with the recordings that it has been aligned with.
Scores = Mapping[int, PairScore]


def plain_versions(scores: Scores) -> set[int]:
    """The strong matches that are versions beyond doubt, whatever the crowd."""
    order = ranked(scores)
    strong = [other for other in order if scores[other].score >= VERSION_SCORE]
    are_few = len(strong) <= FEW_VERSIONS and _unseen(scores, order) < DENSE_CROWD
    least = VERSION_SCORE if are_few else MANY_VERSIONS_SCORE
    # The matches that have another tune show how far the chords alone go.
    rest = [scores[other].score for other in strong if _has_other_tune(scores[other])]
    if len(rest) >= max(OTHER_TUNES[0], OTHER_TUNES[1] * len(strong)):
        least = max(least, min(statistics.fmean(rest[:CROWD_SIZE]) + VERSION_LEAD, CERTAIN_SCORE))
    sure = {it for it in strong if scores[it].score >= least and not _has_other_tune(scores[it])}
    # Versions whose tune is buried in a band score over a wide range, down into the crowd's.
    lesser = [it for it in strong if it not in sure and not scores[it].is_clear]
    return sure.union(lesser[: LESSER_VERSIONS * len(sure)])


def consensus(scores: Scores, score: float, versions: set[int]) -> float:
    """What to add to a track's `score` with a recording, given its scores with that one's versions.

    One of many tries is lucky or unlucky, so the score moves towards their median.
    """
    tries = [score, *(scores[other].score for other in versions if other in scores)]
    most = VERSION_NOISE * math.log(len(tries))
    return min(max(statistics.median(tries) - score, -most), most)


def crowd_level(scores: Scores, clique: set[int], versions_of: Callable[[int], Set[int]]) -> float:
    """The mean of a track's best scores with CROWD_SIZE other songs; at least LEAST_CROWD.

    `clique` holds the pair that is being judged, and their plain versions. `versions_of` gives
    those of any recording, as far as they are known.
    """
    order, passed_over = ranked(scores), set(clique)
    unknown_versions = round(UNKNOWN_VERSIONS * math.sqrt(max(len(clique) - 2, 0)))
    crowd: dict[int, float] = {}
    for other in order:
        score = scores[other].score
        if len(crowd) == CROWD_SIZE or score <= LEAST_CROWD:
            break
        if other in passed_over:
            continue
        # A song counts once, however many copies and versions of it there are.
        passed_over |= (versions := versions_of(other))
        if len(versions & clique) >= CLIQUE_SHARE * len(clique) or not versions.isdisjoint(crowd):
            continue
        if unknown_versions > 0 and score >= VERSION_SCORE and _has_other_tune(scores[other]):
            unknown_versions -= 1
        else:
            crowd[other] = score
    unseen = _unseen(scores, order)
    # In a small library of nothing but the crowd, there are no weak matches to fill it up with.
    if len(crowd) > CROWD_SIZE / 2 and scores[order[-1]].score >= COVER_SCORE:
        unseen = min(crowd.values())
    return (sum(crowd.values()) + (CROWD_SIZE - len(crowd)) * unseen) / CROWD_SIZE


def _unseen(scores: Scores, order: list[int]) -> float:
    """The level of the songs that a search did not reach, since it ends after a few weak ones."""
    weak = [scores[other].score for other in order if scores[other].score < COVER_SCORE]
    return max(weak[CROWD_SIZE - 1], LEAST_CROWD) if len(weak) >= CROWD_SIZE else LEAST_CROWD


def _has_other_tune(pair: PairScore) -> bool:
    return pair.is_clear and pair.melody < VERSION_MELODY * pair.score


def ranked(scores: Scores) -> list[int]:
    """The recordings, best first."""
    return sorted(scores, key=lambda other: scores[other].score, reverse=True)
