"""Which of a query's matches cannot be judged until their own crowd has been searched for."""

from collections.abc import Set
from itertools import islice

from coverindex.ranker.tunables import LEAST_SCORE
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.titles import title_odds
from coverindex.search.confidence.tunables import STRONG
from coverindex.search.confidence.weighing import weigh
from coverindex.search.tunables import DOUBTFUL_IF_LONG, DOUBTFUL_ODDS, SPOT_CHECKS


def is_doubtful(facts: Facts, query: int, match: int, spot_checks: Set[int]) -> bool:
    """Whether a search of `match` could change its relation to the query, or that of others."""
    ours = facts.profile(query)
    if facts.profile(match).is_searched or ours.scores[match].score < LEAST_SCORE:
        return False
    least, most = DOUBTFUL_ODDS
    evidence = weigh(facts, query, match, ours.scores[match])
    # The odds of a title that are unused so far would make up for a denser crowd.
    unused = max(title_odds(facts, query, match) - (evidence.title or 0.0), 0.0)
    if evidence.log_odds + unused > (DOUBTFUL_IF_LONG if ours.is_long else most):
        return False
    return evidence.log_odds >= least or match in spot_checks


def spot_checks_for(facts: Facts, query: int) -> set[int]:
    """The best of a seeming crowd. Their own searches would show if it is one song's copies."""
    ours = facts.profile(query)
    strong = (
        it for it in ours.strengths if ours.strengths[it] > STRONG and it not in ours.versions
    )
    return set(islice(strong, SPOT_CHECKS))
