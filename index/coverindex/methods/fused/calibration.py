"""From raw alignment scores to a figure that means the same for every pair, in any library.

Some tracks score high with everything. Their level is predicted from their own traits, and never
from other tracks in the library, so that neither its size nor a song's many versions can move it.
For each part of the ranker, two linear models give the median and the 98th percentile of
log(score + OFFSET) among unrelated pairs with such traits. A score is then counted in standard
deviations above that median.

`benchmarks/calibrate.py` fits these figures to unrelated pairs alone, and prints them.
"""

import math

import numpy as np

OFFSET = 20.0
UPPER_QUANTILE, UPPER_DEVIATIONS = 0.98, 2.054
_LEAST_SPREAD = 0.08

#: The share of each part in the fused score.
WEIGHTS = {"harmony": 0.3, "detail": 0.3, "melody": 0.25, "oti": 0.15}

#: The coefficients of `predictors`, for the median and for the upper quantile.
MODELS = {
    "harmony": ((2.423, 0.054, 0.103, 0.45, 0.24), (2.75, 0.174, 0.219, 0.32, 0.861)),
    "detail": ((2.252, 0.061, 0.1, 0.553, 0.146), (2.726, 0.15, 0.205, 0.516, 0.664)),
    "melody": ((1.804, 0.146, 0.135, 0.527, 0.18), (2.607, 0.221, 0.207, 0.441, 0.652)),
    "oti": ((2.243, 0.104, 0.09, 0.043, 0.063), (1.431, 0.473, 0.09, -0.281, 0.049)),
}

#: The fused score at which confidence is one half, and how steeply confidence rises there.
COVER_SCORE, _STEEPNESS = 3.7, 2.5
#: What the best of n unrelated passages gains, for each factor of e in n.
_LUCK = 0.25
#: Less tonal sound than this cannot name a song.
LEAST_SECONDS = 8.0


def predictors(traits_a: np.ndarray, traits_b: np.ndarray) -> np.ndarray:
    """One, the shorter log length, and the sums of the two passages' traits."""
    return np.array([1.0, min(traits_a[0], traits_b[0]), *(traits_a + traits_b)])


def deviations(part: str, score: float, known: np.ndarray) -> float:
    """How unusual a raw score is for unrelated passages with these `predictors`."""
    median, upper = np.dot(MODELS[part], known).tolist()
    above = math.log(score + OFFSET) - median
    return UPPER_DEVIATIONS * above / max(upper - median, _LEAST_SPREAD)


def luck(passages_a: int, passages_b: int) -> float:
    """What long tracks owe to having many passages to try. Each overlaps the next by half."""
    return _LUCK * math.log((passages_a + 1) * (passages_b + 1) / 4)


def confidence(score: float) -> float:
    """From 0 to 1, that two tracks with this fused score are the same song."""
    return 0.5 + 0.5 * math.tanh(_STEEPNESS * (score - COVER_SCORE) / 2)
