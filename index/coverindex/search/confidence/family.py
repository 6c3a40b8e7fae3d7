"""Whether a track's strong matches are its own versions, or a crowd of songs on the same chords.

One match alone seldom shows which, but the evidence of many adds up. Versions align once, and agree
in their tune. Songs on a stock progression align at many offsets, and each has a tune of its own.
"""

import math
from collections.abc import Mapping
from statistics import fmean

from coverindex.ranker.model import Family, Model, weighted
from coverindex.ranker.results import PairScore
from coverindex.search.confidence.tunables import AMPLE_STRENGTH, CERTAIN_SCORE, STRONG

#: The scores of one track with the recordings that it has been aligned with.
Scores = Mapping[int, PairScore]
#: The strengths of those pairs, the greatest first.
Strengths = Mapping[int, float]


def strengths_of(scores: Scores, model: Model) -> Strengths:
    found = sorted(((model.strength(pair), other) for other, pair in scores.items()), reverse=True)
    return {other: strength for strength, other in found}


def versions_among(scores: Scores, strengths: Strengths, model: Model) -> set[int]:
    """The matches that are certain, and all the `suspects` if they look like a family."""
    certain = {other for other, pair in scores.items() if pair.score >= CERTAIN_SCORE}
    members = suspects(scores, strengths)
    is_family = members and weighted(model.family, traits(members, scores, strengths)) > 0
    return certain.union(members) if is_family else certain


def suspects(scores: Scores, strengths: Strengths) -> list[int]:
    """The matches that are strong, but are not certain."""
    return [it for it in strengths if strengths[it] > STRONG and scores[it].score < CERTAIN_SCORE]


def traits(members: list[int], scores: Scores, strengths: Strengths) -> Family:
    pairs, size = [scores[it] for it in members], math.log(len(members))
    return Family(
        one=1.0,
        strength=fmean(min(strengths[it], AMPLE_STRENGTH) for it in members),
        size=size,
        shifted=size * fmean(pair.shifted for pair in pairs),
        tune=size * fmean(it.clarity and it.clarity * (it.melody / it.score - 1) for it in pairs),
    )
