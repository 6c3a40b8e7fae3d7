"""Which of a track's candidates stand out from the rest, by their estimates alone.

In a large library, most tracks have no version, and scoring their crowds is most of a report's
work. Screening scores only the candidates that could be versions, and guesses the crowd.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from coverindex.ranker.model import MODEL, Library, weighted
from coverindex.search.confidence.crowd import level
from coverindex.search.confidence.family import Scores, strengths_of, suspects, versions_among
from coverindex.search.confidence.tunables import CROWD_FLOOR, CROWD_SIZE
from coverindex.search.matches import POSSIBLE_ODDS
from coverindex.search.tunables import (
    CROWD,
    SCREEN,
    SCREENED_SHARE,
    SLACK_RANKS,
    UNSEEN_CROWD,
    Budget,
)


class Screening(NamedTuple):
    """The candidates that deserve the full score, and the mean strength of those behind them."""

    contenders: list[int]
    crowd: float


def screen_of(library_size: int) -> Budget:
    """What a report spends on the screening of one track."""
    size = min(round(SCREENED_SHARE * library_size), CROWD.shortlisted)
    return SCREEN._replace(shortlisted=max(size, SCREEN.shortlisted))


def screened(estimates: Scores, slack: float = 0.0) -> Screening | None:
    """None if too few candidates are left to show a crowd, as among many versions of one song."""
    strengths = strengths_of(estimates, MODEL)
    versions, ranked = versions_among(estimates, strengths, MODEL), list(strengths)
    values = [max(strength, CROWD_FLOOR) for strength in strengths.values()]
    lifts = [MODEL.pair.score * slack * (at < SLACK_RANKS) for at in range(len(values))]
    stands_out = (_stands_out(values[at:], lift) for at, lift in enumerate(lifts))
    # A version may be hidden by a weaker one, so the last that stands out takes all before it.
    count = max(
        (at + 1 for at, does in enumerate(stands_out) if does or ranked[at] in versions), default=0
    )
    crowd = values[count : count + CROWD_SIZE]
    return Screening(ranked[:count], _guess(crowd)) if len(crowd) == CROWD_SIZE else None


def has_large_family(scores: Scores) -> bool:
    """Whether so many matches are weak versions that a guessed crowd may be more of them."""
    strengths = strengths_of(scores, MODEL)
    members = suspects(scores, strengths)
    return len(members) >= CROWD_SIZE and members[0] in versions_among(scores, strengths, MODEL)


def _stands_out(strengths: Sequence[float], slack: float) -> bool:
    """Whether the first would be a possible version, if the next ones were its crowd."""
    first, *crowd = strengths[: CROWD_SIZE + 1]
    if not crowd:
        return False
    library = Library(1.0, level([_guess(crowd)] * CROWD_SIZE, first), 0.0, 0.0)
    return first + slack + weighted(MODEL.library, library) >= POSSIBLE_ODDS


def _guess(crowd: Sequence[float]) -> float:
    return CROWD_FLOOR + UNSEEN_CROWD * (fmean(crowd) - CROWD_FLOOR)
