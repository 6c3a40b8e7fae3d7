"""Workers on a dask.distributed cluster that sees the music under the same paths.

Only paths go out and only features come back, so the store keeps its one writer.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from coverd.workers.pool import WorkerPool
from coverd.workers.process import DecoderStalledError, WorkersUnavailableError
from coverindex.errors import CoverIndexError
from coverindex.host.analysis import FEATURE_VERSION
from coverindex.host.paths import cue

CONNECT_SECONDS = 15.0
#: How long a cluster may have no worker, as while it scales up, before the scan gives up.
NO_WORKERS_SECONDS = 300.0
_RECOUNT_SECONDS = 2.0

_pool_lock = threading.Lock()
_pool: WorkerPool | None = None


class OutOfReachError(WorkersUnavailableError):
    """A worker cannot open a file, which is the cluster's fault only if this machine can."""


class Cluster:
    """`Workers` on the cluster of a scheduler. Dask runs again what a lost worker was doing."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise CoverIndexError(
                "--scheduler needs dask.distributed: install coverd with its `cluster` extra"
            ) from None
        self.address = address
        # Its failures reach the user as one line of ours.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise CoverIndexError(
                f"cannot reach a dask scheduler at {address} ({_first_line(error)}): "
                "check the address, which looks like tcp://HOST:8786"
            ) from error
        self._threads = 0
        self._counted = -_RECOUNT_SECONDS
        self._last_had_workers = time.monotonic()

    def capacity(self) -> int:
        """Follows the cluster's size. Raises once it is gone, or has long been empty."""
        now = time.monotonic()
        if now - self._counted >= _RECOUNT_SECONDS:
            self._counted = now
            try:
                self._threads = sum(self.client.nthreads().values())
            except Exception as error:
                raise self.lost(error) from error
            if self._threads:
                self._last_had_workers = now
            elif now - self._last_had_workers > NO_WORKERS_SECONDS:
                raise WorkersUnavailableError(
                    f"the cluster at {self.address} has no workers: start some, and run this again"
                )
        return 3 * self._threads + 2

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Future[Any]:
        """Call `function(path)` on some worker."""
        from distributed import KilledWorker

        outcome: Future[Any] = Future()
        outcome.set_running_or_notify_cancel()

        def deliver(task: Any) -> None:
            try:
                result = task.result()
            except KilledWorker:
                result = DecoderStalledError("several workers died on this file: scan again")
            except BaseException as error:
                result = self.lost(error)
            if isinstance(result, OutOfReachError) and not _is_readable(args[0]):
                result = DecoderStalledError("cannot open the file: check its permissions")
            with suppress(Exception):
                task.release()
            (outcome.set_exception if isinstance(result, Exception) else outcome.set_result)(result)

        try:
            task = self.client.submit(read_file, FEATURE_VERSION, function, *args, pure=False)
        except Exception as error:
            raise self.lost(error) from error
        task.add_done_callback(deliver)
        return outcome

    def close(self) -> None:
        """Leave the cluster, which goes on running."""
        with suppress(Exception):
            self.client.close(timeout=5)

    def lost(self, error: BaseException, need: str = "is up") -> WorkersUnavailableError:
        """The error for a failure of the cluster. `need` is what each machine must also meet."""
        return WorkersUnavailableError(
            f"the cluster at {self.address} failed ({_first_line(error)}): check that each machine "
            f"{need} and has this coverd, then run this again to go on from here"
        )


def read_file(version: int, function: Callable[[str], Any], path: str) -> Any:
    """Runs on a dask worker, with the limits and priority of a local scan.

    An error is returned and not raised, so that it is not taken for a failure of the cluster.
    """
    global _pool
    from distributed import get_worker

    worker = get_worker()
    if version != FEATURE_VERSION:
        return WorkersUnavailableError(
            f"the worker {worker.address} has another version of coverd: install the same on all"
        )
    with _pool_lock:
        _pool = _pool or WorkerPool(worker.state.nthreads)
    try:
        return _pool.submit(function, path).result()
    except Exception as error:
        if _is_readable(path):
            return error
        return OutOfReachError(
            f"the worker {worker.address} cannot read {path}: "
            "give every worker the music under the same path, then scan again"
        )


def _is_readable(path: str) -> bool:
    """Whether this machine can open a file, or both the sheet and the image of a cue track."""
    try:
        track = cue.locate(path)
    except CoverIndexError:
        return False
    return os.access(track.file if track else path, os.R_OK)


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0] or type(error).__name__
