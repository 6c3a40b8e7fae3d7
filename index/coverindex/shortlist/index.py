"""Keeps the segment index in step with the store, and asks it for candidates.

Additions are appended. A removed track's segments stay, and are passed over, until the next
rebuild. A rebuild starts by itself when the library has outgrown the index or lost much of it,
and the old index answers until the new one is ready.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coverindex.errors import CoverIndexError, StoreError, UsageError
from coverindex.shortlist import cache
from coverindex.shortlist.segments import HOP_SECONDS, Segmenter
from coverindex.shortlist.vectors import VectorIndex, lists_for, sample_size
from coverindex.shortlist.voting import SERIAL_SHIFT, Votes, labels, probe, vote
from coverindex.store import Store

log = logging.getLogger(__name__)

_BATCH = 32
#: So many tracks are indexed again after a crash, in about two seconds.
_UNSAVED_LIMIT = 1000
_HITS, _MOST_HITS = 64, 1024


@dataclass
class _Generation:
    """An index, and how far into the store it reaches."""

    vectors: VectorIndex = field(default_factory=VectorIndex)
    last_serial: int = 0
    tracks: int = 0
    unsaved: int = 0


class Shortlist:
    """Safe to share among threads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._path = os.path.join(store.state_dir, cache.FILE_NAME)
        self._current: _Generation | None = None
        self._updating = threading.Lock()
        self._rebuilder: threading.Thread | None = None
        self._closing = threading.Event()
        self._reviewed = -1

    def refresh(self, *, wait: bool = False) -> None:
        """Index what the store has gained. With `wait`, also finish any rebuild and save."""
        if self._store.db.read().in_transaction:
            # A rollback would give the serials out again, to other tracks.
            raise UsageError("a library cannot be searched within a batch: end the batch first")
        with self._updating:
            if self._current is None:
                self._current = self._load() or self._build()
            self._catch_up(self._current)
            if self._current.unsaved >= _UNSAVED_LIMIT:
                self._save(self._current)
            if not self._rebuilding and self._is_outgrown(self._current):
                self._rebuilder = threading.Thread(target=self._rebuild, name="index", daemon=True)
                self._rebuilder.start()
        if wait:
            if self._rebuilder:
                self._rebuilder.join()
            with self._updating:
                self._save(self._current)

    def ask(self, chroma: np.ndarray, places: int) -> Votes:
        """Rank the tracks that have segments near those of a song's `chroma`, from `places` starts.

        The serials may include those of removed tracks.
        """
        if self._current is None:
            self.refresh()
        assert self._current is not None
        vectors, asked, count = self._current.vectors, probe(chroma, places), _HITS
        while True:
            similarities, hits = vectors.search(asked.vectors, count)
            if count >= _MOST_HITS or not _is_crowded(hits):
                return vote(asked, similarities, hits)
            count *= 4

    def status(self) -> dict[str, Any]:
        """`search` is "loading" until the first refresh is done, then "exact" or "approximate"."""
        if (current := self._current) is None:
            return {"search": "loading", "segments": 0, "retraining": False}
        return {
            "search": "approximate" if current.vectors.lists else "exact",
            "segments": len(current.vectors),
            "retraining": self._rebuilding,
        }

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
    def _rebuilding(self) -> bool:
        return self._rebuilder is not None and self._rebuilder.is_alive()

    def _is_outgrown(self, generation: _Generation) -> bool:
        change = self._store.files.generation()
        if self._reviewed == (mark := hash((change, generation.last_serial))):
            return False
        self._reviewed = mark
        suitable, lists = lists_for(len(generation.vectors)), generation.vectors.lists
        removed = generation.tracks - self._store.recordings.count()
        return suitable > 1.5 * lists or removed > max(generation.tracks / 4, 20)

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

    def _build(self) -> _Generation:
        recordings, generation = self._store.recordings, _Generation()
        if lists := lists_for(round(recordings.seconds() / HOP_SECONDS) + recordings.count()):
            random = np.random.default_rng(0)
            serials = random.permutation([serial for serial, _ in recordings.serials()]).tolist()
            share = max(sample_size(lists) // len(serials) + 1, 16)
            sample = []
            for serial in serials[: 2 * sample_size(lists) // share]:
                for vectors, _ in self._segments([serial]):
                    sample.append(random.permutation(vectors)[: 2 * share])
                if len(sample) % 64 == 0 and sum(map(len, sample)) >= sample_size(lists):
                    break
            if sum(map(len, sample)) >= max(lists, 256):
                generation.vectors = VectorIndex.trained(np.concatenate(sample), lists)
        # Twice, so that little is left for the catch-up that holds the lock.
        self._catch_up(generation)
        self._catch_up(generation)
        return generation

    def _catch_up(self, generation: _Generation) -> None:
        serials = [serial for serial, _ in self._store.recordings.serials(generation.last_serial)]
        for first in range(0, len(serials), _BATCH):
            batch = serials[first : first + _BATCH]
            if parts := list(self._segments(batch)):
                vectors, names = map(np.concatenate, zip(*parts, strict=True))
                generation.vectors.add(vectors, names)
            generation.last_serial = batch[-1]
            generation.tracks += len(batch)
            generation.unsaved += len(batch)

    def _segments(self, serials: list[int]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        if self._closing.is_set():
            raise StoreError("the library is closing")
        for serial, features in self._store.recordings.by_serial(serials):
            segments = Segmenter(features.chroma).cut()
            yield segments.vectors, labels(serial, segments)

    def _save(self, generation: _Generation) -> None:
        if generation.unsaved:
            last = generation.last_serial
            witnesses = self._store.recordings.digests([last - 2**n + 1 for n in range(24)])
            header = {"last": last, "tracks": generation.tracks, "witnesses": [*witnesses.items()]}
            cache.save(self._path, generation.vectors, header)
            generation.unsaved = 0

    def _load(self) -> _Generation | None:
        """The saved index, unless it was made from another store or from a later state of this."""
        if (saved := cache.load(self._path)) is None:
            return None
        vectors, header = saved
        recordings, witnesses = self._store.recordings, dict(header["witnesses"])
        present = recordings.digests(list(witnesses)).items()
        if present and present <= witnesses.items() and header["last"] <= recordings.last_serial():
            return _Generation(vectors, header["last"], header["tracks"])
        return None


def _is_crowded(hits: np.ndarray) -> bool:
    """Whether a few tracks, such as many copies of the query, have taken most of the hits."""
    if not hits.size or (hits[:, -1] < 0).all():
        return False
    counts = np.unique(hits[::5] >> SERIAL_SHIFT, return_counts=True)[1]
    return bool(np.sort(counts)[-32:].sum() > 0.5 * counts.sum() and len(counts) > 1)
