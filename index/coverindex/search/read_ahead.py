"""Lets a search wait for many reads of the disk at once, where it would wait for each in turn.

A shortlist's sketches lie all over the store. SQLite reads a page at a time, so when the system has
not cached them, a query would spend half of its time waiting.
"""

import resource
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

_READERS = 8
_FEW = 256  # serials, which are not worth a connection for each reader
_SAMPLED = 4  # serials, which tell whether the rest are cached
_POOL = ThreadPoolExecutor(_READERS, "read ahead")


@contextmanager
def read_ahead(touch: Callable[[list[int]], None], serials: list[int]) -> Iterator[None]:
    """While the block runs, other threads `touch` the serials in order, unless they are cached.

    A failure on those threads is left for the caller's own read to meet.
    """
    readers: list[Future[None]] = []
    try:
        if len(serials) > _FEW and _seem_uncached(touch, serials):
            with suppress(RuntimeError):  # No thread can start, or the interpreter is exiting.
                for first in range(_READERS):
                    readers.append(_POOL.submit(touch, serials[first::_READERS]))
        yield
    finally:
        # The store must not be closed under a reader. In a forked process, none ever starts.
        wait([reader for reader in readers if not reader.cancel()])


def _seem_uncached(touch: Callable[[list[int]], None], serials: list[int]) -> bool:
    before = _blocks_read()
    # The best candidates, such as the query itself, may have been read a moment ago.
    touch(serials[-_SAMPLED:])
    return _blocks_read() > before


def _blocks_read() -> int:
    return resource.getrusage(resource.RUSAGE_THREAD).ru_inblock
