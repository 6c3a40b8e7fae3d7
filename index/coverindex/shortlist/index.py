"""Keeps the index in step with the store, and asks it for candidates.

Additions are appended. A removed track's segments stay, and are passed over, until the next
rebuild. A rebuild starts by itself when the library has outgrown the index or lost much of it,
and the old index answers until the new one has caught up with it.
"""

import logging
import os
import shutil
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from coverindex.errors import CoverIndexError, StoreError, UsageError
from coverindex.features.model import Features
from coverindex.kernels.heap import give_back_freed_memory
from coverindex.kernels.threads import Cores, on_one_core, on_two_cores
from coverindex.ranker.passage import Passage
from coverindex.shortlist import cache
from coverindex.shortlist.excerpts import Guess, Scan, by_segments
from coverindex.shortlist.segments import HOP_SECONDS
from coverindex.shortlist.signatures import Signatures
from coverindex.shortlist.trained import TrainedIndex
from coverindex.shortlist.vectors import lists_for
from coverindex.shortlist.voting import Votes
from coverindex.store import Store

log = logging.getLogger(__name__)

_BATCH = 64
#: This many tracks are indexed in about two seconds. A longer backlog is left to a thread.
_SHORT_BACKLOG = 1000
#: A caller that allows a partial index waits until the builder has run for this long.
_PARTIAL_AFTER_SECONDS = 3.0


