"""The daemon's ingest thread: a catch-up scan, then events, polls and periodic rescans."""

import logging
import math
import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from coverd.config.settings import DEFAULTS, Settings
from coverd.ingest.build import build_id
from coverd.ingest.engine import Engine
from coverd.ingest.outbox import Event, removals
from coverd.ingest.rules import distinct_roots
from coverd.ingest.schedule import Schedule
from coverd.ingest.watcher import Watcher
from coverd.protocol.types import EventListener
from coverd.workers import priority
from coverd.workers.pool import Workers
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Store

log = logging.getLogger(__name__)

_RETRY_SECONDS = 3.0
_RETRY_AFTER_BUG_SECONDS = 60.0
_EVENT_PAUSE_SECONDS = 0.05


class Ingest:
    """Keeps the store equal to the roots. Its methods may be called from any thread."""

    def __init__(
        self,
        store: Store,
        pool: Workers,
        roots: Iterable[str],
        settings: Settings = DEFAULTS,
        on_event: EventListener = lambda name, payload: None,
    ) -> None:
        self._store = store
        self._on_event = on_event
        self._watcher = Watcher()
        self._engine = Engine(
            store,
            pool,
            self._watcher,
            settle_seconds=settings.settle_seconds,
            wake=self._wake,
            announce=self._announce,
        )
        self._schedule = Schedule(self._engine, self._watcher, 60 * settings.rescan_minutes)
        self._thread = threading.Thread(target=self._run, name="coverd-ingest", daemon=True)
        self._lock = threading.Lock()
        self._wakeup_fd = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)
        self._stopping = threading.Event()
        self._requests: deque[Callable[[], None]] = deque(
            [lambda: store.scans.release_failures(build_id())]
        )
        self._scope: tuple[list[str], list[str]] = ([], [])
        self._idle = False
        self._idle_event_due = False
        self._paused: str | None = None
        self._publish()
        self.reconfigure(roots, settings.exclude)

    def start(self) -> None:
        """Begin the catch-up scan, in the background."""
        self._thread.start()

    def stop(self) -> None:
        """Finish the commit in hand and end the thread. The next start finds what was pending."""
        self._stopping.set()
        self._wake()
        if self._thread.is_alive():
            self._thread.join(5)
        if not self._thread.is_alive():
            self._watcher.close()
            with self._lock:
                if self._wakeup_fd >= 0:
                    os.close(self._wakeup_fd)
                    self._wakeup_fd = -1

    def alive(self) -> bool:
        """Whether the thread is running."""
        return self._thread.is_alive()

    @property
    def idle(self) -> bool:
        """Whether the store holds every change that the system had reported before this call."""
        if self._watcher.has_changes():
            self._wake()
            return False
        with self._lock:
            return self._idle and not self._requests

    @property
    def pending(self) -> int:
        """Files that were seen, and are not yet in the store."""
        return self._state["pending"]

    def rescan(self) -> None:
        """Compare every folder with the store."""
        self._request(self._schedule.rescan)

    def reconfigure(self, roots: Iterable[str], exclude: Iterable[str]) -> None:
        """Watch these roots from now on. The tracks of others stay until they are forgotten."""
        scope = [os.path.abspath(root) for root in roots], list(exclude)
        self._request(lambda: self._configure(*scope))

    def forget(self, root: str) -> int:
        """Stop watching a root and remove its tracks. Returns how many there were."""
        root = os.path.abspath(root)
        outcome: Future[int] = Future()

        def request() -> None:
            if outcome.done() or not outcome.set_running_or_notify_cancel():
                return
            try:
                paths = self._store.roots.forget(root)
            except CoverIndexError as error:
                outcome.set_exception(error)
                return
            roots, exclude = self._scope
            try:
                self._announce(removals(paths))
                self._configure([other for other in roots if other != root], exclude)
            finally:
                outcome.set_result(len(paths))

        self._request(request)
        try:
            return outcome.result(30)
        except TimeoutError:
            if not outcome.cancel():
                return outcome.result()
            cause = self._paused or "a drive does not respond"
            raise CoverIndexError(f"cannot forget {root} now: {cause}") from None

    def status(self) -> dict[str, Any]:
        """The store's counts, failures and roots, and the state of the work."""
        idle = self.idle  # First, so that the counts of an idle status are final.
        state = self._state
        return {**self._store.files.status(), **state, "idle": idle, "paused": self._paused}

    def _request(self, request: Callable[[], None]) -> None:
        with self._lock:
            self._requests.append(request)
        self._wake()

    def _wake(self) -> None:
        with self._lock:
            if self._wakeup_fd >= 0:
                os.eventfd_write(self._wakeup_fd, 1)

    def _configure(self, roots: list[str], exclude: list[str]) -> None:
        self._scope = distinct_roots(roots, self._store.roots.all()), exclude
        self._engine.scanner.configure(*self._scope)
        self._schedule.rescan()

    def _run(self) -> None:
        priority.lower_this_thread()
        while not self._stopping.is_set():
            try:
                self._sleep(self._turn())
            except CoverIndexError as error:
                self._pause(str(error), _RETRY_SECONDS)
            except Exception as error:
                log.exception("indexing met an internal error")
                self._request(lambda: self._configure(*self._scope))
                self._pause(f"internal error ({error!r}): see the log", _RETRY_AFTER_BUG_SECONDS)

    def _turn(self) -> float:
        self._engine.commit()
        while self._requests:
            self._idle, self._idle_event_due = False, True
            self._requests[0]()  # It stays in the queue if it fails.
            self._requests.popleft()
        if self._watcher.has_changes():
            self._idle, self._idle_event_due = False, True
            self._schedule.take_events()
        self._schedule.run_timers()
        due = self._engine.turn()
        if self._paused:
            log.info("indexing has resumed")
            self._paused = None
        self._publish()
        self._idle = self._engine.idle
        if self._idle and self._idle_event_due and not self._requests:
            self._on_event("idle", {})
            self._idle_event_due = False
        return min(due, self._schedule.next_due)

    def _sleep(self, due: float) -> None:
        poller = select.poll()
        poller.register(self._wakeup_fd, select.POLLIN)

        def wait(most: float) -> bool:
            return bool(poller.poll(math.ceil(1000 * max(0.0, min(due - time.monotonic(), most)))))

        # A copy brings thousands of events a second. Left alone for a moment, they merge.
        if not wait(_EVENT_PAUSE_SECONDS):
            if self._watcher.descriptor >= 0:
                poller.register(self._watcher.descriptor, select.POLLIN)
            wait(60.0)
        with suppress(BlockingIOError):
            os.eventfd_read(self._wakeup_fd)

    def _pause(self, reason: str, seconds: float) -> None:
        if reason != self._paused and not self._stopping.is_set():
            log.warning("indexing is paused: %s", reason)
        self._idle = False
        self._publish()
        self._paused = reason
        self._stopping.wait(seconds)

    def _publish(self) -> None:
        engine = self._engine
        self._state: dict[str, Any] = {
            "pending": engine.pending,
            "scanning": engine.scanning,
            "outdated": engine.indexer.outdated,
            "analysed": engine.indexer.analysed,
            **self._schedule.status(),
        }

    def _announce(self, events: list[Event]) -> None:
        self._idle_event_due = self._idle_event_due or bool(events)
        for name, payload in events:
            self._on_event(name, payload)
