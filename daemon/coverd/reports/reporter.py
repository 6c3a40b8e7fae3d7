"""Reports on demand."""

import logging
import os
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from coverd.config.settings import DEFAULTS, Settings
from coverd.protocol.types import EventListener, Progress
from coverd.reports import archive, backup, changes, tidying
from coverd.reports.linking import Linker
from coverd.reports.review import Review
from coverindex.errors import CoverIndexError
from coverindex.host.matching import (
    THREADS,
    Edge,
    GraphBuilder,
    Job,
    Remote,
    alignment_pictures,
    assemble,
    describe_edge,
)
from coverindex.host.searching import Searcher
from coverindex.host.songs import note_keepers
from coverindex.host.types import SECTIONS, Group, Report
from coverindex.host.wishes import Wishes

log = logging.getLogger(__name__)

# Keys in the store. Exports have a baseline of their own, so that a script which asks for
# reports does not take the "new" marks away from the scheduled ones.
_SAVED_OUTLINE = "report.saved_outline"
_LATEST_OUTLINE = "report.latest_outline"
_SAVED = "report.saved"

_ADVICE = {"duplicates", "albums"}

POLL_SECONDS = 0.2


class Stopped(CoverIndexError):
    def __init__(self) -> None:
        super().__init__("the daemon is stopping: ask again, and the report will resume")


