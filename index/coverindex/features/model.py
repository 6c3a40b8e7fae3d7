"""What is stored of a recording, and its binary form."""

import struct
from dataclasses import dataclass

import numpy as np

from coverindex.errors import StoreError

RATE = 11025
WINDOW = 2048  # 186 ms
HOP = 512  # 46 ms
AVERAGING = 10
FRAME_SECONDS = AVERAGING * HOP / RATE
HPCP_BINS = 36
CHROMA_BINS = 24

#: Raise this whenever the extractor's output changes; older features are then redone.
FEATURE_VERSION = 1

_HEADER = struct.Struct("<HdIII4s")


@dataclass(frozen=True, eq=False)
class Features:
    hpcp: np.ndarray
    chroma: np.ndarray
    fingerprint: np.ndarray
    duration: float
    version: int = FEATURE_VERSION

    def to_bytes(self) -> bytes:
        """The form in which the store keeps them."""
        arrays = (self.chroma, self.hpcp, self.fingerprint)
        kind = self.fingerprint.dtype.str.encode()
        header = _HEADER.pack(self.version, self.duration, *map(len, arrays), kind)
        return header + b"".join(array.tobytes() for array in arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Features":
        """The inverse of `to_bytes`. The arrays are read-only views of `data`."""
        try:
            version, duration, chromas, hpcps, prints, kind = _HEADER.unpack_from(data)
            offset = _HEADER.size
            chroma = np.frombuffer(data, np.uint8, chromas * CHROMA_BINS, offset)
            offset += chroma.size
            hpcp = np.frombuffer(data, np.uint8, hpcps * HPCP_BINS, offset)
            offset += hpcp.size
            fingerprint = np.frombuffer(data, kind.rstrip(b"\0").decode(), prints, offset)
        except (struct.error, ValueError, TypeError) as error:
            raise StoreError(f"stored features are damaged ({error})") from error
        return cls(
            hpcp.reshape(-1, HPCP_BINS),
            chroma.reshape(-1, CHROMA_BINS),
            fingerprint,
            duration,
            version,
        )
