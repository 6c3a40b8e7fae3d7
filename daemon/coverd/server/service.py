"""The running library: ingest, search and reports joined together, behind the socket's methods."""

import logging
import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from coverd.config.locations import same_place
from coverd.config.settings import Config
from coverd.errors import offline_advice
from coverd.ingest import Ingest
from coverd.ingest.lyrics import LYRICS_READ
from coverd.protocol import schema, wire
from coverd.protocol.limits import ClientLimits
from coverd.protocol.types import EventListener
from coverd.reports.background import BackgroundReporter
from coverd.server.answers import Answers, check_folders, known_root
from coverd.server.timelines import Timelines
from coverd.transcribing import Transcriber
from coverindex.errors import CoverIndexError
from coverindex.host import METHOD_NAMES
from coverindex.host.searching import Searcher
from coverindex.host.storage import contains

log = logging.getLogger(__name__)

#: The least time between two rounds of upkeep, which gathers a burst of changes into one.
_UPKEEP_SECONDS = 0.2
_NEED_RESTART = ("state", "socket", "workers", "settle_seconds", "rescan_minutes")


class Service(Answers):
    """The callbacks are called from the service's own threads.

    `publish` gets each event, `searching` says whether queries wait, and `on_upkeep` is told
    that the status may have changed.
    """

    def __init__(
        self,
        config: Config,
        limits: ClientLimits,
        *,
        load_config: Callable[[], Config],
        publish: EventListener,
        searching: Callable[[], bool],
        on_upkeep: Callable[[], None],
    ) -> None:
        super().__init__(config)
        self._first_config = config
        self._limits = limits
        self._publish = publish
        self._on_upkeep = on_upkeep
        self._version = version("coverd")
        self._roots_lock = threading.Lock()
        self._changed = threading.Event()
        self._stopping = threading.Event()
        self._in_upkeep = True
        self._logged: tuple[str, list[str]] | None = None
        self._upkeep = threading.Thread(target=self._keep_up, name="upkeep", daemon=True)

        searcher = Searcher(
            config.state, runner=self._pool.run, use_titles=config.use_titles, allow_partial=True
        )
        self._searcher = self._opened.enter_context(searcher)
        self._store = self._searcher.store
        self._timelines = Timelines(searcher, config.state)
        # A missing folder may be a drive that is yet to be mounted, but a file is a mistake.
        check_folders(self._store, filter(os.path.exists, config.roots))
        # A folder stays in the library, and watched, until it is forgotten.
        self._roots = list(dict.fromkeys([*self._store.roots.all(), *config.roots]))
        self._ingest = Ingest(self._store, self._pool, self._roots, config, self._on_ingest)
        self._reporter: BackgroundReporter = BackgroundReporter(
            self._searcher,
            config.report_folder,
            config,
            on_event=publish,
            busy=lambda: searching() or not self._ingest.idle,
            submit=self._pool.submit,
            # A pipe, or a file that has gone, would read as if nothing were protected.
            reread=lambda: load_config() if os.path.isfile(config.file) else None,
        )
        self._transcriber = Transcriber(
            self._store,
            config.workers,
            busy=lambda: searching() or not (self._ingest.idle and self._reporter.idle),
            on_news=self._reporter.wake,
            on_rest=self._changed.set,
        )
        self._transcriber.enable(config.transcribe)

    def start(self) -> None:
        self._ingest.start()
        self._reporter.start()
        self._transcriber.start()
        self._upkeep.start()
        if not self._roots:
            log.warning("no music folder is watched: add one with `coverd scan DIR`")

    def stop(self) -> None:
        """End the background work and the worker processes."""
        self._stopping.set()
        self._changed.set()
        self._searcher.interrupt()
        try:
            self._ingest.stop()
        finally:
            self._pool.close()
            self._transcriber.stop()
            self._reporter.stop()

    def close(self) -> None:
        """Close the library, after `stop`, once no request is running."""
        if self._upkeep.is_alive():
            self._upkeep.join()
        super().close()

    def alive(self) -> bool:
        return self._ingest.alive() and self._reporter.alive() and self._upkeep.is_alive()

    def status_line(self) -> str:
        status = self._ingest.status()
        line = f"{status['files']} files, {status['pending']} pending, "
        line += f"{len(status['failed'])} failed"
        return f"{line}; paused: {status['paused']}" if status["paused"] else line

    def reload(self, config: Config) -> None:
        """Take over the folders, exclusions, switches and report settings of `config`."""
        for key in _NEED_RESTART:
            if getattr(config, key) != getattr(self._first_config, key):
                log.warning("the new value of %s needs a restart", key)
        with self._roots_lock:
            # A folder that was forgotten meanwhile is still named on the command line.
            added = [root for root in config.roots if root not in self._config.roots]
            check_folders(self._store, filter(os.path.exists, added))
            self._config = config
            self._watch(added)
        self._searcher.matcher.use_titles = config.use_titles
        self._reporter.reconfigure(config.report_folder, config)
        self._transcriber.enable(config.transcribe)

    def call(self, method: str, params: dict[str, Any]) -> Any:
        result = super().call(method, params)
        # Every method that stores a decision answers whether that changed anything.
        if result.get("changed"):
            self._publish("decisions_changed", {})
        return result

    def _read(self, path: str) -> Any:
        return self._searcher.read(path)

    def _pending(self) -> int:
        return self._ingest.pending

    def _refresh_songs(self) -> None:
        self._reporter.refresh_songs()

    def _do_hello(self) -> dict[str, Any]:
        return {
            "protocol": wire.PROTOCOL_VERSION,
            "version": self._version,
            "pid": os.getpid(),
            "state": self._first_config.state,
            "capabilities": schema.PUBLIC_METHODS,
            "methods": METHOD_NAMES,
            "events": schema.EVENTS,
            "limits": asdict(self._limits),
        }

    def _do_status(self) -> dict[str, Any]:
        # Asked before and after, so that "idle" never comes with counts from a busy moment.
        was_idle = self._is_idle()
        status = self._ingest.status()
        return status | {
            "idle": was_idle and not status["pending"] and self._is_idle(),
            "indexing": not status["idle"],
            "daemon": True,
            "index": self._searcher.index_status(),
            "report": self._reporter.status(),
            "transcribing": self._transcriber.status(),
        }

    def _do_review(self, search: bool, **params: Any) -> dict[str, Any]:
        page = self._reporter.review.page(**params)
        if search or page["outdated"]:
            self._reporter.refresh_review(search=search)
        return page

    def _do_answer(self, **params: str) -> dict[str, Any]:
        return self._reporter.review.answer(**params)

    def _do_undo(self, **params: str) -> dict[str, Any]:
        return self._reporter.review.undo(**params)

    def _do_imported(self) -> dict[str, Any]:
        """A command has written decisions straight to the store."""
        return {"changed": True}

    def _do_rescan(self, roots: list[str]) -> dict[str, Any]:
        check_folders(self._store, roots)
        with self._roots_lock:
            # An album inside a watched folder is a part of it, not a root of its own.
            if new := [one for one in roots if not any(contains(old, one) for old in self._roots)]:
                self._watch(new)
            else:
                self._ingest.rescan()
        return {}

    def _do_forget(self, root: str) -> dict[str, Any]:
        root = known_root(self._store, root)
        with self._roots_lock:
            files = self._ingest.forget(root)
            self._roots = [other for other in self._roots if not same_place(other, root)]
        return {"root": root, "files": files}

    def _watch(self, more: Iterable[str]) -> None:
        self._roots = list(dict.fromkeys([*self._roots, *more]))
        self._ingest.reconfigure(self._roots, self._config.exclude)

    def _is_idle(self) -> bool:
        # In the order in which work passes from one to the next.
        return (
            self._ingest.idle
            and not self._changed.is_set()
            and not self._in_upkeep
            and self._transcriber.idle
            and self._reporter.idle
        )

    def _on_ingest(self, name: str, payload: dict[str, Any]) -> None:
        if name in ("track_added", "track_removed", LYRICS_READ):
            self._reporter.wake()
        elif name == "track_failed":
            log.warning("cannot read %s: %s", payload["path"], payload["reason"])
        if name in ("track_added", "track_removed", "root_changed"):
            self._transcriber.wake()
        self._changed.set()
        # Our own "idle" comes later, when the index and the matches have caught up.
        if name not in ("idle", LYRICS_READ):
            self._publish(name, payload)

    def _keep_up(self) -> None:
        """Bring the index up to each change, then say when all is quiet. Sleeps while it is."""
        self._attempt(self._searcher.warm_up)
        while not self._stopping.is_set():
            self._in_upkeep = True
            self._changed.clear()
            self._attempt(self._searcher.refresh)
            self._in_upkeep = False
            self._attempt(self._on_upkeep)
            while self._ingest.idle and not self._changed.is_set():
                if self._is_idle():
                    self._publish("idle", {})
                    self._attempt(self._log_summary)
                    break
                self._changed.wait(_UPKEEP_SECONDS)
            self._changed.wait()
            self._stopping.wait(_UPKEEP_SECONDS)

    def _log_summary(self) -> None:
        summary = self.status_line()
        offline = [root for root, on in self._store.roots.with_absent_drives().items() if not on]
        if (summary, offline) != self._logged:
            self._logged = summary, offline
            log.info("up to date: %s", summary)
            for root in offline:
                log.warning("%s", offline_advice(root))

    def _attempt(self, step: Callable[[], object]) -> None:
        """Upkeep that fails is tried again at the next change, and must not end its thread."""
        try:
            step()
        except (CoverIndexError, OSError) as error:
            if not self._stopping.is_set():
                log.warning("%s", error)
        except Exception:
            log.exception("upkeep failed")
