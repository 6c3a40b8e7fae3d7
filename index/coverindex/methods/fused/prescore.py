"""A cheap guess at a pair's harmony score, to choose which candidates get the real one."""

import math

import numpy as np

from coverindex.align.context import Scale, context_score
from coverindex.methods.fused import calibration
from coverindex.methods.fused.passage import SCALES, Passage

_FINE = SCALES["harmony"]
_COARSENESS = 2
_COARSE = Scale(_COARSENESS * _FINE.step, round(_FINE.length / _COARSENESS), _FINE.threshold)
_WIDE_TEMPOS = (0.85, 1.0, 1.18)


def glance(query: Passage, candidate: Passage, semitones: int, tempo: float | None) -> float:
    """A figure on the scale of `Pairing.rough_score`, at a given key and perhaps tempo."""
    score, spread = max(
        context_score(query.harmony, candidate.harmony, _COARSE, semitones, each)
        for each in ([tempo] if tempo else _WIDE_TEMPOS)
    )
    # The pair's own cosines stand in for the candidate's self-similarity, which costs more.
    traits = np.append(candidate.plain_traits, math.log(spread + 0.1))
    known = calibration.predictors(query.traits("harmony"), traits)
    return calibration.deviations("harmony", _COARSENESS * score, known)