class Reporter:
    """Thread-safe.

    `submit` has a worker call a function that reads audio; without it, such functions run in this
    process. `reread` gives the settings as they are now, whose `prefer` and `protect` each report
    heeds, or None if the last ones still hold.
    """

    def __init__(
        self,
        searcher: Searcher,
        folder: str,
        settings: Settings = DEFAULTS,
        *,
        on_event: EventListener = lambda name, payload: None,
        submit: Callable[..., Future[Any]] | None = None,
        reread: Callable[[], Settings | None] = lambda: None,
    ) -> None:
        self._store = searcher.store
        self.review = Review(self._store, self._present_wishes)
        self._on_event = on_event
        self._submit = submit
        self._reread = reread
        self._graph = GraphBuilder(searcher, self._on_version)
        self._linker = Linker(searcher, lambda: self.review.revision)
        self._assembling = threading.Lock()
        self._stopping = threading.Event()
        #: The threads that are making a report, or wait for their turn to.
        self._reporting: set[threading.Thread] = set()
        self._found = 0
        self._progress: dict[str, Any] | None = None
        self._saved = self._store.meta.get(_SAVED) or {"time": None, "paths": []}
        self._configure(folder, settings)

    def _configure(self, folder: str, settings: Settings) -> None:
        self._folder, self._settings = os.fspath(folder), settings
        self._wishes = _wishes(settings)

    def complete_songs(self, progress: Progress | None = None) -> None:
        """Search what is new and bring the songs up to date, where no background thread does."""
        advance = progress or (lambda *_: None)
        if self._linker.is_outdated():
            self._search_all(advance)
            self._linker.renew(lambda among: self._graph.edges(advance, among))

    def search_on(self, remote: Remote, progress: Progress) -> None:
        """Have a cluster search what is new, so that the next report only reads."""
        self._search_all(progress, remote)

    def report(
        self, progress: Progress | None = None, *, save: bool = False, pictures: bool = False
    ) -> Report:
        """Search what is new, and group the library. `save` also writes to the report folder."""
        with self._assembled(progress) as (report, advance):
            for warning in report["warnings"]:
                log.warning("%s", warning)
            return self._publish(report, advance, save=save, pictures=pictures)

    def part(
        self, sections: Collection[str], progress: Progress | None = None, *, pictures: bool = False
    ) -> Report:
        """Some sections of a report. What is new in them is still new in the next report."""
        with self._assembled(progress, whole=not _ADVICE.issuperset(sections)) as (report, advance):
            others = {*SECTIONS, "albums"}.difference(sections)
            part: Any = {**report, **dict.fromkeys(others, ())}
            changes.mark_new(part, self._store.meta.get(_LATEST_OUTLINE))
            if pictures:
                part["pictures"] = alignment_pictures(self._store, part, advance)
        for section in others:
            del part[section]
            for name in (section, f"{section}_left_out"):
                part["summary"].pop(name, None)
        return part

    def advice(self, recording: int, progress: Progress | None = None) -> Iterator[list[Group]]:
        """The duplicates, after a search of whatever is new.

        That can take hours. So if this recording has been searched, those known so far come first.
        """
        self._graph.plan()
        is_early = self._graph.pending and not self._graph.awaits(recording)
        for search in (False, True) if is_early else (True,):
            with self._assembled(progress, search=search, whole=False) as (report, _):
                groups = report["duplicates"]
            yield groups

    @contextmanager
    def _assembled(
        self, progress: Progress | None, *, search: bool = True, whole: bool = True
    ) -> Iterator[tuple[Report, Progress]]:
        """A new report, and how to show further progress.

        `review` takes a `whole` one. Of any other, only the sections of `_ADVICE` are complete.
        """

        def advance(stage: str, done: int, total: int) -> None:
            if self._stopping.is_set():
                raise Stopped
            self._progress = {"stage": stage, "done": done, "total": total}
            if progress:
                progress(stage, done, total)

        self._reporting.add(threading.current_thread())
        try:
            if search:
                self._search_all(advance)
            with self._assembling:
                state = self.review.state()
                edges = self._graph.edges(advance) if whole else self._graph.copies()
                advance("Grouping", 0, 0)
                job = Job(self._in_worker, self._threads(), advance)
                created = timestamp(time.time())
                snapshot = self.review.snapshot() if whole else None
                files = self._store.files.of_recordings(self._store.files.live_recordings())
                before = snapshot and snapshot.take_whole(files.values())
                report = assemble(self._store, files, edges, self._present_wishes(), job, created)
                tidying.add_outlook(report, self._settings)
                note_keepers(self._store, report)
                if before:
                    self.review.replace(report, before, state)
                yield report, advance
        finally:
            self._reporting.remove(threading.current_thread())
            self._progress = None

    def _threads(self) -> int:
        return THREADS

    def _present_wishes(self) -> Wishes:
        try:
            if settings := self._reread():
                self._wishes = _wishes(settings)
        except CoverIndexError as error:
            return self._wishes._replace(error=str(error))
        return self._wishes

    def _in_worker(self, function: Callable[..., Any], /, *args: Any) -> Any:
        if self._submit is None:
            return function(*args)
        future = self._submit(function, *args)
        while not wait([future], POLL_SECONDS).done:
            if self._stopping.is_set():
                future.cancel()
                raise Stopped
        return future.result()

    def _search_all(self, advance: Progress, remote: Remote | None = None) -> None:
        self._graph.plan()
        total, found_before = self._graph.agenda.size, self._found
        if not self._graph.pending:
            return
        with ThreadPoolExecutor(THREADS, "report") as executor:
            while pending := self._graph.pending:
                found = self._found - found_before
                stage = f"Matching (pairs found: {found:,})" if found else "Matching"
                advance(stage, max(0, total - pending), total)
                self._graph.step(executor, remote=remote)
                self._note_search()

    def _note_search(self) -> None:
        self.review.revision += 1

    def _on_version(self, edge: Edge) -> None:
        self._found += 1
        files = self._store.files.of_recordings([edge.a, edge.b])
        if files.get(edge.a) and files.get(edge.b):
            path, match = files[edge.a][0].path, describe_edge(edge, files[edge.b][0])
            self._on_event("version_found", {"path": path, "match": match})

    def _publish(self, report: Report, advance: Progress, *, save: bool, pictures: bool) -> Report:
        now = time.time()
        formats, keep = self._settings.report_formats, self._settings.report_keep
        changes.mark_new(report, self._store.meta.get(_SAVED_OUTLINE if save else _LATEST_OUTLINE))
        if pictures or (save and "html" in formats):
            report["pictures"] = alignment_pictures(self._store, report, advance)
        outline = changes.outline(report)
        notes: dict[str, Any] = {_LATEST_OUTLINE: outline}
        if save:
            paths = archive.save(report, self._folder, formats, keep)
            backup.save_beside(paths[0], self._store, keep)
            saved = {"time": now, "paths": paths}
            notes |= {_SAVED_OUTLINE: outline, _SAVED: saved}
        with self._store.transaction():
            for key, value in notes.items():
                self._store.meta.set(key, value)
        if not pictures:
            report.pop("pictures", None)
        if save:
            self._saved, report["saved"] = saved, paths
            log.info("report saved: %s", paths[0])
            self._on_event("report_ready", {"paths": paths, "summary": report["summary"]})
        return report


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _wishes(settings: Settings) -> Wishes:
    return Wishes(settings.prefer, settings.protect, settings.roots, settings.playlist_folders)
