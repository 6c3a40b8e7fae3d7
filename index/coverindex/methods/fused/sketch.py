"""The prescore: a rough alignment of chords and timbre, to choose which pairs get the real score.

A sketch is a passage in 32 bytes for each 1.4 s. The store keeps them, so that a search can align
hundreds of candidates without reading their features.
"""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from coverindex.align import quantised
from coverindex.align.context import resample
from coverindex.features.model import CHROMA_BINS, Features
from coverindex.features.passages import passage_bounds
from coverindex.features.timbre import COEFFICIENTS
from coverindex.methods.base import Sketch
from coverindex.methods.fused import tunables
from coverindex.methods.fused.passage import Passage
from coverindex.methods.fused.tunables import SKETCH

_BINS = np.arange(CHROMA_BINS + COEFFICIENTS)
_RAISED = np.where(_BINS < CHROMA_BINS, _BINS // 12 * 12 + (_BINS - np.c_[:12]) % 12, _BINS)
_EVERY_TEMPO = tuple(chain(*tunables.SKETCH_TEMPOS))
_TILE = len(_BINS) // 2, quantised.TILE


def sketches(features: Features) -> list[Sketch]:
    """One for each passage."""
    found = []
    for first, last in passage_bounds(len(features.hpcp)):
        passage = Passage(features, first, last)
        tiles = quantised.columns(_frames(passage, 1.0)).tobytes()
        bias = float(np.dot(tunables.SKETCH_BIAS, passage.base_covariates))
        found.append(Sketch(first, passage.tonal_frames, bias, tiles))
    return found


class Prescorer:
    """A passage of the query, in every key and at each of these tempos."""

    def __init__(self, query: Passage, tempos: Sequence[float] = _EVERY_TEMPO) -> None:
        forms = [_frames(query, tempo).take(_RAISED, axis=1).swapaxes(0, 1) for tempo in tempos]
        self._rows = quantised.Rows(forms, SKETCH)

    def scores(self, candidates: Sequence[Sketch], semitones: np.ndarray) -> np.ndarray:
        """The prescore of each candidate, which lies so many `semitones` above the query."""
        joined = bytearray().join(each.tiles for each in candidates)
        tiles = np.frombuffer(joined, np.int16).reshape(-1, *_TILE)
        sizes = np.array([len(each.tiles) for each in candidates], int) // (2 * math.prod(_TILE))
        spans = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
        best = self._rows.scores(tiles, spans, semitones).max(axis=1)
        return np.log(best + tunables.SKETCH_KNEE) - [each.bias for each in candidates]


def _frames(passage: Passage, tempo: float) -> np.ndarray:
    frames = resample(passage.chords_and_timbre, SKETCH.step * tempo)[:, : len(_BINS)]
    return quantised.quantise(frames, SKETCH.length)
