"""The normalised compression distance, and the compressors that the thesis compares."""

import bz2
import zlib
from collections.abc import Callable

import pyppmd

COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "bzip2": bz2.compress,
    "gzip": lambda data: zlib.compress(data, wbits=16 + zlib.MAX_WBITS),
    # The variant and order of 7-Zip's PPMd.
    "ppm": lambda data: pyppmd.compress(data, max_order=6, variant="H"),
}


class Compressed:
    """A string, with its size under one compressor."""

    def __init__(self, data: bytes, compressor: str) -> None:
        self.data = data
        self._compress = COMPRESSORS[compressor]
        self.size = len(self._compress(data))

    def distance(self, other: "Compressed") -> float:
        """(C(xy) - min(C(x), C(y))) / max(C(x), C(y)): near 0 if alike, near 1 if not."""
        smaller, larger = sorted((self.size, other.size))
        return (len(self._compress(self.data + other.data)) - smaller) / larger
