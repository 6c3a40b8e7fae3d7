"""From a pair's own score to its evidence in a library: the crowd, common versions and titles."""

import heapq
import math
from collections.abc import Iterator

from coverindex.align.paths import Span
from coverindex.ranker import calibration
from coverindex.ranker.results import Evidence, PairScore
from coverindex.ranker.tunables import COVER_SCORE, STEEPNESS
from coverindex.search.confidence import tunables
from coverindex.search.confidence.crowd import consensus, crowd_level, plain_versions
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.titles import clique, namesakes, title_odds
from coverindex.search.matches import POSSIBLE


def possible_versions(facts: Facts, recording: int) -> Iterator[tuple[int, PairScore, Evidence]]:
    """The recordings that may be versions of this one. Each pair comes from one side at least."""
    ours = facts.profile(recording)
    least = _own_level(facts, recording) + tunables.LEAST_LEAD
    if ours.versions or ours.is_long:
        least = tunables.COMMON_VERSION_SCORE
    named = namesakes(facts, ours.titles)
    for other, pair in ours.scores.items():
        if pair.score >= least or other in named:
            evidence = weigh(facts, recording, other, pair)
            if evidence.confidence >= POSSIBLE:
                yield other, pair, evidence


def weigh(facts: Facts, a: int, b: int, pair: PairScore) -> Evidence:
    """All that speaks for and against two recordings being one song."""
    one, other = facts.profile(a), facts.profile(b)
    if pair.score >= tunables.CERTAIN_SCORE and b in one.versions and a in other.versions:
        # Hundreds of copies make many such pairs, and their clique is that of either recording.
        level, shift = (_own_level(facts, a) + _own_level(facts, b)) / 2, 0.0
    else:
        level = pair_level(facts, a, b)
        shift = consensus(one.scores, pair.score, other.close_versions() - {a})
        shift += consensus(other.scores, pair.score, one.close_versions() - {b})
    excess = level - tunables.LEAST_CROWD
    handicap = min(tunables.CROWD_WEIGHT * excess, excess + tunables.MOST_EXTRA_WEIGHT)
    crowd = STEEPNESS * (shift - handicap)
    found = calibration.evidence(pair)._replace(crowd=crowd)
    if pair.score >= tunables.COMMON_VERSION_SCORE and found.log_odds < tunables.SURE_ODDS:
        lift = _common_version_odds(facts, a, b, handicap) - found.log_odds
        found = found._replace(crowd=crowd + min(max(lift, 0.0), tunables.COMMON_VERSION_ODDS))
    if odds := title_odds(facts, a, b):
        most = STEEPNESS * (pair.score - tunables.TITLE_SCORE) - found.log_odds
        found = found._replace(title=max(min(odds, most), 0.0))
    return found


def pair_level(facts: Facts, a: int, b: int) -> float:
    """The mean level of two recordings' crowds, as a score."""
    sides, members = [facts.profile(a), facts.profile(b)], clique(facts, a, b)
    levels = []
    # Where a crowd is unknown, the other side's is the best guess, since recordings that match
    # well have like crowds. A long recording's is that of many songs, and so is a last resort.
    for side in [side for side in sides if not side.is_long] or sides:
        if side.is_searched:
            songs = plain_versions(side.scores) if side.is_long else set()
            levels.append(crowd_level(side.scores, members | songs, facts.versions))
    return sum(levels) / len(levels) if levels else tunables.LEAST_CROWD


def _own_level(facts: Facts, recording: int) -> float:
    if recording not in facts.own_levels:
        facts.own_levels[recording] = pair_level(facts, recording, recording)
    return facts.own_levels[recording]


def _common_version_odds(facts: Facts, a: int, b: int, handicap: float) -> float:
    """The odds that a version of both lends a pair: those of its weaker match, less a doubt."""
    one, other = facts.profile(a), facts.profile(b)
    common = one.close_versions() & other.close_versions()
    common -= facts.dismissed(a) | facts.dismissed(b)
    weaker = {it: min(one.scores[it].score, other.scores[it].score) for it in common}
    for third in heapq.nlargest(tunables.MOST_COMMON_VERSIONS, weaker, weaker.__getitem__):
        odds = STEEPNESS * (weaker[third] - handicap - COVER_SCORE)
        # A medley is a version of both in different passages.
        if odds > tunables.SURE_ODDS and _overlap(facts.span(third, a), facts.span(third, b)):
            return min(odds - tunables.SURE_ODDS, tunables.SURE_ODDS)
    return -math.inf


def _overlap(one: Span | None, other: Span | None) -> bool:
    if one is None or other is None:
        return False
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared > min(one[1] - one[0], other[1] - other[0]) / 2
