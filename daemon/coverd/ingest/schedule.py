"""When folders are compared: on events, by polling where there are none, and periodically."""

import time
from typing import Any

from coverd.ingest.engine import Engine
from coverd.ingest.watcher import Watcher

_ROOT_CHECK_SECONDS = 1.0
_MIN_POLL_SECONDS = 10.0
#: The more folders there are to poll, the rarer the polls, which keeps their cost level.
_POLL_SECONDS_A_FOLDER = 0.03


class Schedule:
    """Belongs to the ingest thread."""

    def __init__(self, engine: Engine, watcher: Watcher, rescan_seconds: float) -> None:
        self._engine = engine
        self._scanner = engine.scanner
        self._watcher = watcher
        self._rescan_seconds = rescan_seconds
        self._rescan_due = float("inf")
        self._polled = time.monotonic()
        self._overflows = 0
        #: The monotonic time at which `run_timers` has work.
        self.next_due = 0.0

    def rescan(self) -> None:
        """Compare every folder now."""
        self._scanner.rescan()
        self._engine.tidy_after_scan()
        self._rescan_due = time.monotonic() + self._rescan_seconds

    def take_events(self) -> None:
        """Pass the watcher's hints on."""
        changed, overflowed = self._watcher.take()
        self._engine.hint(changed)
        if overflowed:
            self._overflows += 1
            self.rescan()

    def run_timers(self) -> None:
        """Queue whatever is due. A scan that is slower than its period is left to finish."""
        now = time.monotonic()
        if now < self.next_due:
            return
        self.next_due = now + _ROOT_CHECK_SECONDS
        if not self._scanner.busy:
            if now >= self._rescan_due:
                self.rescan()
            elif now >= self._polled + self._poll_seconds():
                self._polled = now
                self._engine.hint(
                    dict.fromkeys(self._scanner.over_limit | self._scanner.remote, False)
                )
        self._scanner.check_roots()

    def status(self) -> dict[str, Any]:
        """`watch` is "events", or "polling" if some folders have none; `warnings` say why."""
        over_limit, remote = len(self._scanner.over_limit), len(self._scanner.remote)
        fallback = f"a rescan every {self._poll_seconds():.0f} s"
        warnings = self._scanner.warnings()
        if over_limit:
            warnings.append(
                f"the inotify watch limit leaves {over_limit} folder(s) to {fallback}: raise "
                "the sysctl fs.inotify.max_user_watches (or fs.inotify.max_user_instances)"
            )
        if remote:
            warnings.append(f"{remote} folder(s) on a network share or FUSE get {fallback}")
        if self._overflows:
            warnings.append(
                f"the inotify event queue overflowed {self._overflows} time(s); "
                "a rescan made up for the lost events"
            )
        return {"watch": "polling" if over_limit or remote else "events", "warnings": warnings}

    def _poll_seconds(self) -> float:
        folders = len(self._scanner.over_limit) + len(self._scanner.remote)
        return min(max(_MIN_POLL_SECONDS, folders * _POLL_SECONDS_A_FOLDER), self._rescan_seconds)
