"""From raw alignment scores to a figure that means the same for every pair, in any library.

Some tracks score high with everything. Their level is predicted from their own traits, and never
from other tracks in the library, so that neither its size nor a song's many versions can move it.
For each part of the ranker, two log-linear models give the median and the 98th percentile of the
score among unrelated pairs with such traits. A score is then counted in standard deviations above
that median, on a scale that is linear for low scores and logarithmic for high ones.

`benchmarks/calibrate.py` fits these figures to unrelated pairs alone, and prints them.
"""

import math

import numpy as np

#: The models predict log(score + OFFSET).
OFFSET = 2.0
UPPER_QUANTILE, UPPER_DEVIATIONS = 0.98, 2.054
_KNEE, _LEAST_SPREAD = 40.0, 0.25
# Nine in ten songs have traits above these. Speech and held tones fall far below, where the
# models would expect so little of them that any score stood out.
_LEAST_TRAITS = (0.0, 0.25, 0.05, -1.7)

#: The share of each part in the fused score.
WEIGHTS = {"harmony": 0.3, "detail": 0.3, "melody": 0.25, "oti": 0.15}

#: The coefficients of `predictors`, for the median and for the upper quantile.
MODELS = {
    "harmony": (
        (-0.286, 0.11, 0.239, 1.017, 1.169, 0.458),
        (0.998, 0.297, 0.292, 0.601, 0.959, 1.084),
    ),
    "detail": (
        (-0.689, 0.085, 0.185, 1.323, 0.867, 0.028),
        (1.107, 0.288, 0.235, 0.977, 0.84, 0.797),
    ),
    "melody": (
        (-0.617, 0.204, 0.227, 0.978, 0.649, 0.161),
        (1.694, 0.364, 0.211, 0.633, 0.63, 0.81),
    ),
    "oti": (
        (-0.011, 0.167, 0.237, 0.017, 0.442, 0.221),
        (0.587, 0.619, 0.14, -0.486, 0.195, 0.258),
    ),
}

#: The fused score at which confidence is one half, and how steeply confidence rises there.
COVER_SCORE, _STEEPNESS = 4.0, 2.2
#: Taken off for a long track, each of whose songs is tried in two overlapping passages. A song
#: thus has the same chance of a false match within a concert as in a file of its own.
OVERLAP_LUCK = 0.25
#: Less tonal sound than this cannot name a song.
LEAST_SECONDS = 8.0


def predictors(traits_a: np.ndarray, traits_b: np.ndarray) -> np.ndarray:
    """One, the shorter log length, and the sums of the two passages' traits."""
    sums = np.maximum(traits_a, _LEAST_TRAITS) + np.maximum(traits_b, _LEAST_TRAITS)
    return np.array([1.0, min(traits_a[0], traits_b[0]), *sums])


def deviations(part: str, score: float, known: np.ndarray) -> float:
    """How unusual a raw score is for unrelated passages with these `predictors`."""
    levels = np.dot(MODELS[part], known).tolist()
    median, upper = (math.log(math.exp(level) - OFFSET + _KNEE) for level in levels)
    above = math.log(score + _KNEE) - median
    return UPPER_DEVIATIONS * above / max(upper - median, _LEAST_SPREAD)


def confidence(score: float) -> float:
    """From 0 to 1, that two tracks with this fused score are the same song."""
    return 0.5 + 0.5 * math.tanh(_STEEPNESS * (score - COVER_SCORE) / 2)
