"""From raw alignment scores to a figure that means the same for every pair, in any library.

Some tracks score high with everything. Their level is predicted from their own covariates, so that
a score depends on the pair alone. For each part of the ranker, two log-linear models give the
median and the 98th percentile of the score among unrelated pairs with such covariates. A score is
then counted in standard deviations above that median, on a scale that is linear for low scores and
logarithmic for high ones.

`benchmarks/calibrate.py` fits these figures to unrelated pairs alone, and prints them.
"""

import math

import numpy as np

from coverindex.ranker.tunables import LEAST_COVARIATES, MODELS

#: The models predict log(score + OFFSET).
OFFSET = 2.0
UPPER_QUANTILE, UPPER_DEVIATIONS = 0.98, 2.054
_KNEE = 40.0  # At this raw score, the scale turns from linear to logarithmic.
_LEAST_SPREAD = 0.25


def predictors(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The models' inputs for two passages, from the `covariates` of each.

    The result has six values: 1 for the intercept, the log length of the shorter passage, and the
    sum over both passages of each of the four covariates.
    """
    sums = np.maximum(a, LEAST_COVARIATES) + np.maximum(b, LEAST_COVARIATES)
    return np.array([1.0, min(a[0], b[0]), *sums])


def deviations(part: str, score: float, known: np.ndarray) -> float:
    """How unusual a raw score is for unrelated passages with these `predictors`."""
    levels = np.dot(MODELS[part], known).tolist()
    median, upper = (math.log(math.exp(level) - OFFSET + _KNEE) for level in levels)
    above = math.log(score + _KNEE) - median
    return UPPER_DEVIATIONS * above / max(upper - median, _LEAST_SPREAD)
