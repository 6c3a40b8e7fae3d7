"""numba's cache of machine code, made so that a damaged or unwritable one costs a compilation."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


def cache_on_disk(dispatcher: Any) -> None:
    """Do as `cache=True` does. Where no folder is writable, each process compiles anew."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _LabelledFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that its compiler needs, which takes most of a second.
        # Compiled code needs only the runtime.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index too, which may be beyond repair.
            super().save_overload(sig, data)


class _LabelledFile(IndexDataCacheFile):
    """Stores code with its checksum and with what it was compiled from.

    Damaged machine code still unpickles. And numba writes its index first, so that after a failed
    write the index names a file that holds other code.
    """

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._label(key, code), code))

    def load(self, key: Any) -> Any:
        label, code = super().load(key) or (None, b"")
        return pickle.loads(code) if label == self._label(key, code) else None

    def _label(self, key: Any, code: bytes) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key, zlib.crc32(code)
