"""The library's songs as they stand now: the last weighed links, with today's files and decisions.

Only recordings with a link or a stored id are grouped. Each other one is a song of its own.
"""

import logging
import threading
from functools import lru_cache
from typing import NamedTuple

from coverindex.errors import StoreError
from coverindex.grouping.confirmed import confirmed_edges
from coverindex.songs.ids import assign_ids
from coverindex.songs.links import read_links, stored_basis
from coverindex.songs.performances import Decided, Song, find_songs
from coverindex.store import Store

log = logging.getLogger(__name__)


class Grouped(NamedTuple):
    ids: dict[Song, str]
    #: The recordings that are in none of those songs.
    alone: set[int]
    #: How many recordings the links do not cover yet.
    pending: int


class Songbook:
    """Thread-safe."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._links = lru_cache(1)(lambda basis: read_links(store))
        self._live = lru_cache(1)(lambda generation: frozenset(store.files.live_recordings()))
        self._grouped = lru_cache(1)(self._group)

    def now(self) -> Grouped:
        """The same object, until a recording, a link or a decision changes."""
        store = self._store
        with self._lock:
            live = self._live(store.files.generation())
            return self._grouped(stored_basis(store), live, store.journal.position())

    def _group(self, basis: str | None, live: frozenset[int], _position: int) -> Grouped:
        store, links = self._store, self._links(basis)
        confirmed = confirmed_edges(store, live, links.edges, lambda *_: None)
        decided = Decided(confirmed, store.decisions.dismissed(), store.decisions.told_apart())
        held = store.song_ids.all()
        linked = {it for edge in (*links.edges, *confirmed) for it in (edge.a, edge.b)}
        rows = store.recordings.several(live & {*linked, *held})
        digests = {recording: digest for recording, digest, _ in rows}
        songs = find_songs({it: seconds for it, _, seconds in rows}, links.edges, decided)
        ids = dict(zip(songs, assign_ids(songs, digests, held), strict=True))
        pending = len(live - links.searched)
        # While recordings are searched again, their songs lie in pieces that must not keep an id.
        if not pending:
            self._remember(ids, digests, held)
        return Grouped(ids, set(live.difference(digests)), pending)

    def _remember(
        self, ids: dict[Song, str], digests: dict[int, bytes], held: dict[int, str]
    ) -> None:
        changed: dict[bytes, str] = {}
        for song, id in ids.items():
            members = [it for performance in song for it in performance.recordings]
            if len(members) > 1 or members[0] in held:
                changed |= {digests[it]: id for it in members if held.get(it) != id}
        try:
            if changed:
                self._store.song_ids.set(changed)
        except StoreError as error:
            log.warning("cannot keep the songs' ids: %s", error)
