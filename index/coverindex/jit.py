"""The one way in which kernels are compiled: serial, free of the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything but "nnan" and "ninf", so that kernels may use infinity as a sentinel.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp", "afn"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, for the CPU that runs it.

    Kernels are never `parallel=True`: concurrent calls of those can abort the process.
    numba tries the package folder and then the user's cache folder; where neither is
    writable, the kernel is compiled anew in each process.
    """
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def inlined(function: _Function) -> Any:
    """Compile a piece of a kernel, to be merged into the loop that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
