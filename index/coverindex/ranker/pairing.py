"""Two tracks side by side: the search for key and tempo, then the fused score."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from coverindex.align.context import Scale, context_score, context_scores, shifted_share
from coverindex.align.dpla import alignment_score
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.passages import passage_bounds
from coverindex.kernels.threads import lazy
from coverindex.ranker import calibration, tunables
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import PairScore
from coverindex.ranker.tunables import SCALES, TEMPO_STEP

#: The score of a pair that has too little tonal sound to compare.
NO_SCORE = -10.0
#: The views behind two of the parts: for features from audio, for those of version 1, which lack
#: the melody, and for those from chroma, which also lack the fingerprint.
VIEWS = (
    {"joint": "joint", "melody": "melody"},
    {"joint": "joint_without_melody", "melody": "treble"},
    {"joint": "joint_of_chroma", "melody": "treble"},
)


class PreparedTrack:
    """A track's features, cut into passages. As a query, it is tried in `least_keys` at least."""

    def __init__(self, features: Features, least_keys: int = 1) -> None:
        self.features, self.least_keys = features, least_keys
        self.bounds = passage_bounds(len(features.hpcp))
        self._passages: dict[int, Passage] = {}

    def passage(self, index: int) -> Passage:
        """The passage of `bounds[index]`."""
        if index not in self._passages:
            self._passages[index] = Passage(self.features, *self.bounds[index])
        return self._passages[index]

    def tonal_passages(self, among: Collection[int] | None = None) -> list[Passage]:
        """The passages that have enough tonal sound to be compared."""
        passages = map(self.passage, range(len(self.bounds)) if among is None else sorted(among))
        least = tunables.LEAST_SECONDS / FRAME_SECONDS
        return [passage for passage in passages if passage.tonal_frames >= least]


class Fit(NamedTuple):
    """The best found way to lay a passage of the candidate over one of the query."""

    deviations: float
    harmony: float
    query: Passage
    candidate: Passage
    semitones: int
    tempo: float


class Part(NamedTuple):
    """One alignment's raw score, with the calibration model and predictors of its usual level."""

    model: str
    raw: float
    predictors: np.ndarray


class Pairing:
    """`among` names the passages of a long query that are worth trying; by default, all."""

    def __init__(
        self, query: PreparedTrack, candidate: PreparedTrack, among: Collection[int] | None = None
    ) -> None:
        self.query, self.candidate = query, candidate
        self._penalty = sum(tunables.OVERLAP_PENALTY for it in (query, candidate) if it.bounds[1:])
        self._among = among

    @lazy
    def fit(self) -> Fit | None:
        """None if either track has too little tonal sound."""
        ours, theirs = self.query.tonal_passages(self._among), self.candidate.tonal_passages()
        trials = _trials(ours, theirs, self.query.least_keys)
        return max((_fit(*trial) for trial in trials), key=lambda fit: fit[0], default=None)

    @lazy
    def tempo(self) -> float:
        """The tempo of `fit`, refined in the joint view, which blurs at a few percent of error."""
        assert self.fit is not None
        fit, view = self.fit, self.views["joint"]
        a, b = fit.query.view(view), fit.candidate.view(view)
        tempos = [*(fit.tempo * factor for factor in tunables.FINE_TEMPOS), *tunables.OCTAVE_TEMPOS]
        scores = _scores(a, b, SCALES[view].coarser(), fit.semitones, tempos)
        return tempos[scores.index(max(scores))]

    @property
    def views(self) -> dict[str, str]:
        """The best of VIEWS that both tracks have."""
        return views_of(self.query.features, self.candidate.features)

    @lazy
    def parts(self) -> dict[str, Part]:
        """The harmony alignment, and those that count in the score under their names in WEIGHTS."""
        return self.align_parts(self.views)

    def align_parts(self, views: dict[str, str]) -> dict[str, Part]:
        """`parts`, from one of VIEWS."""
        if self.fit is None:
            return {}
        _, harmony, a, b, semitones, _ = self.fit
        oti = alignment_score(a.hpcp, np.roll(b.hpcp, -3 * semitones, axis=1))
        plain = self._predictors("harmony")
        parts = {"harmony": Part("harmony", harmony, plain), "oti": Part("oti", oti, plain)}
        return parts | {name: self.align(view) for name, view in views.items()}

    def align(self, view: str) -> Part:
        """The alignment of one of SCALES, in the key and at the tempo that were found."""
        assert self.fit is not None
        a, b = self.fit.query.view(view), self.fit.candidate.view(view)
        raw = context_score(a, b, SCALES[view], self.fit.semitones, self.tempo)
        return Part(view, tempo_share(self.tempo) * raw, self._predictors(view))

    def _predictors(self, view: str) -> np.ndarray:
        assert self.fit is not None
        sides = self.fit.query, self.fit.candidate
        return calibration.predictors(*(side.covariates(view) for side in sides))

    @lazy
    def score(self) -> float:
        """Standard deviations above unrelated pairs, as a weighted mean of the parts."""
        if self.fit is None:
            return NO_SCORE
        weighted = (
            weight * calibration.deviations(*self.parts[name])
            for name, weight in tunables.WEIGHTS.items()
        )
        return sum(weighted) - self._penalty

    @lazy
    def pair_score(self) -> PairScore:
        """The score, and for a pair that may be versions, what else tells them from strangers."""
        if self.fit is None:
            return PairScore(NO_SCORE, NO_SCORE, False)
        melody, sides = self.parts["melody"], (self.fit.query, self.fit.candidate)
        found = PairScore(self.score, calibration.deviations(*melody), melody.model == "melody")
        shorter, longer = lengths_of(*(it.tonal_frames for it in sides))
        found = found._replace(shorter=shorter, longer=longer)
        if self.score < tunables.LEAST_SCORE:
            return found
        if found.has_melody:
            clarity = np.interp(min(it.clarity for it in sides), tunables.CLEAR_MELODY, (0, 1))
            found = found._replace(clarity=float(clarity))
        if self.views != VIEWS[2]:
            voice = calibration.deviations(*self.align("voice")) - self._penalty
            found = found._replace(voice=max(voice - self.score, 0.0))
        a, b = (side.view(self.views["joint"]) for side in sides)
        scale = SCALES[self.views["joint"]].coarser()
        return found._replace(shifted=shifted_share(a, b, scale, self.fit.semitones, self.tempo))


