"""The threads on which requests run, and the bound on how many may wait for them."""

import asyncio
import os
import threading
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from coverd.errors import Code, RequestError
from coverd.protocol.limits import ClientLimits
from coverd.protocol.schema import Lane

#: Takes a method's name and its checked parameters, and returns its result.
Handler = Callable[[str, dict[str, Any]], Any]


class Dispatcher:
    """Used from the event loop's thread, except for `call` and `searches`."""

    def __init__(self, handler: Handler, limits: ClientLimits) -> None:
        self.call = handler
        #: Searches that wait or run. Background work stands back while there are any.
        self.searches = 0
        self.limits = limits
        self.stream_places = threading.Semaphore(limits.streams)
        self._queued = 0
        self._cores = min(max(len(os.sched_getaffinity(0)), 2), 8)
        # Twice the cores, since a search may spend its time waiting for a decoder.
        sizes = dict.fromkeys(Lane, 1) | {
            Lane.QUICK: 2,
            Lane.FOLDERS: 4,
            Lane.BROWSE: 4,
            Lane.SEARCH: 2 * self._cores,
            Lane.TIMELINE: 2 * self._cores,
            Lane.STREAM: 2 * self._cores,
        }
        self._lanes = {
            lane: ThreadPoolExecutor(size, lane.name.lower()) for lane, size in sizes.items()
        }
        self._tasks: set[asyncio.Task[None]] = set()

    def share(self, lane: Lane) -> int:
        """The threads that one connection may hold at once."""
        return self._cores if lane is Lane.SEARCH else 1

    @contextmanager
    def admit(self, lane: Lane) -> Iterator[None]:
        """Hold a place in the queue. Quick methods need none: a connection runs one at a time."""
        places = lane is not Lane.QUICK
        if places and self._queued >= self.limits.queued:
            raise RequestError(
                Code.BUSY, f"the daemon has {self._queued} requests waiting: try again shortly"
            )
        self._queued += places
        self.searches += lane is Lane.SEARCH
        try:
            yield
        finally:
            self._queued -= places
            self.searches -= lane is Lane.SEARCH

    async def run(self, lane: Lane, work: Callable[[], bytes]) -> bytes:
        return await asyncio.wrap_future(self._lanes[lane].submit(work))

    def spawn(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        """Start a task that may outlive its connection."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def finish(self, seconds: float) -> None:
        """Give the requests under way a moment to be answered, then drop the rest."""
        if self._queued and self._tasks:
            await asyncio.wait(self._tasks, timeout=seconds)
        for task in self._tasks:
            task.cancel()

    def close(self) -> None:
        """Wait for the threads that are still running."""
        for executor in self._lanes.values():
            executor.shutdown(cancel_futures=True)
