"""The estimate: a pair's score to within about 0.8, at a fiftieth of the cost.

It is the joint alignment alone, in bytes and at half the resolution, in a key and near a tempo that
the prescore has found. A *fine sketch* holds the candidate's side of that in four bits a value, so
its features need not be read.
"""

import math
from functools import cache

import numpy as np

from coverindex.align import quantised
from coverindex.align.context import Scale, resample, shifted_share
from coverindex.align.quantised import OFFSET, TILE
from coverindex.ranker import calibration, tunables
from coverindex.ranker.pairing import tempo_share, views_of
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import FineSketch

#: The quantised value for which each code stands. Small values are by far the commonest.
_LEVELS = np.array([-22, -15, -10, -7, -4, -3, -2, -1, 0, 1, 2, 3, 4, 7, 10, 15], np.int8)
_CODES = abs(np.arange(-OFFSET, OFFSET)[:, None] - _LEVELS).argmin(axis=1).astype(np.uint8)
_PAIRS = _LEVELS[np.stack(np.divmod(np.arange(256), 16), axis=1)]
#: A byte holds the two bins that share a lane of `quantised.columns`.
_LANES = (_PAIRS + OFFSET).view(np.int16).ravel()


def fine_sketch(passage: Passage, view: str | None = None) -> FineSketch:
    """A passage in one of the joint views: by default, the best that it has."""
    view = view or views_of(passage.features)["joint"]
    codes = _CODES.take(quantised.columns(_frames(passage, view, 1.0)).ravel().view(np.int8))
    covariates = passage.covariates(view).astype(np.float32)
    return FineSketch(view, covariates.tobytes(), (codes[::2] << 4 | codes[1::2]).tobytes())


class Estimator:
    """A passage of the query. It remembers its frames in each view, and at each tempo."""

    def __init__(self, query: Passage) -> None:
        self.query = query
        self._frames: dict[tuple[str, float], np.ndarray] = {}

    def frames(self, view: str, tempo: float) -> np.ndarray:
        if (view, tempo) not in self._frames:
            self._frames[view, tempo] = _frames(self.query, view, tempo)
        return self._frames[view, tempo]


class Estimate:
    """The query against a fine sketch that lies so many `semitones` above it."""

    def __init__(self, ours: Estimator, sketch: FineSketch, semitones: int) -> None:
        self._ours, self._view, self._semitones = ours, sketch.view, semitones
        self._scale, bins = _scale(sketch.view), ours.query.view(sketch.view).shape[1]
        self._key = _raised(sketch.view, bins)[semitones, None]
        self._codes = np.frombuffer(sketch.codes, np.uint8).reshape(-1, bins // 2, TILE)
        covariates = (
            ours.query.covariates(sketch.view),
            np.frombuffer(sketch.covariates, np.float32),
        )
        self._predictors = calibration.predictors(*covariates)
        self.score, self._tempo = -math.inf, 1.0

    def try_tempos(self, *tempos: float) -> None:
        """Align the two at these tempos. `score` is the best of all that were tried."""
        forms = [self._ours.frames(self._view, tempo) for tempo in tempos]
        whole, key = np.array([[0, len(self._codes)]]), np.zeros(1, int)
        found = quantised.Rows(forms, self._key, self._scale).scores(
            _LANES.take(self._codes), whole, key
        )
        each = zip(found[0].tolist(), tempos, strict=True)
        raw, tempo = max((tempo_share(tempo) * raw, tempo) for raw, tempo in each)
        # A cell counts for two of the full resolution.
        joint = calibration.deviations(self._view, 2 * raw, self._predictors)
        score = joint - tunables.ESTIMATE_EXCESS[self._view]
        self.score, self._tempo = max((self.score, self._tempo), (score, tempo))

    def shifted(self) -> float:
        """The `shifted_share` of the alignment."""
        ours = self._ours.frames(self._view, self._tempo).astype(np.float32)
        theirs = _PAIRS[self._codes.swapaxes(1, 2)].reshape(-1, ours.shape[1]).astype(np.float32)
        return shifted_share(ours, theirs, self._scale._replace(step=1), self._semitones, 1)


@cache
def _scale(view: str) -> Scale:
    return tunables.SCALES[view].coarser()


@cache
def _raised(view: str, bins: int) -> np.ndarray:
    return quantised.raised(bins, bins - 12 * _scale(view).unpitched)


def _frames(passage: Passage, view: str, tempo: float) -> np.ndarray:
    scale = _scale(view)
    return quantised.quantise(resample(passage.view(view), scale.step * tempo), scale.length)
