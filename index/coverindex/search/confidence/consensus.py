"""What a pair's other versions say of it.

Between two songs of many versions each, some pair is lucky. Within one song, some pair is unlucky.
So a pair counts by the mean of all the pairs that could stand in for it.
"""

from statistics import fmean
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.tunables import AMPLE_STRENGTH


class _Try(NamedTuple):
    """A version of one side, against the other side."""

    strength: float
    stand_in: int


def consensus(facts: Facts, a: int, b: int, strength: float) -> tuple[float, float]:
    """The inputs `consensus` and `unmatched` of the model, for a pair of this strength."""
    tries, unmatched = [], 0
    dismissed = facts.dismissed(a) | facts.dismissed(b)
    for one, other in ((a, b), (b, a)):
        theirs = facts.profile(other)
        for stand_in in facts.profile(one).stand_ins:
            if stand_in == other or stand_in in dismissed or theirs.is_long:
                continue
            if stand_in in theirs.strengths:
                tries.append(_Try(min(theirs.strengths[stand_in], AMPLE_STRENGTH), stand_in))
            else:
                unmatched += theirs.is_searched
    own = min(strength, AMPLE_STRENGTH)
    shift = fmean([own, *(it.strength for it in tries)]) - own
    # A medley is a version of both, in different passages.
    if own < 0 < own + shift:
        witness = max(tries).stand_in
        shift *= _overlap(facts.span(witness, a), facts.span(witness, b))
    return shift, unmatched / (unmatched + len(tries) + 1)


def _overlap(one: Span | None, other: Span | None) -> bool:
    if one is None or other is None:
        return False
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared > min(one[1] - one[0], other[1] - other[0]) / 2
