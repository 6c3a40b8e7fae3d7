"""A cheap guess at a pair's harmony score, to choose which candidates get the real one."""

import math

import numpy as np

from coverindex.align.context import context_score
from coverindex.methods.fused import calibration
from coverindex.methods.fused.passage import Passage
from coverindex.methods.fused.tunables import CROSS_SPREAD_OFFSET, SCALES

_COARSE = SCALES["harmony"].coarser()
_WIDE_TEMPOS = (0.85, 1.0, 1.18)


def prescore(query: Passage, candidate: Passage, semitones: int, tempo: float | None) -> float:
    """A figure on the scale of `Pairing.harmony_score`, at a given key and perhaps tempo."""
    score, spread = max(
        context_score(query.harmony, candidate.harmony, _COARSE, semitones, each)
        for each in ([tempo] if tempo else _WIDE_TEMPOS)
    )
    # The pair's own cosines stand in for the candidate's self-similarity, which costs more.
    covariates = np.append(candidate.base_covariates, math.log(spread + CROSS_SPREAD_OFFSET))
    known = calibration.predictors(query.covariates("harmony"), covariates)
    return calibration.deviations("harmony", 2 * score, known)
