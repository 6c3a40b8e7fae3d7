"""The bulk of a large index's inverted lists, in a file from which a search reads what it probes.

A search needs a tenth of the lists at most. So they are left to the page cache, which the system
can take back from an idle daemon.

The file has each list in turn, as faiss's OnDiskInvertedLists wants it: its codes, then its labels.
Codes are interleaved in blocks, so only whole blocks are spilled, and the rest stays in memory.
"""

import os
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, Any

import faiss
import numpy as np

from coverindex.errors import StoreError

_LABEL_BYTES = 8
_CHUNK_BYTES = 1 << 22
_ALIGNMENT = 64  # faiss loads codes as aligned vectors.
_AT_ONCE = 16  # The lists of so many of the query's vectors are in memory together.


class SpilledLists:
    """The lists of these `sizes` at the end of `file`, for the quantisers of `index`."""

    def __init__(self, index: Any, file: IO[bytes], sizes: list[int]) -> None:
        self.sizes, self._index, self._count = np.array(sizes, np.uint64), index, sum(sizes)
        self._descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, self._descriptor).atexit = False
        lengths = (index.code_size + _LABEL_BYTES) * np.cumsum([0, *sizes])
        self._bounds = (os.fstat(self._descriptor).st_size - lengths[-1] + lengths).tolist()

    def __len__(self) -> int:
        return self._count

    def search_preassigned(
        self, vectors: np.ndarray, count: int, nearest: np.ndarray, nearness: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """As faiss's: each vector is searched for in its `nearest` lists."""
        index = _with_no_lists(self._index)
        lists = faiss.OnDiskInvertedLists(index.nlist, index.code_size, "")
        index.replace_invlists(lists, False)
        index.nprobe, index.ntotal, lists.prefetch_nthread = nearest.shape[1], self._count, 0
        found = []
        for first in range(0, len(vectors), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            numbers, sizes = np.unique(nearest[part]), np.zeros_like(self.sizes)
            sizes[numbers] = self.sizes[numbers]
            lists.set_all_lists_sizes(faiss.swig_ptr(sizes))
            entries = self._read([self._bounds[it : it + 2] for it in numbers.tolist()])
            try:
                lists.ptr = faiss.swig_ptr(entries)
                found.append(
                    index.search_preassigned(vectors[part], count, nearest[part], nearness[part])
                )
            finally:
                lists.ptr = None  # faiss would take it for a mapping of its own, and unmap it.
        return tuple(map(np.vstack, zip(*found, strict=True)))

    def chunks(self) -> Iterator[bytes]:
        """All the lists, as the file has them."""
        end = self._bounds[-1]
        for first in range(self._bounds[0], end, _CHUNK_BYTES):
            yield self._read([[first, min(first + _CHUNK_BYTES, end)]]).tobytes()

    def entries(self, number: int) -> tuple[memoryview, memoryview]:
        """The codes and the labels of one list."""
        found = self._read([self._bounds[number : number + 2]]).data
        split = int(self.sizes[number]) * self._index.code_size
        return found[:split], found[split:]

    def _read(self, spans: list[list[int]]) -> np.ndarray:
        """These (from, to) bytes of the file, end to end."""
        length = sum(last - first for first, last in spans)
        room = np.empty(length + _ALIGNMENT, np.uint8)
        joined = room[-room.ctypes.data % _ALIGNMENT :][:length]
        rest = joined.data
        for first, last in spans:
            if os.preadv(self._descriptor, [rest[: last - first]], first) < last - first:
                raise StoreError("the shortlist index was changed while in use: start coverd again")
            rest = rest[last - first :]
        return joined


def write_merged(index: Any, old: SpilledLists | None, folder: str) -> tuple[IO[bytes], list[int]]:
    """A nameless file with the `old` lists and the index's whole blocks, and the lists' sizes."""
    file, sizes = tempfile.TemporaryFile(dir=folder), []  # noqa: SIM115
    try:
        for number in range(index.nlist):
            (codes, labels), _ = _entries(index, number)
            old_codes, old_labels = old.entries(number) if old else (b"", b"")
            file.writelines((old_codes, codes.data, old_labels, labels.data))
            sizes.append(len(old_labels) // _LABEL_BYTES + len(labels))
        file.flush()
    except BaseException:
        file.close()
        raise
    return file, sizes


def drop_whole_blocks(index: Any) -> None:
    """Leave in the index only what `write_merged` has passed over."""
    rests = [[it.copy() for it in _entries(index, number)[1]] for number in range(index.nlist)]
    index.reset()
    for number, (codes, labels) in enumerate(rests):
        if len(labels):
            pointers = faiss.swig_ptr(labels), faiss.swig_ptr(codes)
            index.invlists.add_entries(number, len(labels), *pointers)
            index.ntotal += len(labels)


def _with_no_lists(index: Any) -> Any:
    """An index that searches as this one does. It shares the coarse quantiser."""
    shape = index.d, index.nlist, index.M, index.nbits, index.metric_type, index.bbs
    other = faiss.IndexIVFPQFastScan(index.quantizer, *shape)
    other.pq, other.by_residual, other.is_trained = index.pq, index.by_residual, True
    return other


def _entries(index: Any, number: int) -> tuple[tuple[np.ndarray, np.ndarray], ...]:
    """Views of a list's codes and labels: those in whole blocks, and the rest."""
    lists, block = index.invlists, index.bbs
    size = lists.list_size(number)
    codes, labels = np.zeros(0, np.uint8), np.zeros(0, np.int64)
    if size:
        length = -(-size // block) * block * index.code_size
        codes = faiss.rev_swig_ptr(lists.get_codes(number), length)
        labels = faiss.rev_swig_ptr(lists.get_ids(number), size)
    whole = size // block * block
    split = whole * index.code_size
    return (codes[:split], labels[:whole]), (codes[split:], labels[whole:])
