"""The fitted model of the confidence: four logistic regressions, each the input of the next.

Each has a tuple of inputs, and its weights are a tuple of the same type. `search.confidence` works
out the inputs that depend on a library. benchmarks/fit_confidence.py prints MODEL, and
benchmarks/lyrics.py prints WORDS.
"""

import math
from operator import mul
from typing import NamedTuple

from coverindex.ranker.results import Evidence, PairScore
from coverindex.ranker.tunables import COVER_SCORE, WEIGHTS


class Pair(NamedTuple):
    """Their weighted sum is a pair's *strength*: its log odds where there is no library."""

    one: float
    score: float
    voice: float
    #: The part of the score that a loop explains, up to twice if the tunes differ. It grows with
    #: the cube of `shifted`, since any song repeats itself a little.
    loop: float
    #: The logarithms of the two lengths. Strangers share a phrase far more often than a song.
    shorter: float
    longer: float

    @classmethod
    def of(cls, pair: PairScore) -> "Pair":
        lengths = math.log(pair.shorter), math.log(pair.longer)
        tuneless = min(max(pair.score - pair.melody, 0.0), abs(pair.score))
        return cls(1.0, pair.score, pair.voice, pair.shifted**3 * (pair.score + tuneless), *lengths)


class Family(NamedTuple):
    """Their weighted sum is the log odds that a track's strong matches are its versions."""

    one: float
    #: The matches' mean strength.
    strength: float
    #: The logarithm of their number. It also multiplies the last two, which are means.
    size: float
    shifted: float
    #: How far the melody's score exceeds the whole score, where the melody is clear.
    tune: float


class Library(NamedTuple):
    """Their weighted sum is what a library adds to a pair's strength."""

    #: From 0 to 1, how well a library of this size shows a crowd, or that a track has none.
    known: float
    #: The mean level of the two tracks' crowds.
    crowd: float
    #: How far the pair's strength lies below the mean of those between their versions.
    consensus: float
    #: The share of those pairs of versions that a search passed over.
    unmatched: float


class Words(NamedTuple):
    """Their weighted sum is what words that were heard in both tracks add to the log odds."""

    one: float
    #: The logarithm of the amount that is shared.
    shared: float

    @classmethod
    def of(cls, amount: float) -> "Words":
        return cls(1.0, math.log1p(amount))


WORDS = Words(one=-5.77, shared=5.4)


class Model(NamedTuple):
    """The weights."""

    pair: Pair
    family: Family
    library: Library
    words: Words = WORDS

    def strength(self, pair: PairScore) -> float:
        return weighted(self.pair, Pair.of(pair))

    def evidence(self, pair: PairScore) -> Evidence:
        """The evidence of the two tracks alone."""
        odds = self.strength(pair)
        if not pair.has_melody:
            return Evidence(odds)
        melody = self.pair.score * WEIGHTS["melody"] * (pair.melody - COVER_SCORE)
        return Evidence(odds - melody, melody)


def weighted(weights: tuple[float, ...], inputs: tuple[float, ...]) -> float:
    return sum(map(mul, weights, inputs))


MODEL = Model(
    Pair(one=-12.04, score=2.86, voice=1.92, loop=-0.76, shorter=1.03, longer=2.26),
    Family(one=-1.92, strength=0.58, size=5.27, shifted=-10.42, tune=3.12),
    Library(known=3.1, crowd=-1.32, consensus=0.95, unmatched=-4.13),
)
