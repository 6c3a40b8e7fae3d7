"""The one way in which kernels are compiled: serial, free of the GIL, and cached on disk."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from coverindex.kernels.cache import cache_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything but "nnan" and "ninf", so that kernels may use infinity as a sentinel.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp", "afn"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_SHARED_SOURCE = b"".join(
    (Path(__file__).parent / f"{name}.py").read_bytes()
    for name in ("jit", "vectors", "simd", "simd8", "simd16", "fixed_point")
)


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, for the CPU that runs it.

    Kernels are never `parallel=True`: concurrent calls of those can abort the process.
    """
    function.__qualname__ += f"_{_imports_stamp(function):08x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    cache_on_disk(dispatcher)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> Any:
    """Compile a piece of a kernel, to be merged into the loop that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


@inlined
def summed(values: np.ndarray) -> Any:
    """The sum of a row, for the kernels of a scan or a query.

    With numba's own `sum`, `argmax` or the like, a kernel loads scipy.linalg: 0.2 s and 20 MB.
    """
    result = values.dtype.type(0)
    for at in range(len(values)):
        result += values[at]
    return result


def _imports_stamp(function: Callable[..., Any]) -> int:
    """A checksum of what is compiled into a kernel from other files.

    numba notices changes to a kernel's own file alone. It names the cache after the kernel, so a
    stamp in that name keeps a changed constant from meeting stale code.
    """
    values = map(function.__globals__.get, function.__code__.co_names)
    constants = [
        np.asarray(it).tobytes() for it in values if isinstance(it, int | float | np.ndarray)
    ]
    return zlib.crc32(b"".join([_SHARED_SOURCE, *constants]))
