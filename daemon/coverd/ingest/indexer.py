"""Pending tracks: each waits until it stops changing, and is then read as little as will do.

A file whose stamp the store knows is not read. One that may be a move, a copy or a tag edit is
hashed first. Only audio that the store has never held is analysed.
"""

import heapq
import itertools
import logging
import os
import time
import zlib
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from coverd.errors import Code, describe
from coverd.ingest.entries import FoundTrack, current_stamp
from coverd.ingest.outbox import Event, Outbox, removals
from coverd.ingest.tree import Folder, Job
from coverd.ingest.watcher import Watcher
from coverd.workers.child import SYSTEM_FAULT
from coverd.workers.pool import Workers
from coverd.workers.process import DecoderStalledError, WorkersUnavailableError
from coverindex.errors import CoverIndexError
from coverindex.host.analysis import Analysis, AudioInfo, analyse, read_info, read_year
from coverindex.host.lyrics import embedded_lyrics
from coverindex.host.storage import UNREAD_YEAR, Cause, Content, Store, content

log = logging.getLogger(__name__)

MOST_RESTARTS = 20
_BATCH = 200
#: So many files, such as a new album, are read in order of path.
_IN_ORDER = 20
_RECHECK_SECONDS = 0.5


def _with_year(held: Content, path: str) -> Content:
    """Runs in a worker."""
    return held._replace(year=read_year(path))


def _and_lyrics(function: Callable[[str], Any], path: str) -> tuple[Any, str]:
    """Runs in a worker."""
    return function(path), embedded_lyrics(path)


