"""How much freed memory glibc's allocator holds on to. With another C library, these do nothing."""

import ctypes
from contextlib import suppress

# The parameters of `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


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
