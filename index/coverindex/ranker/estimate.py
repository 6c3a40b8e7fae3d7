"""The estimate: a pair's score to within about 0.8, at a fiftieth of the cost.

It is the joint alignment alone, at half the resolution, in a key and near a tempo that the
prescore has found. A *fine sketch* holds the candidate's side of that in four bits a value, so
its features need not be read.
"""

import math
from collections.abc import Sequence

import numpy as np

from coverindex.align.context import Scale, resample, shifted_share, stretched_scores
from coverindex.ranker import calibration, tunables
from coverindex.ranker.pairing import views_of
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import FineSketch

_CODES = np.arange(-7, 8)
#: The value of each code. Small values are by far the commonest, so the steps grow.
_LEVELS = (_CODES * (0.04 + 0.008 * abs(_CODES))).astype(np.float32)
_STEPS = 256  # Values from -1 to 1 are first rounded to so many steps on each side.
_CODE_OF = abs(np.arange(-_STEPS, _STEPS + 1)[:, None] / _STEPS - _LEVELS).argmin(axis=1)
_VALUES_OF_BYTE = np.append(_LEVELS, np.float32(0))[np.stack(np.divmod(np.arange(256), 16), axis=1)]


def fine_sketch(passage: Passage, view: str | None = None) -> FineSketch:
    """A passage in one of the joint views: by default, the best that it has."""
    view = view or views_of(passage.features)["joint"]
    frames = resample(passage.view(view), _scale(view).step).ravel()
    codes = _CODE_OF.astype(np.uint8).take(
        (frames * _STEPS + _STEPS + 0.5).astype(int), mode="clip"
    )
    covariates = passage.covariates(view).astype(np.float32)
    return FineSketch(view, covariates.tobytes(), (codes[::2] << 4 | codes[1::2]).tobytes())


class Estimate:
    """A passage of the query against a fine sketch that lies so many `semitones` above it."""

    def __init__(self, query: Passage, sketch: FineSketch, semitones: int) -> None:
        self._view, self._semitones, self._scale = sketch.view, semitones, _scale(sketch.view)
        self._ours = query.view(sketch.view)
        values = _VALUES_OF_BYTE.take(np.frombuffer(sketch.codes, np.uint8), axis=0)
        self._theirs = values.reshape(-1, self._ours.shape[1])
        covariates = np.frombuffer(sketch.covariates, np.float32)
        self._predictors = calibration.predictors(query.covariates(sketch.view), covariates)
        self.score, self._tempo = -math.inf, 1.0

    def try_tempos(self, tempos: Sequence[float]) -> None:
        """Align the two at these tempos. `score` is the best of all that were tried."""
        found = stretched_scores(self._ours, self._theirs, self._scale, self._semitones, tempos)
        raw, tempo = max(zip(found, tempos, strict=True))
        # A cell counts for two of the full resolution.
        joint = calibration.deviations(self._view, 2 * raw, self._predictors)
        score = joint - tunables.ESTIMATE_EXCESS[self._view]
        self.score, self._tempo = max((self.score, self._tempo), (score, tempo))

    def shifted(self) -> float:
        """The `shifted_share` of the alignment."""
        ours = resample(self._ours, self._scale.step * self._tempo)
        return shifted_share(ours, self._theirs, self._scale._replace(step=1), self._semitones, 1)


def _scale(view: str) -> Scale:
    return tunables.SCALES[view].coarser()
