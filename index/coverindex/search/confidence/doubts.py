"""Which of a query's matches cannot be judged until their own crowd has been searched for."""

from collections.abc import Callable

from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.cascade import Scored
from coverindex.search.confidence.tunables import (
    COPIES_APART,
    DOUBTFUL_IF_LONG,
    DOUBTFUL_ODDS,
    TITLE_SCORE,
    VERSION_SCORE,
    WITNESSES,
)
from coverindex.search.confidence.weighing import Weigher


def doubts(weigher: Weigher, query: int, found: list[Scored]) -> Callable[[Scored], bool]:
    """A test for each of `found`, which comes best first, by what `weigher` knows at that time."""
    least, most = DOUBTFUL_ODDS
    if weigher.profile(query).is_long:
        most = DOUBTFUL_IF_LONG
    # What seems a crowd may be one song's versions or copies, which only their own searches show.
    strong = [each.recording for each in found if each.pair.score >= VERSION_SCORE]
    witnesses = {*(strong[:WITNESSES] if len(strong) > WITNESSES else ()), *_first_of_copies(found)}

    def is_doubtful(match: Scored) -> bool:
        if match.same or match.pair.score < TITLE_SCORE:
            return False
        evidence = weigher.evidence(query, match.recording, match.pair)
        # What a title has to spare would make up for a denser crowd.
        spare = weigher.title_odds(query, match.recording) - (evidence.title or 0.0)
        if evidence.log_odds + spare > most:
            return False
        return evidence.log_odds >= least or match.recording in witnesses

    return is_doubtful


def _first_of_copies(found: list[Scored]) -> list[int]:
    """The best of each run of matches so alike in score and length that they may be copies."""
    firsts, seen = [], set()
    likely = {
        each.recording: (each.pair.score, each.pairing.candidate.features.duration)
        for each in found
        if each.pair.score >= COVER_SCORE - COPIES_APART[0]
    }
    for recording, (score, seconds) in likely.items():
        alike = {
            other
            for other, (its_score, its_seconds) in likely.items()
            if abs(its_score - score) < COPIES_APART[0]
            and abs(its_seconds - seconds) < COPIES_APART[1]
        }
        if len(alike) > WITNESSES and recording not in seen:
            firsts.append(recording)
            seen |= alike
    return firsts