def views_of(*tracks: Features) -> dict[str, str]:
    """The best of VIEWS that all of the tracks have."""
    if not all(len(each.fingerprint) for each in tracks):
        return VIEWS[2]
    return VIEWS[0] if all(len(each.melody) for each in tracks) else VIEWS[1]


def lengths_of(*tonal_frames: int) -> list[float]:
    """The `shorter` and `longer` of a PairScore."""
    return sorted(min(frames / tunables.SONG_FRAMES, 1.0) for frames in tonal_frames)


def keys_to_try(tonal_frames: np.ndarray | int) -> np.ndarray:
    """The shorter a passage is, the less surely its signature names its key."""
    keys = np.rint(tunables.SURE_KEY_FRAMES / np.maximum(tonal_frames, 1))
    return np.minimum(np.maximum(keys, 1), tunables.MOST_KEYS).astype(int)


def _trials(
    ours: list[Passage], theirs: list[Passage], least_keys: int
) -> list[tuple[Passage, Passage, int]]:
    """The pairs of passages, and keys, whose signatures agree best."""
    if not ours or not theirs:
        return []
    signatures = np.array([passage.signature for passage in theirs])
    agreement = np.array([signatures @ passage.transposed_signatures.T for passage in ours])
    shortest = min(max(passage.tonal_frames for passage in side) for side in (ours, theirs))
    count = max(int(keys_to_try(shortest)), least_keys) * (2 * max(len(ours), len(theirs)) - 1)
    best = np.unravel_index(np.argsort(-agreement, axis=None)[:count], agreement.shape)
    return [(ours[i], theirs[j], int(key)) for i, j, key in zip(*best, strict=True)]


def tempo_share(tempo: float) -> float:
    """What counts of a score at this tempo. The more tempos are tried, the more match by chance."""
    if tempo in tunables.OCTAVE_TEMPOS:
        return tunables.OCTAVE_SHARE
    steps = abs(math.log(tempo, TEMPO_STEP))
    return tunables.FAR_TEMPO_SHARE ** max(steps - tunables.USUAL_TEMPOS - 1 / 3, 0)


def _scores(
    a: np.ndarray, b: np.ndarray, scale: Scale, semitones: int, tempos: Sequence[float]
) -> list[float]:
    raw = context_scores(a, b, scale, semitones, tempos)
    return [tempo_share(tempo) * score for tempo, score in zip(tempos, raw, strict=True)]


def _fit(a: Passage, b: Passage, semitones: int) -> Fit:
    scores: dict[int, float] = {}
    powers = sorted(range(-tunables.USUAL_TEMPOS, tunables.USUAL_TEMPOS + 1), key=abs)
    while powers:
        tempos = [TEMPO_STEP**power for power in powers]
        found = _scores(a.harmony, b.harmony, SCALES["harmony"], semitones, tempos)
        scores.update(zip(powers, found, strict=True))
        best = max(scores, key=scores.__getitem__)
        further = best + (1 if best > 0 else -1)
        powers = [] if further in scores or abs(further) > tunables.FURTHEST_TEMPO else [further]
    predictors = calibration.predictors(a.covariates("harmony"), b.covariates("harmony"))
    deviations = calibration.deviations("harmony", scores[best], predictors)
    return Fit(deviations, scores[best], a, b, semitones, TEMPO_STEP**best)
