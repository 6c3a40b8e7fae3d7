"""The index on disk. It is only a cache: whatever is wrong with the file, it reads as missing.

The file is a checksum, the length of a JSON header, that header, and each index as faiss writes it.
Any spilled lists of the first index follow.
"""

import json
import logging
import os
import struct
import threading
import zlib
from contextlib import suppress
from typing import Any

from coverindex.shortlist.vectors import VectorIndex

log = logging.getLogger(__name__)

FILE_NAME = "shortlist.index"
#: Raise this when segments, signatures or labels change; saved indexes are then rebuilt.
VERSION = 5
_PREFIX = struct.Struct("<II")


def save(path: str, indexes: list[VectorIndex], header: dict[str, Any]) -> None:
    """Replace the file at once. A failure costs only time at the next start, so it is logged."""
    sizes = spilled.sizes.tolist() if (spilled := indexes[0].spilled) else None
    layout = {"version": VERSION, "indexes": len(indexes), "spilled": sizes}
    text = json.dumps(header | layout).encode()
    scratch, checksum = f"{path}.{threading.get_native_id()}.tmp", 0
    try:
        with open(scratch, "wb") as file:
            failures: list[OSError] = []

            def write(data: bytes) -> int:
                nonlocal checksum
                checksum = zlib.crc32(data, checksum)
                try:
                    file.write(b"" if failures else data)
                except OSError as error:  # It must not unwind through faiss.
                    failures.append(error)
                return len(data)

            file.seek(_PREFIX.size)
            write(text)
            for index in indexes:
                index.write(write)
            if spilled:
                for chunk in spilled.chunks():
                    write(chunk)
            if failures:
                raise failures[0]
            file.seek(0)
            file.write(_PREFIX.pack(checksum, len(text)))
        os.replace(scratch, path)
    except OSError as error:
        log.warning("cannot save the shortlist index: %s", error.strerror)
        with suppress(OSError):
            os.unlink(scratch)


def load(path: str) -> tuple[list[VectorIndex], dict[str, Any]] | None:
    """The saved indexes and their header, if the file is whole and of this version."""
    _remove_leftovers(path)
    try:
        with open(path, "rb") as file:
            expected, length = _PREFIX.unpack(file.read(_PREFIX.size))
            checksum = 0
            while data := file.read(1 << 20):
                checksum = zlib.crc32(data, checksum)
            if checksum != expected or length > file.tell():
                raise ValueError("its checksum is wrong")
            file.seek(_PREFIX.size)
            header = json.loads(file.read(length))
            if header["version"] != VERSION:
                return None
            indexes = [VectorIndex.read(file.read) for _ in range(header["indexes"])]
            if header["spilled"]:
                indexes[0].attach(file, header["spilled"])
            return indexes, header
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, RuntimeError, struct.error) as error:
        log.warning("the shortlist index is damaged, and will be rebuilt: %s", error)
        return None


def last_serial(path: str) -> int:
    """How far the saved index claims to reach, read without checking it; 0 if it is of no use."""
    with suppress(OSError, ValueError, KeyError, TypeError, struct.error), open(path, "rb") as file:
        _, length = _PREFIX.unpack(file.read(_PREFIX.size))
        header = json.loads(file.read(min(length, 1 << 16)))
        return int(header["last"]) if header["version"] == VERSION else 0
    return 0


def _remove_leftovers(path: str) -> None:
    """Delete the half-written files of processes that were killed."""
    folder, name = os.path.split(path)
    with suppress(OSError):
        for entry in os.listdir(folder):
            owner = entry.removeprefix(f"{name}.").removesuffix(".tmp")
            if entry == f"{name}.{owner}.tmp" and not os.path.exists(f"/proc/{owner}"):
                os.unlink(os.path.join(folder, entry))
