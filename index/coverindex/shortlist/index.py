"""Keeps the index in step with the store, and asks it for candidates.

Additions are appended. A removed track's segments stay, and are passed over, until the next
rebuild. A rebuild starts by itself when the library has outgrown the index or lost much of it,
and the old index answers until the new one is ready.
"""

import ctypes
import logging
import os
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from coverindex.errors import CoverIndexError, StoreError, UsageError
from coverindex.features.model import Features
from coverindex.shortlist import cache
from coverindex.shortlist.segments import HOP_SECONDS
from coverindex.shortlist.trained import TrainedIndex
from coverindex.shortlist.vectors import lists_for
from coverindex.shortlist.voting import Votes
from coverindex.store import Store

log = logging.getLogger(__name__)

_BATCH = 32
#: So many tracks are indexed again after a crash, in about two seconds.
_UNSAVED_LIMIT = 1000


class Shortlist:
    """Safe to share among threads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._path = os.path.join(store.state_dir, cache.FILE_NAME)
        self._current: TrainedIndex | None = None
        self._updating = threading.Lock()
        self._rebuilder: threading.Thread | None = None
        self._closing = threading.Event()
        self._reviewed = -1

    def refresh(self, *, wait: bool = False, retrain: bool = False) -> None:
        """Index what the store has gained. With `wait`, also finish any rebuild and save.

        With `retrain`, start a rebuild unless the index was trained on just these recordings.
        """
        if self._store.in_transaction:
            # A rollback would give the serials out again, to other tracks.
            raise UsageError("a library cannot be searched within a batch: end the batch first")
        with self._updating:
            if self._current is None:
                self._current = self._load() or self._build()
            self._catch_up(self._current)
            if self._current.unsaved >= _UNSAVED_LIMIT:
                self._save(self._current)
            stale = retrain and self._current.trained_at != self._current.last_serial
            if not self._rebuilding and (stale or self._is_outgrown(self._current)):
                self._rebuilder = threading.Thread(target=self._rebuild, name="index", daemon=True)
                self._rebuilder.start()
        if wait:
            if self._rebuilder:
                self._rebuilder.join()
            with self._updating:
                self._save(self._current)

    def ask(self, chroma: np.ndarray, *, size: int, places: int) -> list[Votes]:
        """`TrainedIndex.ask`. The serials may include those of removed tracks."""
        if self._current is None:
            self.refresh()
        assert self._current is not None
        return self._current.ask(chroma, size, places)

    def status(self) -> dict[str, Any]:
        """`search` is "loading" until the first refresh is done, then "exact" or "approximate"."""
        current = self._current or TrainedIndex()
        kind = "approximate" if current.segments.lists else "exact" if self._current else "loading"
        return {"search": kind, "segments": len(current.segments), "retraining": self._rebuilding}

    def interrupt(self) -> None:
        """Make work in progress, and any later refresh, stop soon with an error."""
        self._closing.set()

    def close(self, *, finish: bool = False) -> None:
        """Save what has been added. Unless told to `finish` it, abandon a rebuild."""
        if not finish:
            self.interrupt()
        if self._rebuilder:
            self._rebuilder.join()
        with self._updating, suppress(StoreError):
            if self._current:
                self._save(self._current)

    @property
    def tracks(self) -> int:
        """About how many recordings the library holds, as of the last refresh."""
        return self._current.tracks if self._current else 0

    @property
    def _rebuilding(self) -> bool:
        return self._rebuilder is not None and self._rebuilder.is_alive()

    def _is_outgrown(self, trained: TrainedIndex) -> bool:
        # Counting the store takes time in proportion to it, so it waits for changes in proportion.
        changes = self._store.files.generation() + trained.last_serial
        if self._reviewed >= 0 and changes - self._reviewed <= trained.tracks // 100:
            return False
        self._reviewed = changes
        suitable, lists = lists_for(len(trained.segments)), trained.segments.lists
        removed = trained.tracks - self._store.recordings.count()
        return suitable > 1.5 * lists or removed > max(trained.tracks / 4, 20)

    def _rebuild(self) -> None:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
        try:
            fresh = self._build()
            self._save(fresh)
            with self._updating:
                self._catch_up(fresh)
                self._current, self._reviewed = fresh, -1
        except CoverIndexError as error:
            if not self._closing.is_set():
                log.warning("cannot rebuild the shortlist index: %s", error)
        # glibc would keep the training's buffers and the old index; other C libraries lack this.
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)

    def _build(self) -> TrainedIndex:
        recordings = self._store.recordings
        last, serials = recordings.last_serial(), recordings.serials_by_digest()
        sample = (features.chroma for serial in serials for _, features in self._read([serial]))
        segments = round(recordings.seconds() / HOP_SECONDS) + len(serials)
        trained = TrainedIndex.trained(sample, len(serials), segments)
        trained.trained_at = last
        # Twice, so that little is left for the catch-up that holds the lock.
        self._catch_up(trained)
        self._catch_up(trained)
        return trained

    def _catch_up(self, trained: TrainedIndex) -> None:
        serials = [serial for serial, _ in self._store.recordings.serials(trained.last_serial)]
        for first in range(0, len(serials), _BATCH):
            batch = serials[first : first + _BATCH]
            trained.add([(serial, features.chroma) for serial, features in self._read(batch)])
            trained.last_serial = batch[-1]

    def _read(self, serials: list[int]) -> list[tuple[int, Features]]:
        if self._closing.is_set():
            raise StoreError("the library is closing")
        return self._store.recordings.by_serial(serials)

    def _save(self, trained: TrainedIndex) -> None:
        if trained.unsaved:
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
            trained = TrainedIndex(*indexes, last_serial=header["last"], tracks=header["tracks"])
            trained.trained_at = header.get("trained_at", 0)
            return trained
        return None
