"""The prescore: a rough alignment of chords and timbre, to choose which pairs get the real score.

A sketch is a passage in 32 bytes for each 1.4 s. The store keeps them, so that a search can align
hundreds of candidates without reading their features.
"""

import math
from collections.abc import Sequence

import numpy as np

from coverindex.align import quantised
from coverindex.align.context import resample
from coverindex.features.model import CHROMA_BINS, Features
from coverindex.features.timbre import COEFFICIENTS
from coverindex.ranker import tunables
from coverindex.ranker.passage import Passage, passages_of
from coverindex.ranker.results import Sketch
from coverindex.ranker.tunables import SKETCH

_BINS = CHROMA_BINS + COEFFICIENTS
_RAISED = quantised.raised(_BINS, CHROMA_BINS)
_TILE = _BINS // 2, quantised.TILE


def sketch(passage: Passage) -> Sketch:
    tiles = quantised.columns(_frames(passage, 1.0)).tobytes()
    bias = float(np.dot(tunables.SKETCH_BIAS, passage.base_covariates))
    return Sketch(passage.first, passage.tonal_frames, bias, tiles)


def sketches(features: Features) -> list[Sketch]:
    """One for each passage."""
    return list(map(sketch, passages_of(features)))


class Stack:
    """Sketches side by side, as `Prescorer` takes them. Each has a row in the arrays."""

    def __init__(self, sketches: Sequence[Sketch]) -> None:
        firsts, tonal_frames, biases, tiles = zip(*sketches, strict=True) if sketches else [()] * 4
        self.firsts, self.tonal_frames = np.array(firsts, int), np.array(tonal_frames, int)
        self.biases = np.array(biases)
        self.tiles = np.frombuffer(bytearray().join(tiles), np.int16).reshape(-1, *_TILE)
        sizes = np.array([*map(len, tiles)], int) // (2 * math.prod(_TILE))
        self.spans = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])


class Prescorer:
    """A passage of the query, in every key and at each of these tempos."""

    def __init__(self, query: Passage, tempos: Sequence[float]) -> None:
        self._rows = quantised.Rows([_frames(query, tempo) for tempo in tempos], _RAISED, SKETCH)
        self.tempos = np.array(tempos)

    def scores(self, stack: Stack, rows: np.ndarray, semitones: np.ndarray) -> np.ndarray:
        """The prescores of these rows of a stack, which lie so many `semitones` above the query.

        There is a column for each tempo.
        """
        raw = self._rows.scores(stack.tiles, stack.spans[rows], semitones)
        return np.log(raw + tunables.SKETCH_KNEE) - stack.biases[rows, None]


def _frames(passage: Passage, tempo: float) -> np.ndarray:
    frames = resample(passage.chords_and_timbre, SKETCH.step * tempo)[:, :_BINS]
    return quantised.quantise(frames, SKETCH.length)
