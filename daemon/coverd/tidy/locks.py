"""One run at a time in any music folder, whichever library or user it is for.

The folders themselves are locked, so nothing is written, and the kernel frees them after a kill.
"""

import fcntl
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import PurePath

from coverd.tidy.journal import journal_folder
from coverindex.host import is_guarded

OnWait = Callable[[str], None]


def lock_journals(state: str, on_wait: OnWait) -> AbstractContextManager[None]:
    """Wait for the other runs of this library. Take it before `lock_music`."""
    return _locked({journal_folder(state): fcntl.LOCK_EX}, on_wait)


def lock_music(roots: Iterable[str], on_wait: OnWait) -> AbstractContextManager[None]:
    """Wait for each folder. A shared lock on those above keeps out a run for a larger folder."""
    # The store locks the state folder whenever it is opened, and no music is read in there.
    wanted = {os.path.realpath(root) for root in roots if not is_guarded(root)}
    kinds = {str(above): fcntl.LOCK_SH for root in wanted for above in PurePath(root).parents}
    return _locked(kinds | dict.fromkeys(wanted, fcntl.LOCK_EX), on_wait)


@contextmanager
def _locked(kinds: dict[str, int], on_wait: OnWait) -> Iterator[None]:
    with ExitStack() as held:
        locks: dict[tuple[int, int], tuple[int, str]] = {}
        # Where mounts give a folder two paths, the exclusive lock is the one to take.
        for folder in sorted(kinds, key=lambda folder: kinds[folder] == fcntl.LOCK_EX):
            # A folder that cannot be opened is offline, or only on the way to ours.
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                held.callback(os.close, descriptor)
                status = os.fstat(descriptor)
                locks[status.st_dev, status.st_ino] = descriptor, folder
        # Every run takes them in the same order, so that no two wait for each other.
        for _, (descriptor, folder) in sorted(locks.items()):
            try:
                fcntl.flock(descriptor, kinds[folder] | fcntl.LOCK_NB)
            except BlockingIOError:
                on_wait(folder)
                fcntl.flock(descriptor, kinds[folder])
        yield
