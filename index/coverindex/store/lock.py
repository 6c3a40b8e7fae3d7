"""One indexing process for each state folder. The kernel frees the lock when its holder dies."""

import fcntl
import os
from contextlib import suppress
from typing import Self

from coverindex.errors import StoreError


class StoreBusyError(StoreError):
    """Another process holds the state folder's lock."""


class WriterLock:
    """Held from its creation until `release`, or the end of a `with` block."""

    def __init__(self, state_dir: str | os.PathLike[str]) -> None:
        folder = os.path.abspath(state_dir)
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
            descriptor = os.open(os.path.join(folder, "lock"), os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise StoreError(
                f"cannot write to the state folder {folder}: {error.strerror}; "
                "choose a folder that you can write to"
            ) from error
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            holder = os.pread(descriptor, 20, 0).strip()
            os.close(descriptor)
            if not isinstance(error, BlockingIOError):
                raise StoreError(
                    f"cannot lock the state folder {folder}: {error.strerror}; "
                    "choose one on a local disk"
                ) from error
            who = (
                f"another coverd (process {int(holder)})" if holder.isdigit() else "another coverd"
            )
            raise StoreBusyError(
                f"{who} is already using {folder}: stop it, or choose another state folder"
            ) from None
        self._descriptor: int | None = descriptor
        with suppress(OSError):  # The process id is a courtesy, and the disk may be full.
            os.pwrite(descriptor, b"%-19d\n" % os.getpid(), 0)

    def release(self) -> None:
        """Let another process write. Does nothing the second time."""
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
