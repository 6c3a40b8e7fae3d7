"""Where two tracks align: the path behind a score, and the place that answers to a given time."""

from dataclasses import replace

import numpy as np

from coverindex.align import paths
from coverindex.align.context import context_matrices, context_path
from coverindex.align.overview import overview
from coverindex.features.detrend import detrend
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.passages import PASSAGE_FRAMES
from coverindex.ranker.model import MODEL
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import Comparison, Place
from coverindex.ranker.shared import without_shared_passages
from coverindex.ranker.tunables import CHANCE_SCORE, SCALES

_SMOOTHING_SECONDS = 3.0
_LEAST_RUN_SECONDS = 12.0


def compare(query: Features, candidate: Features) -> Comparison:
    """All that the ranker says of two tracks, with no library."""
    pairing = Pairing(PreparedTrack(query), PreparedTrack(candidate))
    return describe(without_shared_passages(pairing))


def describe(pairing: Pairing) -> Comparison:
    """The score with its confidence, and the key, tempo and spans of the best alignment."""
    evidence = MODEL.evidence(pairing.pair_score)
    found = Comparison(pairing.score, evidence.confidence, evidence=evidence)
    path = trace(pairing)
    if pairing.fit is None or not len(path):
        return found
    query_span, match_span = paths.spans(path, FRAME_SECONDS)
    return replace(
        found,
        transpose_semitones=paths.signed_semitones(pairing.fit.semitones),
        tempo_ratio=paths.tempo_ratio(path) or pairing.tempo,
        query_span=query_span,
        match_span=match_span,
        path=path,
    )


def trace(pairing: Pairing, through: float | None = None) -> np.ndarray:
    """The best path, in seconds, or the best that passes a time of the query."""
    if (fit := pairing.fit) is None:
        return np.zeros((0, 2))
    a, b = _widen(pairing.query, fit.query), _widen(pairing.candidate, fit.candidate)
    row = -1.0 if through is None else max(through / FRAME_SECONDS - a.first, 0)
    frames = context_path(a.detail, b.detail, SCALES["detail"], fit.semitones, pairing.tempo, row)
    return (frames + np.array([a.first, b.first])) * FRAME_SECONDS


def similarity(pairing: Pairing) -> np.ndarray:
    """The cosines of contexts so short that the picture needs no tempo, in the best key."""
    scale = SCALES["detail"]._replace(length=6)
    semitones = pairing.fit.semitones if pairing.fit else 0

    def cosines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return context_matrices(a, b, scale, semitones)[0].clip(0, 1)

    query, candidate = pairing.query.features, pairing.candidate.features
    return overview(detrend(query.chroma), detrend(candidate.chroma), cosines)


def locate(query: PreparedTrack, candidate: PreparedTrack, time: float) -> Place:
    """The place in the candidate that answers to `time` in the query.

    The best alignment decides where it reaches. Elsewhere (a verse that the other version has
    only once) the best one through that time does. Failing both, the nearest place is carried on.
    """
    centres = np.mean(query.bounds, axis=1) * FRAME_SECONDS
    pairing = Pairing(query, candidate, among=[int(np.abs(centres - time).argmin())])
    end = candidate.features.duration
    best = trace(pairing)
    if pairing.fit is None or not len(best):
        return Place(min(time / max(query.features.duration, 1e-9), 1.0) * end, False)
    tempo = paths.tempo_ratio(best) or pairing.tempo
    path, aligned = best, bool(best[0, 0] <= time <= best[-1, 0])
    if not aligned:
        other = trace(pairing, through=time)
        if len(other) and other[-1, 0] - other[0, 0] >= _LEAST_RUN_SECONDS:
            path, aligned = other, True
    distances = np.abs(path[:, 0] - time)
    near = path[distances <= distances.min() + _SMOOTHING_SECONDS]
    mapped = float(np.mean(near[:, 1] + (time - near[:, 0]) / tempo))
    related = pairing.score >= CHANCE_SCORE
    return Place(min(max(mapped, 0.0), end), aligned and related)


def _widen(track: PreparedTrack, passage: Passage) -> Passage:
    """In a long track the song may run on past the passage in which it was found."""
    if len(track.bounds) == 1:
        return passage
    last = min(passage.last + PASSAGE_FRAMES, len(track.features.hpcp))
    return Passage(track.features, max(passage.first - PASSAGE_FRAMES, 0), last)