class Shortlist:
    """Safe to share among threads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._path = os.path.join(store.state_dir, cache.FILE_NAME)
        self._current: TrainedIndex | None = None
        self._updating = threading.Lock()
        self._builder: threading.Thread | None = None
        self._builder_started = 0.0
        self._failure: BaseException | None = None
        self._closing = threading.Event()
        self._is_closed = False
        self._reviewed = -1
        self._can_spill = True
        self._scan = Scan(store.recordings)

    def refresh(self, *, wait: bool = False, retrain: bool = False, partial: bool = False) -> None:
        """Index what the store has gained. With `wait`, also finish any rebuild and save.

        With `retrain`, start a rebuild unless the index was trained on just these recordings.
        With `partial`, it may leave a long `backlog`, which is indexed in the background.
        """
        if self._store.in_transaction:
            # A rollback would give the serials out again, to other tracks.
            raise UsageError("a library cannot be searched within a batch: end the batch first")
        while not self._try_to_refresh(retrain):
            assert self._builder is not None
            left = self._builder_started + _PARTIAL_AFTER_SECONDS - time.monotonic()
            self._builder.join(max(left, 0) if partial else None)
            if partial and self._is_building:
                return
            if self._failure and self.backlog > _SHORT_BACKLOG:
                raise self._failure
        if wait:
            if self._builder:
                self._builder.join()
            self._save()

    def ask(self, passage: Passage, size: int, cores: Cores, is_brief: bool = False) -> list[Votes]:
        """`TrainedIndex.ask`. The serials may include those of removed tracks."""
        if self._current is None:
            self.refresh()
        assert self._current is not None
        return self._current.ask(passage, size, cores, is_brief)

    def ask_excerpt(self, chroma: np.ndarray, count: int) -> list[Guess]:
        """So many tracks from each of the two searches in `excerpts`. Call `refresh` first."""
        assert self._current is not None
        return self._scan.best(chroma, count) + by_segments(self._current.segments, chroma, count)

    def status(self) -> dict[str, Any]:
        """`search` is "loading" until the index is first whole, then "exact" or "approximate"."""
        current = self._current
        kind = "approximate" if current and current.segments.lists else "exact"
        return {
            "search": kind if current and not self.is_partial else "loading",
            "segments": len(current.segments) if current else 0,
            "retraining": self._is_building,
        }

    def copy_to(self, folder: str) -> None:
        """Put the saved index beside a copy of the store, which would otherwise build its own."""
        self.refresh(wait=True)
        with suppress(FileNotFoundError):
            shutil.copy(self._path, folder)

    def interrupt(self) -> None:
        """Make work in progress, and any later refresh, stop soon with an error."""
        self._closing.set()

    def close(self, *, finish: bool = False) -> None:
        """Save what has been added. To `finish` is to leave no rebuild and no long backlog."""
        if self._is_closed:
            return
        self._is_closed = True
        # The builder may be waiting for the end of the caller's own transaction.
        may_wait = not self._store.in_transaction
        if not (finish and may_wait):
            self.interrupt()
        elif self._store.recordings.count(after=cache.last_serial(self._path)) > _SHORT_BACKLOG:
            self.refresh(wait=True)
        if self._builder and may_wait:
            self._builder.join()
        with suppress(StoreError):
            self._save()

    @property
    def tracks(self) -> int:
        """About how many recordings the library holds, as of the last refresh."""
        return self._current.tracks if self._current else 0

    @property
    def backlog(self) -> int:
        """About how many recordings the index lacks."""
        indexed = self._current.last_serial if self._current else 0
        behind = self._store.recordings.last_serial() - indexed
        # Serials have gaps, where recordings were removed or analysed again.
        return self._store.recordings.count(after=indexed) if behind > _SHORT_BACKLOG else behind

    @property
    def is_partial(self) -> bool:
        """Whether a refresh with `partial` would leave a backlog."""
        return self._is_building and self.backlog > _SHORT_BACKLOG

    @property
    def _is_building(self) -> bool:
        return self._builder is not None and self._builder.is_alive()

    def _try_to_refresh(self, retrain: bool) -> bool:
        """False if the backlog is long, and the builder is at work on it."""
        if self.is_partial:
            return False
        with self._updating:
            if self._current is None:
                is_short = self.backlog <= _SHORT_BACKLOG
                self._current = self._load() or (self._train() if is_short else TrainedIndex())
                if self.backlog <= _SHORT_BACKLOG and self._store.sketches.lacking():
                    self._start_builder(retrain=False, is_awaited=False)
            current = self._current
            if (backlog := self.backlog) > _SHORT_BACKLOG:
                # A build that was interrupted goes on, since it was trained on all of the library.
                is_untrained = backlog > max(current.tracks, current.trained_at)
                self._start_builder(retrain=is_untrained, is_awaited=True)
                return False
            while self._add_batch(current, on_one_core):
                pass
            is_stale = retrain and current.trained_at != current.last_serial
            if is_stale or self._is_outgrown(current):
                self._start_builder(retrain=True, is_awaited=False)
        # What is not saved is indexed again after a crash.
        if current.unsaved >= max(_SHORT_BACKLOG, current.tracks // 100):
            self._save()
        return True

    def _is_outgrown(self, trained: TrainedIndex) -> bool:
        # Counting the store takes time in proportion to it, so it waits for changes in proportion.
        changes = self._store.files.generation() + trained.last_serial
        if self._is_building or 0 <= self._reviewed >= changes - trained.tracks // 100:
            return False
        self._reviewed = changes
        suitable, lists = lists_for(len(trained.segments), trained.tracks), trained.segments.lists
        removed = trained.tracks - self._store.recordings.count()
        # A library that is mostly silence may give too little to train on, however often it tries.
        has_grown = trained.last_serial - trained.trained_at > trained.tracks // 10
        return (has_grown and suitable > 1.5 * lists) or removed > max(trained.tracks / 4, 20)

    def _start_builder(self, *, retrain: bool, is_awaited: bool) -> None:
        if not self._is_building:
            self._failure, self._builder_started = None, time.monotonic()
            builder = threading.Thread(None, self._build, "index", (retrain, is_awaited))
            builder.daemon = True
            builder.start()
            self._builder = builder

    def _build(self, retrain: bool, is_awaited: bool) -> None:
        if not is_awaited:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
        try:
            assert self._current is not None
            self._fill(self._train() if retrain else self._current, is_awaited)
            self._save()
            self._complete_sketches()
        except Exception as error:
            self._failure = error
            if not self._closing.is_set():
                is_ours = isinstance(error, CoverIndexError)
                log.warning("cannot build the shortlist index: %s", error, exc_info=not is_ours)
        give_back_freed_memory()

    def _fill(self, trained: TrainedIndex, is_awaited: bool) -> None:
        """Index all the store. `trained` starts to answer once it reaches as far as the old one."""
        cores = on_two_cores if is_awaited else on_one_core
        while trained is not self._current:
            with self._updating:
                if self._current is None or trained.last_serial >= self._current.last_serial:
                    self._current, self._reviewed = trained, -1
                    break
            self._add_batch(trained, cores)
        more = True
        while more:
            with self._updating:
                more = self._add_batch(trained, cores)

    def _complete_sketches(self) -> None:
        """Only the builder does this, since a query must not wait for a writer."""
        lacking = self._store.sketches.lacking()
        for first in range(0, len(lacking), _BATCH):
            self._store.sketches.add(self._read(lacking[first : first + _BATCH]))

    def _train(self) -> TrainedIndex:
        recordings = self._store.recordings
        last, serials = recordings.last_serial(), recordings.serials_by_digest()
        sample = (features for serial in serials for _, features in self._read([serial]))
        segments = round(recordings.seconds() / HOP_SECONDS) + len(serials)
        trained = TrainedIndex.trained(sample, len(serials), segments)
        trained.trained_at = last
        give_back_freed_memory()
        return trained

    def _add_batch(self, trained: TrainedIndex, cores: Cores) -> bool:
        """Index the next few recordings. True if there may be more."""
        last = self._store.recordings.last_serial()
        serials = [it for it, _ in self._store.recordings.serials(trained.last_serial, _BATCH)]
        if serials:
            trained.add(self._read(serials), cores)
        trained.last_serial = serials[-1] if len(serials) == _BATCH else max([last, *serials])
        if serials and self._can_spill:
            try:
                trained.segments.spill(self._store.state_dir)
            except OSError as error:
                log.warning("the shortlist index stays in memory: %s", error.strerror)
                self._can_spill = False
        return len(serials) == _BATCH

    def _read(self, serials: list[int]) -> list[tuple[int, Features]]:
        if self._closing.is_set():
            raise StoreError("the library is closing")
        return self._store.recordings.by_serial(serials)

    def _save(self) -> None:
        with self._updating:
            if (trained := self._current) is None or not trained.unsaved:
                return
            last = trained.last_serial
            witnesses = self._store.recordings.digests([last - 2**n + 1 for n in range(24)])
            header = {"last": last, "tracks": trained.tracks, "witnesses": [*witnesses.items()]}
            cache.save(self._path, trained.indexes, header | {"trained_at": trained.trained_at})
            trained.unsaved = 0

    def _load(self) -> TrainedIndex | None:
        """The saved index, unless it was made from another store or from a later state of this."""
        if (saved := cache.load(self._path)) is None:
            return None
        indexes, header = saved
        recordings, witnesses = self._store.recordings, dict(header["witnesses"])
        present = recordings.digests(list(witnesses)).items()
        if present and present <= witnesses.items() and header["last"] <= recordings.last_serial():
            trained = TrainedIndex(indexes[0], Signatures(*indexes[1:]), tracks=header["tracks"])
            trained.last_serial, trained.trained_at = header["last"], header["trained_at"]
            return trained
        return None
