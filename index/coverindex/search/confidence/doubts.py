"""Which of a query's matches cannot be judged until their own crowd has been searched for."""

from collections.abc import Set

from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.confidence import tunables
from coverindex.search.confidence.crowd import Scores, ranked
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.titles import title_odds
from coverindex.search.confidence.tunables import COPIES_APART, SPOT_CHECKS
from coverindex.search.confidence.weighing import weigh


def is_doubtful(facts: Facts, query: int, match: int, spot_checks: Set[int]) -> bool:
    """Whether a search of `match` could change its relation to the query, or that of others."""
    ours = facts.profile(query)
    if facts.profile(match).is_searched or ours.scores[match].score < tunables.TITLE_SCORE:
        return False
    least, most = tunables.DOUBTFUL_ODDS
    evidence = weigh(facts, query, match, ours.scores[match])
    # The odds of a title that are unused so far would make up for a denser crowd.
    unused = title_odds(facts, query, match) - (evidence.title or 0.0)
    if evidence.log_odds + unused > (tunables.DOUBTFUL_IF_LONG if ours.is_long else most):
        return False
    return evidence.log_odds >= least or match in spot_checks


def spot_checks_among(facts: Facts, matches: Scores) -> set[int]:
    """The matches whose own searches would show if a seeming crowd is one song's versions.

    They are the best of several strong matches, and the best of each run of matches that are so
    alike in score and length that they may be copies of each other.
    """
    strong = [it for it in ranked(matches) if matches[it].score >= tunables.VERSION_SCORE]
    spot_checks, seen = set(strong[:SPOT_CHECKS] if len(strong) > SPOT_CHECKS else ()), set()
    likely = {
        it: (matches[it].score, facts.profile(it).seconds)
        for it in ranked(matches)
        if matches[it].score >= COVER_SCORE - COPIES_APART[0]
    }
    for recording, (score, seconds) in likely.items():
        alike = {
            other
            for other, (its_score, its_seconds) in likely.items()
            if abs(its_score - score) < COPIES_APART[0]
            and abs(its_seconds - seconds) < COPIES_APART[1]
        }
        if len(alike) > SPOT_CHECKS and recording not in seen:
            spot_checks.add(recording)
            seen |= alike
    return spot_checks
