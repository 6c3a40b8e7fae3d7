"""The bulk of a large index's inverted lists, in a file that is mapped and not read.

A search needs a tenth of the lists at most. So they are left to the page cache, which the system
can take back from an idle daemon.

The file has each list in turn, as faiss's OnDiskInvertedLists wants it: its codes, then its labels.
Codes are interleaved in blocks, so only whole blocks are spilled, and the rest stays in memory.
"""

import mmap
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import faiss
import numpy as np

_LABEL_BYTES = 8
_CHUNK_BYTES = 1 << 22


class SpilledLists:
    """The lists of these `sizes` at the end of `file`, for the quantisers of `index`."""

    def __init__(self, index: Any, file: IO[bytes], sizes: list[int]) -> None:
        self.sizes, self._code_size = sizes, int(index.code_size)
        self._map = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        self._bounds = (self._code_size + _LABEL_BYTES) * np.cumsum([0, *sizes])
        self._bytes = np.frombuffer(self._map, np.uint8, offset=len(self._map) - self._bounds[-1])
        lists = faiss.OnDiskInvertedLists(len(sizes), self._code_size, "")
        counts = np.array(sizes, np.uint64)
        lists.set_all_lists_sizes(faiss.swig_ptr(counts))
        lists.ptr, lists.read_only, lists.prefetch_nthread = faiss.swig_ptr(self._bytes), True, 0
        # Their destructor would unmap what is Python's, so it never runs. That leaks 100 KB.
        lists.this.disown()
        self._owner = index
        self._index = _with_no_lists(index)
        self._index.replace_invlists(lists, False)
        self._index.ntotal = sum(sizes)

    def __len__(self) -> int:
        return int(self._index.ntotal)

    def search(self, vectors: np.ndarray, count: int, options: Any) -> Any:
        """As faiss's `search`."""
        try:
            return self._index.search(vectors, count, params=options)
        finally:
            self._let_go()

    def chunks(self) -> Iterator[bytes]:
        """All the lists, as the file has them."""
        for first in range(0, len(self._bytes), _CHUNK_BYTES):
            yield self._bytes[first : first + _CHUNK_BYTES].tobytes()
            self._let_go()

    def entries(self, number: int) -> tuple[bytes, bytes]:
        """The codes and the labels of one list."""
        found = self._bytes[self._bounds[number] : self._bounds[number + 1]].tobytes()
        self._let_go()
        split = self.sizes[number] * self._code_size
        return found[:split], found[split:]

    def _let_go(self) -> None:
        self._map.madvise(mmap.MADV_DONTNEED)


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
