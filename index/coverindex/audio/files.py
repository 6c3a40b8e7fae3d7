"""The one way in which files of the collection are opened."""

import os
import stat
from typing import BinaryIO

from coverindex.errors import AudioError


def open_regular(path: str) -> BinaryIO:
    """Open a regular local file to read. A FIFO, device or URL is refused without blocking."""
    try:
        # Opening a device can have effects, so look first; and again, in case of a swap.
        _require_regular(os.stat(path))
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    except FileNotFoundError:
        if ":/" in path:
            raise AudioError("no such local file, and URLs are not read: download it") from None
        raise AudioError("no such file: check the path, and that its drive is mounted") from None
    except OSError as error:
        raise unreadable(error) from None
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
