"""The one way in which files of the collection are opened."""

import os
import stat
from collections.abc import Mapping
from typing import BinaryIO

from coverindex.audio.guard import GUARDED, is_guarded
from coverindex.errors import AudioError


def open_regular(path: str) -> BinaryIO:
    """Open a regular local file to read. A FIFO, device or URL is refused without blocking."""
    if is_guarded(path):
        raise AudioError(GUARDED)
    try:
        # Opening a device can have effects, so look first; and again, in case of a swap.
        _require_regular(os.stat(path))
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    except FileNotFoundError:
        if ":/" in path:
            raise AudioError("no such local file, and URLs are not read: download it") from None
        raise AudioError("no such file: check the path, and that its drive is mounted") from None
    except OSError as error:
        raise unreadable(error) from error
    except ValueError:
        raise AudioError("not a possible file name: check the path") from None
    try:
        _require_regular(os.fstat(descriptor))
    except AudioError:
        os.close(descriptor)
        raise
    os.set_blocking(descriptor, True)
    return open(descriptor, "rb")


def unreadable(error: OSError) -> AudioError:
    """The error for a file that the system would not read."""
    remedy = "its permissions" if isinstance(error, PermissionError) else "the path and the drive"
    return AudioError(f"cannot read the file ({error.strerror}): check {remedy}")


def _require_regular(status: os.stat_result) -> None:
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe, socket or device"
        raise AudioError(f"{kind}, not a regular file: give an audio file")


class Cursor:
    """The position in something of `size` bytes, as FFmpeg and libsndfile move it in a file."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if not 0 <= position < 1 << 63:
            return -1
        self._position = position
        return position

    def tell(self) -> int:
        return self._position


class Window(Cursor):
    """Bytes `start` to `end` of a file, as a file of their own with no name to mislead a probe.

    `patch` gives other values for the bytes at some positions of the file.

    FFmpeg takes a failed read for the end of the file, and a vanished drive must not pass for
    a short track. So the failure is kept, and `check` raises it.
    """

    def __init__(self, file: BinaryIO, start: int, end: int, patch: Mapping[int, int]) -> None:
        super().__init__(end - start)
        self._file = file
        self._start = start
        self._patch = patch
        self._failure: OSError | None = None

    def read(self, size: int) -> bytes:
        first = self._start + self._position
        try:
            data = read_at(self._file, first, min(size, self.size - self._position))
        except OSError as error:
            self._failure = error
            return b""
        self._position += len(data)
        places = [place for place in self._patch if first <= place < first + len(data)]
        if not places:
            return data
        patched = bytearray(data)
        for place in places:
            patched[place - first] = self._patch[place]
        return bytes(patched)

    def check(self) -> None:
        """Raise if any read has failed."""
        if self._failure:
            raise unreadable(self._failure) from self._failure


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    """Up to `size` bytes from `position`; none if either is out of range."""
    return os.pread(file.fileno(), size, position) if size > 0 and position >= 0 else b""
