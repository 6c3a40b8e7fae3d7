"""A daemon's reporter, with a thread that finds edges when all is quiet and keeps the schedule."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from coverd.config.settings import Settings
from coverd.errors import describe
from coverd.reports.deepening import Deepener
from coverd.reports.reporter import POLL_SECONDS, Reporter, Stopped, timestamp
from coverindex.errors import CoverIndexError
from coverindex.host import give_back_freed_memory

log = logging.getLogger(__name__)

_RETRY_SECONDS = 60.0
#: While there is other work, new questions let it run for so long, and for so many times as long
#: as the last ones took.
_REVIEW_WAIT_SECONDS, _REVIEW_REST = 1.0, 3
#: A timed wait stands still while the machine is suspended, and the schedule must not.
_LONGEST_WAIT_SECONDS = 60.0


class BackgroundReporter(Reporter):
    """Takes the arguments of a Reporter. Its own work waits while `busy()` is true."""

    def __init__(self, *args: Any, busy: Callable[[], bool] = lambda: False, **more: Any) -> None:
        super().__init__(*args, **more)
        self._busy = busy
        #: A page waits for new questions, and perhaps for every track to be searched first.
        self._is_review_due = self._is_search_due = False
        self._next_review = 0.0
        self._deepener = Deepener(self._graph, self._note_search)
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="reports", daemon=True)
        self._wakes, self._planned = 1, 0
        self._settled = False
        self._error: str | None = None

    def reconfigure(self, folder: str, settings: Settings) -> None:
        self._configure(folder, settings)
        self.wake()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """End the background work and any running report. What was found so far is kept."""
        self._stopping.set()
        self.wake()
        if self._thread.is_alive():
            self._thread.join()

    def wake(self) -> None:
        """Say that tracks have come or gone."""
        with self._changed:
            self._deepener.postpone()
            self._wakes += 1
            self._settled = False
            self._changed.notify()

    def refresh_review(self, *, search: bool = False) -> None:
        """Have the background thread remake `review`, even while the daemon is busy."""
        self._is_search_due |= search
        if not self._is_review_due:
            self._is_review_due = True
            self._next_review = max(self._next_review, time.monotonic() + _REVIEW_WAIT_SECONDS)
            self.wake()

    def refresh_songs(self) -> None:
        """Have the background thread bring the songs up to date, even while the daemon is busy."""
        if self._linker.is_outdated():
            self._linker.is_awaited = True
            if self._settled:
                self.wake()

    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def idle(self) -> bool:
        """Every track is searched and no report is due, or else `status` holds an error."""
        return self._settled

    def status(self) -> dict[str, Any]:
        last, every = self._saved["time"], self._every_seconds
        return {
            "pending": self._graph.pending,
            "deepening": self._graph.shallow if self._settings.deep_search else 0,
            "progress": self._progress,
            "last_saved": None if last is None else timestamp(last),
            "next_due": timestamp(last + every) if last is not None and every else None,
            "latest": self._saved["paths"],
            "error": self._error,
        }

    def _threads(self) -> int:
        """A scheduled report goes group by group, and lets queries in between."""
        return 1 if threading.current_thread() is self._thread else super()._threads()

    @property
    def _every_seconds(self) -> float:
        return 3600 * self._settings.report_every_hours

    def _run(self) -> None:
        trimmed = time.monotonic()
        while not self._stopping.is_set():
            wakes = self._wakes
            try:
                rest = self._work(wakes)
            except Stopped:
                return
            except Exception as error:
                self._error, rest = describe(error).message, _RETRY_SECONDS
                is_bug = not isinstance(error, CoverIndexError | OSError)
                log.error("reports: %s", self._error, exc_info=is_bug)
            if time.monotonic() - trimmed >= _LONGEST_WAIT_SECONDS:
                give_back_freed_memory()
                trimmed = time.monotonic()
            with self._changed:
                if rest and wakes == self._wakes:
                    self._settled = True
                    self._changed.wait(min(rest, _LONGEST_WAIT_SECONDS))

    def _work(self, wakes: int) -> float:
        """Do the next small piece of work, and return how long there is nothing more to do."""
        is_behind = (self._planned != wakes or self._graph.pending) and not self._is_search_due
        if self._is_review_due and (not is_behind or time.monotonic() > self._next_review):
            self._remake_review()
            return 0.0
        if self._linker.is_due(self._planned == wakes and not self._graph.pending):
            self._relink()
            return 0.0
        if self._planned == wakes and not self._graph.pending and (rest := self._until_due()):
            self._error = None
            if not self._settings.deep_search:
                return rest
            return min(rest, self._deepener.step(self._yield_to_all))
        self._settled = False
        if self._busy():
            self._stopping.wait(POLL_SECONDS)
        elif self._planned != wakes:
            self._graph.plan()
            self._planned = wakes
        elif self._graph.pending:
            self._graph.step(give_way=self._give_way)
            self._note_search()
        elif self._saved["time"] is None and not self._store.files.live_recordings():
            return _LONGEST_WAIT_SECONDS
        else:
            self.report(lambda *_: self._give_way(POLL_SECONDS), save=True)
        return 0.0

    def _remake_review(self) -> None:
        began = time.monotonic()
        if self._is_search_due or self.review.is_outdated():
            with self._assembled(None, search=self._is_search_due):
                self._next_review = time.monotonic() + _REVIEW_REST * (time.monotonic() - began)
        self._is_review_due = self._is_search_due = False
        self._on_event("questions_changed", {})

    def _relink(self) -> None:
        def pause(*_: object) -> None:
            if self._stopping.is_set():
                raise Stopped
            self._give_way(POLL_SECONDS)

        self._settled = False
        if self._linker.renew(lambda among: self._graph.edges(pause, among)):
            self._on_event("songs_changed", {})

    def _yield_to_all(self) -> None:
        self._give_way()
        if self._stopping.is_set():
            raise Stopped

    def _give_way(self, most_seconds: float = math.inf) -> None:
        """Pause the background work while the daemon is busy, unless somebody is waiting for it."""
        until = time.monotonic() + most_seconds
        while self._busy() and time.monotonic() < until:
            is_awaited = self._is_review_due or self._reporting - {self._thread}
            if is_awaited or self._stopping.wait(POLL_SECONDS):
                return

    def _until_due(self) -> float:
        if not self._every_seconds:
            return _LONGEST_WAIT_SECONDS
        if self._saved["time"] is None:
            return 0.0
        # A report dated far in the future was written under a wrong clock.
        age = time.time() - self._saved["time"]
        return max(0.0, self._every_seconds - abs(age))