class Indexer:
    """Belongs to the ingest thread. `wake` is called from others, when a worker has finished."""

    def __init__(
        self,
        store: Store,
        workers: Workers,
        outbox: Outbox,
        watcher: Watcher | None,
        *,
        settle_seconds: float,
        wake: Callable[[], None],
    ) -> None:
        self._store = store
        self._scans = store.scans
        self._workers = workers
        self._outbox = outbox
        self._watcher = watcher
        self._settle_seconds = settle_seconds
        self._wake = wake
        self._waiting: list[tuple[float, int, Job]] = []
        self._order = itertools.count()
        # A job, or the digest of a recording whose features are being redone.
        self._running: dict[Future[Any], Job | bytes] = {}
        self._finished: deque[Future[Any]] = deque()
        self._outdated: deque[int] = deque()
        self._redone: set[int] = set()
        self._restarts: Counter[str] = Counter()
        #: Folders in which a file turned out to have changed again.
        self.stale: set[Folder] = set()
        self.pending = 0
        self.done = 0
        self.analysed = 0

    @property
    def outdated(self) -> int:
        """How many recordings wait for newer features."""
        return len(self._outdated) + sum(isinstance(one, bytes) for one in self._running.values())

    def add(self, folder: Folder, track: FoundTrack, *, replaces: bool) -> None:
        """Queue a track, unless it is queued in this very state."""
        queued = folder.jobs.get(track.entry.name)
        if queued and (queued.entry, queued.failure) == (track.entry, track.failure):
            return
        self.pending += queued is None
        job = folder.jobs[track.entry.name] = Job(folder, track.entry, replaces, track.failure)
        if (age := max(0.0, time.time() - track.changed_at)) < self._settle_seconds:
            self._delay(job, self._settle_seconds - age)
            return
        # A backlog's folders are mixed, so that the pace so far predicts the pace to come.
        place = zlib.crc32(os.fsencode(os.path.basename(folder.path))) / 2**32
        due = place if self.pending > _IN_ORDER else 0.0
        heapq.heappush(self._waiting, (due, next(self._order), job))

    def withdraw(self, folder: Folder, names: list[str]) -> None:
        """Take back a folder's jobs of these names."""
        for name in names:
            del folder.jobs[name]
        self.pending -= len(names)
        if not folder.jobs:
            folder.jobs.clear()  # An emptied dict keeps its table.

    def find_outdated(self) -> None:
        """Queue the recordings with old features. Each is tried once in a run of the daemon."""
        self._outdated = deque(set(self._store.recordings.outdated()) - self._redone)

    def next_due(self) -> float:
        """The monotonic time at which `dispatch` has work, if no worker finishes before."""
        while self._waiting and not self._waiting[0][2].wanted:
            heapq.heappop(self._waiting)
        if len(self._running) >= self._workers.capacity():
            return float("inf")
        if self._outdated:
            return 0.0
        return self._waiting[0][0] if self._waiting else float("inf")

    def dispatch(self) -> None:
        """Start the jobs that are due, and with room to spare, redo old features."""
        for _ in range(_BATCH):
            now = time.monotonic()
            if self.next_due() > now:
                return
            if self._waiting and self._waiting[0][0] <= now:
                self._start(heapq.heappop(self._waiting)[2])
            else:
                self._redo(self._outdated.popleft())

    def collect(self) -> None:
        """Turn the workers' results into changes. Raises if the workers themselves failed."""
        while self._finished:
            future = self._finished.popleft()
            job = self._running.pop(future)
            try:
                result = future.result()
                if isinstance(job, Job):
                    result, job.lyrics = result
            except Exception as error:
                result = error
            if isinstance(result, WorkersUnavailableError):
                if isinstance(job, Job):
                    self._delay(job, 0.0)
                raise result
            if isinstance(job, bytes):
                self._replace_features(job, result)
            elif job.wanted and self._still_the_same(job):
                self._accept(job, result)

    def _delay(self, job: Job, seconds: float) -> None:
        heapq.heappush(self._waiting, (time.monotonic() + seconds, next(self._order), job))

    def _start(self, job: Job) -> None:
        entry, folder = job.entry, job.folder
        if self._watcher and self._watcher.being_written(folder, entry.image or entry.name):
            self._delay(job, _RECHECK_SECONDS)
        elif not self._still_the_same(job):
            return
        elif job.failure:
            self._fail(job, job.failure, Cause.FILE)
        # Without an inode, a stamp does not tell two files apart.
        elif folder.mount.lasting_inodes and (held := self._scans.content_of(entry)):
            if held.year == UNREAD_YEAR:
                self._submit(job, partial(_with_year, held), job.path)
            else:
                self._put(job, lambda: held)
        elif job.replaces or self._scans.may_be_known(entry):
            self._submit(job, read_info, job.path)
        else:
            self._submit(job, analyse, job.path)

    def _submit(self, job: Job | bytes, function: Callable[[str], Any], path: str) -> None:
        function = partial(_and_lyrics, function) if isinstance(job, Job) else function
        future = self._workers.submit(function, path)
        self._running[future] = job
        future.add_done_callback(self._note_finished)

    def _note_finished(self, future: Future[Any]) -> None:
        self._finished.append(future)
        self._wake()

    def _still_the_same(self, job: Job) -> bool:
        if current_stamp(job.folder, job.entry) == job.entry.stamp:
            return True
        if not self._watcher:  # A single scan has to end, even beside a stream being recorded.
            self._restarts[job.path] += 1
            if self._restarts[job.path] > MOST_RESTARTS:
                self._fail(job, "the file is still being written: scan again later", Cause.SYSTEM)
                return False
        self.withdraw(job.folder, [job.entry.name])
        job.folder.digest = None
        self.stale.add(job.folder)
        return False

    def _accept(self, job: Job, result: Analysis | AudioInfo | Content | Exception) -> None:
        recordings = self._store.recordings
        if isinstance(result, Content):
            self._put(job, lambda: result)
        elif isinstance(result, Analysis):
            self.analysed += 1

            def stored() -> Content:
                known = recordings.find(result.info.digest)
                return content(
                    known or recordings.add(result.info.digest, result.features), result.info
                )

            self._put(job, stored)
        elif isinstance(result, AudioInfo):
            if known := recordings.find(result.digest):
                held = self._scans.content_of_copy(known, result)
                self._put(job, lambda: held)
            else:
                self._submit(job, analyse, job.path)
        elif isinstance(result, CoverIndexError):
            disk = SYSTEM_FAULT in getattr(result, "__notes__", ())
            may_pass = disk or isinstance(result, DecoderStalledError)
            self._fail(job, str(result), Cause.SYSTEM if may_pass else Cause.FILE)
        else:
            log.debug("reading %s failed", job.path, exc_info=result)
            failure = describe(result)
            is_bug = failure.code == Code.INTERNAL
            self._fail(job, failure.message, Cause.BUG if is_bug else Cause.SYSTEM)

    def _put(self, job: Job, get_content: Callable[[], Content]) -> None:
        def change() -> list[Event]:
            held = get_content()
            self._scans.put(job.folder.path, job.entry, held, job.lyrics)
            return [("track_added", {"path": job.path, "recording": held.recording})]

        self._finish(job, change)

    def _fail(self, job: Job, reason: str, cause: Cause) -> None:
        def change() -> list[Event]:
            was_indexed = self._scans.fail(job.folder.path, job.entry, reason, cause)
            failure = ("track_failed", {"path": job.path, "reason": reason})
            return [*removals([job.path] if was_indexed else []), failure]

        self._finish(job, change)

    def _finish(self, job: Job, change: Callable[[], list[Event]]) -> None:
        self._outbox.add(change, files=1)
        self.withdraw(job.folder, [job.entry.name])
        self.done += 1
        if not job.folder.jobs and job.folder.digest:
            self._outbox.set_folder(job.folder.path, job.folder.digest)

    def _redo(self, recording: int) -> None:
        files = self._store.files
        for record in files.of_recordings([recording]).get(recording, ()):
            digest = self._store.recordings.digest(recording)
            if digest and record.online and not record.external and files.unchanged(record.path):
                self._redone.add(recording)
                self._submit(digest, analyse, record.path)
                return

    def _replace_features(self, digest: bytes, result: Analysis | Exception) -> None:
        """After a failure the old features go on answering."""
        if isinstance(result, Analysis) and result.info.digest == digest:
            self.analysed += 1

            def change() -> None:
                if self._store.recordings.find(digest):
                    self._store.recordings.add(digest, result.features)

            self._outbox.add(change)
        elif isinstance(result, Exception) and describe(result).code == Code.INTERNAL:
            log.error("old features could not be redone: %s", describe(result))
