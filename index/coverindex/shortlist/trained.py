"""One training's indexes: segments, for parts of songs, and signatures, for whole ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from operator import call
from typing import Any

import numpy as np

from coverindex.features.model import Features
from coverindex.kernels.threads import Cores
from coverindex.ranker.passage import Passage, passages_of
from coverindex.shortlist import tunables
from coverindex.shortlist.segments import DIMENSIONS, Segmenter
from coverindex.shortlist.signatures import Signature, Signatures
from coverindex.shortlist.vectors import VectorIndex, lists_for, sample_size
from coverindex.shortlist.voting import SERIAL_SHIFT, Votes, labels, probe, vote

_VECTOR_BYTES = 4 * DIMENSIONS
_SAMPLED_SIGNATURES = 400
_SAMPLED_PASSAGES = 8  # One long track gives the sample at most this many signatures.
_SAMPLED_SEGMENTS = 24  # Each sampled track gives at least this many segments.


@dataclass
class TrainedIndex:
    """A library too small to train on has exact indexes."""

    segments: VectorIndex = field(default_factory=lambda: VectorIndex.exact(DIMENSIONS))
    signatures: Signatures = field(default_factory=Signatures)
    #: How far into the store the indexes reach.
    last_serial: int = field(default=0, kw_only=True)
    #: How far the store reached when the indexes were trained.
    trained_at: int = field(default=0, kw_only=True)
    tracks: int = field(default=0, kw_only=True)
    unsaved: int = field(default=0, kw_only=True)

    @classmethod
    def trained(cls, shuffled: Iterable[Features], tracks: int, segments: int) -> "TrainedIndex":
        """Empty indexes for a library of this size, trained on the first of its tracks."""
        if not (lists := lists_for(segments, tracks)):
            return cls()
        random, wanted = np.random.default_rng(0), sample_size(lists)
        share = max(2 * wanted // tracks, _SAMPLED_SEGMENTS)
        signatures: list[Signature] = []
        # The sample is most of the memory that training needs, so there is only one copy of it.
        sample = bytearray()
        for features in shuffled:
            sample += random.permutation(Segmenter(features.chroma).cut().vectors)[:share].tobytes()
            if len(signatures) < _SAMPLED_SIGNATURES:
                signatures += islice(_signatures(features), _SAMPLED_PASSAGES)
            elif len(sample) >= wanted * _VECTOR_BYTES:
                break
        if len(sample) < max(lists, 256) * _VECTOR_BYTES or len(signatures) < 2:
            return cls()
        index = VectorIndex.for_segments(
            np.frombuffer(sample, np.float32).reshape(-1, DIMENSIONS), lists
        )
        del sample
        return cls(index, Signatures.trained(signatures))

    @property
    def indexes(self) -> list[VectorIndex]:
        """All that is saved."""
        return [self.segments, self.signatures.index, self.signatures.sample]

    def add(self, tracks: list[tuple[int, Features]], cores: Cores) -> None:
        """Index these serials' features."""
        if tracks:
            cores(lambda add: add(tracks), (self._add_segments, self._add_signatures))
            self.tracks += len(tracks)
            self.unsaved += len(tracks)

    def ask(self, passage: Passage, size: int, cores: Cores, is_brief: bool = False) -> list[Votes]:
        """Two rankings for one passage: by its segments, and as a whole.

        A brief search tries fewer keys and tempos, at under half the cost.
        """
        signature = Signature.of(passage, tunables.SIGNATURE_TEMPOS)
        index, asked = self.signatures.index, self.signatures.probe(signature, is_brief)
        # An exact index is to rank every track.
        count = size if self.segments.lists else max(len(index), 1)
        depth = count + min(tunables.EXTRA_HITS * count, tunables.MOST_EXTRA_HITS)
        parts = np.array_split(asked.vectors, 3 if len(index) > tunables.SPLIT_SCAN else 1)
        searches: list[Callable[[], Any]] = [partial(self._by_segments, passage.chroma, is_brief)]
        searches += [partial(index.search, some, min(depth, max(len(index), 1))) for some in parts]
        by_segments, *found = cores(call, searches)
        similarities, hits = map(np.vstack, zip(*found, strict=True))
        return [by_segments, asked.rank(similarities, hits, count)]

    def _add_segments(self, tracks: list[tuple[int, Features]]) -> None:
        cuts = [(serial, Segmenter(it.chroma).cut()) for serial, it in tracks]
        self.segments.add(
            np.concatenate([cut.vectors for _, cut in cuts]),
            np.concatenate([labels(serial, cut.starts, cut.keys) for serial, cut in cuts]),
        )

    def _add_signatures(self, tracks: list[tuple[int, Features]]) -> None:
        self.signatures.add([(serial, each) for serial, it in tracks for each in _signatures(it)])

    def _by_segments(self, chroma: np.ndarray, is_brief: bool) -> Votes:
        saving = 2 if len(chroma) > tunables.WHOLE_SONG_FRAMES else 1
        asked = probe(chroma, tunables.QUERY_SEGMENTS // saving, is_brief)
        count = tunables.NEIGHBOURS // saving
        while True:
            similarities, hits = self.segments.search(asked.vectors, count)
            is_enough = count >= tunables.MOST_NEIGHBOURS or not self.segments.lists
            if is_enough or not _is_dominated(hits):
                return vote(asked, similarities, hits)
            count *= 4


def _signatures(features: Features) -> Iterator[Signature]:
    return map(Signature.of, passages_of(features))


def _is_dominated(hits: np.ndarray) -> bool:
    """Whether a few tracks, such as many copies of the query, have taken most of the hits."""
    if not hits.size or (hits[:, -1] < 0).all():
        return False
    counts = np.unique(hits[::5] >> SERIAL_SHIFT, return_counts=True)[1]
    return bool(np.sort(counts)[-32:].sum() > 0.5 * counts.sum())
