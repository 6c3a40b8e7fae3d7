"""Worker processes that start on demand and exit when idle. A crash or a hang costs one call."""

import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager
from typing import Any, Protocol

from coverd.workers import priority
from coverd.workers.process import (
    DecoderCrashedError,
    WorkerLimits,
    WorkerProcess,
    WorkersUnavailableError,
)

IDLE_SECONDS = 20.0
_MOST_MODELS = 4

_Call = tuple[Future[Any], Callable[..., Any], tuple[Any, ...]]


class Workers(Protocol):
    """Where ingest has files read: this machine's processes, or a cluster."""

    def capacity(self) -> int:
        """How many calls to keep submitted, so that no worker ever waits for its next."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Future[Any]:
        """Call a module-level function at low priority."""


class WorkerPool(AbstractContextManager["WorkerPool"]):
    """Queries have processes of their own, because a lowered priority cannot be raised again."""

    def __init__(self, workers: int | None = None, *, idle_seconds: float = IDLE_SECONDS) -> None:
        self.workers = workers or len(os.sched_getaffinity(0))
        limits = WorkerLimits()
        self._background = _Subpool(self.workers, limits, idle_seconds, background=True)
        #: The calls that one caller can usefully `run` at a time.
        self.at_once = min(self.workers, 8)
        # Two at least, so that one slow query does not hold up the others.
        self._foreground = _Subpool(max(2, self.at_once), limits, idle_seconds)

    def run(self, function: Callable[..., Any], /, *args: Any) -> Any:
        """Call a module-level function at normal priority, never behind ingest, and wait."""
        return self._foreground.submit(function, args).result()

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Future[Any]:
        """Call a module-level function at low priority."""
        return self._background.submit(function, args)

    def capacity(self) -> int:
        """How many calls to keep submitted, so that no worker ever waits for its next."""
        return 2 * self.workers + 2

    def close(self) -> None:
        """Kill the workers. Calls that are unfinished, or come later, raise."""
        self._foreground.close()
        self._background.close()

    def __exit__(self, *_: object) -> None:
        self.close()


class SpeechPool:
    """Processes that each hold a speech model of `model_bytes`."""

    def __init__(self, workers: int, model_bytes: int) -> None:
        self.size = min(max(workers, 1), _MOST_MODELS)
        # Time and memory both grow with the model.
        scale = 1 + model_bytes / (256 << 20)
        usual = WorkerLimits()
        limits = WorkerLimits(
            scale * usual.cpu_seconds, 10 * usual.stall_seconds, int(scale * usual.memory_bytes)
        )
        self._pool = _Subpool(self.size, limits, IDLE_SECONDS, background=True)

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Future[Any]:
        """Call a module-level function, with only the time that no other program wants."""
        return self._pool.submit(priority.call_when_idle, (function, *args))

    def close(self) -> None:
        self._pool.close()


class _Subpool:
    """A queue of calls, and up to `size` threads that each tend one process."""

    def __init__(
        self, size: int, limits: WorkerLimits, idle_seconds: float, *, background: bool = False
    ) -> None:
        self._size = size
        self._limits = limits
        self._idle_seconds = idle_seconds
        self._background = background
        self._changed = threading.Condition()
        self._calls: deque[_Call] = deque()
        self._processes: dict[threading.Thread, WorkerProcess | None] = {}
        self._unfinished = 0
        self._closed = False

    def submit(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        future: Future[Any] = Future()
        with self._changed:
            if self._closed:
                future.set_exception(_stopping())
                return future
            if len(self._processes) < min(self._size, self._unfinished + 1):
                thread = threading.Thread(target=self._serve, name="coverd-worker", daemon=True)
                thread.start()
                self._processes[thread] = None
            self._calls.append((future, function, arguments))
            self._unfinished += 1
            self._changed.notify()
        return future

    def close(self) -> None:
        with self._changed:
            self._closed = True
            processes = dict(self._processes)
            self._changed.notify_all()
        for process in filter(None, processes.values()):
            process.kill()
        for thread in processes:
            thread.join(3)

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._calls or self._closed, self._idle_seconds)
                if not self._calls:
                    process = self._processes.pop(threading.current_thread())
                    break
                call = self._calls.popleft()
            self._answer(*call)
            del call
        if process:
            process.close()

    def _answer(self, future: Future[Any], function: Callable[..., Any], arguments: Any) -> None:
        result = failure = None
        wanted = future.set_running_or_notify_cancel()
        try:
            result = self._call(function, arguments) if wanted else None
        except Exception as error:
            failure = _stopping() if self._closed else error
        with self._changed:  # Before the caller wakes, or its next call would start a process.
            self._unfinished -= 1
        if failure:
            future.set_exception(failure)
        elif wanted:
            future.set_result(result)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            return self._process().call(function, arguments)
        except DecoderCrashedError:  # A worker can be killed through no fault of the file.
            return self._process().call(function, arguments)

    def _process(self) -> WorkerProcess:
        thread = threading.current_thread()
        process = self._processes.get(thread)
        if process and not process.usable():
            process.close()
            process = None
        with self._changed:
            if self._closed:
                raise _stopping()
            process = process or WorkerProcess(self._limits, background=self._background)
            self._processes[thread] = process
        return process


def _stopping() -> WorkersUnavailableError:
    return WorkersUnavailableError("coverd is stopping: try again once it has restarted")
