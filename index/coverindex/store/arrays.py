"""Named arrays as one blob, in numpy's npz format.

`np.load` cannot be used: it reads headers with `ast`, which in early releases of Python 3.11 and
3.12 raises SystemError when two threads parse at once (CPython issue 106905).
"""

import io
import re
import zlib
from zipfile import BadZipFile, ZipFile

import numpy as np

from coverindex.errors import StoreError

_HEADER = re.compile(
    rb"\x93NUMPY\x01\x00..\{'descr': '(?P<dtype>[^']+)', "
    rb"'fortran_order': (?P<fortran>True|False), 'shape': \((?P<shape>[\d, ]*)\), \} *\n",
    re.DOTALL,
)


def pack(arrays: dict[str, np.ndarray]) -> bytes:
    """The stored form of arrays that hold neither records nor Python objects."""
    data = io.BytesIO()
    np.savez_compressed(data, allow_pickle=False, **arrays)
    return data.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    """The inverse of `pack`. Raises StoreError."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            return {name.removesuffix(".npy"): _array(archive.read(name)) for name in names}
    except (BadZipFile, EOFError, ValueError, zlib.error) as error:
        raise StoreError(
            "the store holds damaged features of a method: restore it from a backup, or move it "
            "away and scan again"
        ) from error


def _array(data: bytes) -> np.ndarray:
    header = _HEADER.match(data)
    if header is None:
        raise ValueError("not an array in version 1.0 of the npy format")
    values = np.frombuffer(data, header["dtype"].decode(), offset=header.end()).copy()
    shape = [int(size) for size in re.findall(rb"\d+", header["shape"])]
    return values.reshape(shape, order="F" if header["fortran"] == b"True" else "C")
