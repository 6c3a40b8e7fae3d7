"""How a process treats freed memory. With a C library other than glibc, most of this is skipped."""

import atexit
import ctypes
import gc
from contextlib import suppress

# The parameters of `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


def collect_garbage_seldom() -> None:
    """Imports make many objects and no garbage. Going through them was a fifth of a short run."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def give_back_freed_memory() -> None:
    """Return to the system what is free, also in the midst of the heap."""
    _call("malloc_trim", 0)


def share_freed_memory() -> None:
    """Let new threads use what others have freed. Each would otherwise keep its own peak."""
    _call("mallopt", _M_ARENA_MAX, 1)


def keep_freed_memory() -> None:
    """Keep even the largest blocks for the next use."""
    share_freed_memory()
    _call("mallopt", _M_MMAP_MAX, 0)
    _call("mallopt", _M_TRIM_THRESHOLD, 1 << 30)


def _call(name: str, *arguments: int) -> None:
    with suppress(AttributeError):
        getattr(ctypes.CDLL(None), name)(*arguments)
