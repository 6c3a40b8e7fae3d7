"""The faiss indexes, and the lock that lets them grow while they are searched.

Both are exact while the library is small. Segments then go into inverted lists of 16-byte codes,
most of which a large library spills to a file. Signatures, one a passage, are few enough to be
scanned, as codes of one bit a dimension.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import faiss
import numpy as np

from coverindex.kernels.turns import out_of_turn
from coverindex.shortlist import tunables
from coverindex.shortlist.segments import DIMENSIONS
from coverindex.shortlist.spilled import SpilledLists, drop_whole_blocks, write_merged
from coverindex.shortlist.tunables import (
    EXACT_LIMIT,
    EXACT_TRACKS,
    MOST_PROBED_SEGMENTS,
    PROBED_LISTS,
)

_MOST_LISTS = 4096
_SAMPLES_PER_LIST = 40

# Finding the lists of one track's segments is a third of the cost as one matrix product.
faiss.cvar.distance_compute_blas_threshold = min(faiss.cvar.distance_compute_blas_threshold, 1024)


def lists_for(segments: int, tracks: int) -> int:
    """How many inverted lists suit an index of this size; 0 for exact search."""
    if segments <= EXACT_LIMIT and (tracks <= EXACT_TRACKS or segments < EXACT_TRACKS):
        return 0
    return min(2 ** round(math.log2(1.2 * math.sqrt(segments))), _MOST_LISTS)


def sample_size(lists: int) -> int:
    """How many segments the training of so many lists wants."""
    return lists * _SAMPLES_PER_LIST


class VectorIndex:
    """Any number of threads may search at once; an addition waits for them, and they for it."""

    def __init__(self, index: Any) -> None:
        self._index = index
        self.spilled: SpilledLists | None = None
        self._turn = threading.Condition()
        self._readers = self._writers = 0

    @classmethod
    def exact(cls, dimensions: int) -> "VectorIndex":
        """An empty index that needs no training."""
        return cls(faiss.IndexIDMap(faiss.IndexFlatIP(dimensions)))

    @classmethod
    def for_signatures(cls, sample: np.ndarray, group: int) -> "VectorIndex":
        """An empty index for signatures like `sample`, with one code for `group` values."""
        _one_thread()
        size = sample.shape[1]
        codes = faiss.IndexPQFastScan(size, size // group, 4, faiss.METRIC_INNER_PRODUCT)
        codes.pq.cp.niter, codes.pq.cp.min_points_per_centroid = 5, 1
        codes.pq.cp.max_points_per_centroid = 64
        codes.train(sample)
        return cls(faiss.IndexIDMap(codes))

    @classmethod
    def for_segments(cls, sample: np.ndarray, lists: int) -> "VectorIndex":
        """An empty approximate index for segments like `sample`."""
        _one_thread()
        index = faiss.index_factory(DIMENSIONS, f"IVF{lists},PQ32x4fs", faiss.METRIC_INNER_PRODUCT)
        index.cp.niter, index.cp.min_points_per_centroid = 8, 1
        index.train(sample)
        return cls(index)

    @classmethod
    def read(cls, read: Any) -> "VectorIndex":
        """The index that `write` wrote, from a function that reads so many bytes."""
        return cls(faiss.read_index(faiss.PyCallbackIOReader(read)))

    def write(self, write: Any) -> None:
        """Pass the index, in pieces, to a function that writes bytes and returns their count."""
        with self._reading():
            faiss.write_index(self._index, faiss.PyCallbackIOWriter(write))

    def __len__(self) -> int:
        return int(self._index.ntotal) + len(self.spilled or ())

    @property
    def lists(self) -> int:
        """The number of inverted lists; 0 while search is exact."""
        return int(getattr(self._index, "nlist", 0))

    def vectors(self) -> np.ndarray:
        """All that an exact index holds."""
        return np.asarray(self._index.index.reconstruct_n(0, len(self)))

    def as_coded(self, vectors: np.ndarray) -> np.ndarray:
        """What an index of signatures would keep of these vectors."""
        _one_thread()
        quantiser = faiss.downcast_index(self._index.index).pq
        return np.asarray(quantiser.decode(quantiser.compute_codes(vectors)))

    def add(self, vectors: np.ndarray, labels: np.ndarray) -> None:
        """Add vectors under int64 labels."""
        _one_thread()
        with self._writing():
            self._index.add_with_ids(vectors, labels)

    def spill(self, folder: str) -> None:
        """If the lists in memory have grown large, move them to a file. Raises OSError.

        Nothing may be added meanwhile.
        """
        limit = max(tunables.SEGMENTS_IN_MEMORY, len(self.spilled or ()) // 8)
        if self.lists and self._index.ntotal > max(limit, self.lists * self._index.bbs):
            file, sizes = write_merged(self._index, self.spilled, folder)
            with file:
                self.attach(file, sizes, is_moved=True)

    def attach(self, file: IO[bytes], sizes: list[int], *, is_moved: bool = False) -> None:
        """Take the spilled lists at the end of a file. If `is_moved`, they leave the memory."""
        spilled = SpilledLists(self._index, file, sizes)
        with self._writing():
            if is_moved:
                drop_whole_blocks(self._index)
            self.spilled = spilled

    @out_of_turn()
    def search(self, vectors: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The cosines and labels of each vector's nearest, best first; -1 where there are few."""
        if not len(self):  # faiss 1.11 crashes on an empty index.
            shape = len(vectors), count
            return np.full(shape, np.finfo(np.float32).min), np.full(shape, -1)
        _one_thread()
        with self._reading():
            affordable = max(MOST_PROBED_SEGMENTS * self.lists // max(len(self), 1), 2)
            probed = min(PROBED_LISTS, affordable)
            if self.spilled is None or not len(vectors):
                options = faiss.SearchParametersIVF(nprobe=probed) if self.lists else None
                return self._index.search(vectors, count, params=options)
            # It follows from the size, so it is the same for all who are searching now.
            self._index.nprobe = probed
            nearness, nearest = self._index.quantizer.search(vectors, probed)
            found = [
                each.search_preassigned(vectors, count, nearest, nearness)
                for each in (self.spilled, self._index)
            ]
        similarities, labels = map(np.hstack, zip(*found, strict=True))
        best = np.argsort(-similarities, axis=1, kind="stable")[:, :count]
        return np.take_along_axis(similarities, best, 1), np.take_along_axis(labels, best, 1)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._turn:
            self._writers += 1
            try:
                self._turn.wait_for(lambda: not self._readers)
                yield
            finally:
                self._writers -= 1
                self._turn.notify_all()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._turn:
            self._turn.wait_for(lambda: not self._writers)
            self._readers += 1
        try:
            yield
        finally:
            with self._turn:
                self._readers -= 1
                self._turn.notify_all()


def _one_thread() -> None:
    """Our callers bring their own threads. OpenMP keeps this setting for each thread."""
    faiss.omp_set_num_threads(1)
