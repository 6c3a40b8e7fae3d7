"""What tells one installation from the next, even where the version number is the same."""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.resources import files
from pathlib import Path

#: The packages that a file passes through on its way into the store.
_LIBRARIES = ("av", "chardet", "numba", "numpy", "scipy", "soundfile", "soxr")


@cache
def build_id() -> str:
    """A digest of our own source, and of the versions of Python and of the libraries that read."""
    digest = hashlib.blake2b(sys.version.encode(), digest_size=16)
    for package in ("coverd", "coverindex"):
        for source in sorted(Path(str(files(package))).rglob("*.py")):
            with suppress(OSError):
                digest.update(source.read_bytes())
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            digest.update(f"{library} {version(library)}".encode())
    return digest.hexdigest()
