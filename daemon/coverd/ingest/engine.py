"""One turn of ingest: take results, compare folders, start jobs, and commit after each."""

import time
from collections.abc import Callable
from contextlib import suppress

from coverd.ingest.indexer import Indexer
from coverd.ingest.lyrics import LrcReader
from coverd.ingest.outbox import Event, Outbox
from coverd.ingest.scanner import Scanner
from coverd.ingest.tree import Folder
from coverd.ingest.watcher import Watcher
from coverd.workers.pool import Workers
from coverindex.errors import StoreError
from coverindex.host.storage import Store

#: Events are gathered for this long, so that both halves of a move are seen together.
_GATHER_SECONDS = 0.25


class Engine:
    """What the daemon and a single scan share. Belongs to one thread."""

    def __init__(
        self,
        store: Store,
        workers: Workers,
        watcher: Watcher | None,
        *,
        settle_seconds: float,
        wake: Callable[[], None],
        announce: Callable[[list[Event]], None],
    ) -> None:
        self._scans = store.scans
        self._noted_pending = store.scans.pending()
        self._announce = announce
        self.outbox = Outbox(store)
        self.indexer = Indexer(
            store, workers, self.outbox, watcher, settle_seconds=settle_seconds, wake=wake
        )
        self._lrc = LrcReader(store, self.outbox)
        self.scanner = Scanner(store, self.outbox, self.indexer, self._lrc, watcher)
        self._hints: dict[Folder, bool] = {}
        self._hints_due = 0.0
        self._slice_seconds = 0.0
        self._tidy = False

    @property
    def pending(self) -> int:
        """Files that were seen, and are not yet in the store."""
        return self.indexer.pending + self.outbox.files

    @property
    def scanning(self) -> bool:
        """Whether there are folders to compare."""
        return bool(self.scanner.busy or self._hints or self.indexer.stale)

    @property
    def idle(self) -> bool:
        """Whether the store holds all that is known of the folders."""
        busy = self.scanning or self.pending or self.outbox or self.indexer.outdated
        return not (busy or self._tidy or self._lrc.busy)

    def hint(self, folders: dict[Folder, bool]) -> None:
        """Have these folders compared shortly; for True, with all those under them."""
        if folders and not self._hints:
            # A huge folder that keeps changing gets no more than a fifth of this thread.
            pause = max(_GATHER_SECONDS, min(4 * self._slice_seconds, 5.0))
            self._hints_due = time.monotonic() + pause
        for folder, deep in folders.items():
            self._hints[folder] = deep or self._hints.get(folder, False)

    def tidy_after_scan(self) -> None:
        """Once the folders are compared, remove expired recordings and look for old features."""
        self._tidy = True

    def commit(self) -> None:
        """Write what is waiting, and announce it."""
        self._note_pending()
        if self.outbox:
            self._announce(self.outbox.commit())

    def _note_pending(self) -> None:
        """Keep the count of pending files in the store, for commands that have no daemon to ask."""
        pending = self.indexer.pending
        if pending == self._noted_pending:
            return
        # Only the count's first and last step are worth a write of their own, and never a pause.
        is_news = not self._noted_pending if pending else not self.scanning
        if self.outbox:
            self.outbox.add(lambda: self._scans.set_pending(pending))
            self._noted_pending = pending
        elif is_news:
            with suppress(StoreError):
                self._scans.set_pending(pending)
                self._noted_pending = pending

    def turn(self) -> float:
        """Do a little of everything, and return the monotonic time when there is more to do."""
        self.commit()  # What a full disk held back. Nothing else may happen before it.
        self.indexer.collect()
        self.commit()
        if self._hints and time.monotonic() >= self._hints_due:
            # Parents first: they know of a drive that is gone, or a subfolder.
            for folder in sorted(self._hints, key=lambda folder: folder.path, reverse=True):
                self.scanner.queue(folder, deep=self._hints[folder])
            self._hints = {}
        if self.scanner.busy:
            started = time.thread_time()
            self.scanner.work()
            self._slice_seconds = time.thread_time() - started
        self.commit()
        if self._tidy and not self.scanner.busy:
            self._scans.purge()
            self.indexer.find_outdated()
            self._lrc.look_again()
            self._tidy = False
        self.indexer.dispatch()
        self.commit()
        self.hint(dict.fromkeys(self.indexer.stale, False))
        self.indexer.stale.clear()
        if not (self.scanning or self.pending):
            self._lrc.work()
            self.commit()
            if self._lrc.busy:
                return 0.0
        if self.scanner.busy:
            return 0.0
        return min(self.indexer.next_due(), self._hints_due if self._hints else float("inf"))
