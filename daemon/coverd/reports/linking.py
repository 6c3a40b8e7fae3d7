"""When the links that songs are made of are weighed again."""

import logging
import time
from collections.abc import Callable

from coverindex.errors import StoreError
from coverindex.host.searching import Searcher
from coverindex.host.songs import Songbook, Weigh, renew_links

log = logging.getLogger(__name__)

#: While tracks are still searched, that goes on for so long, and for so many times as long as the
#: last weighing took, before the next.
_WAIT_SECONDS, _REST = 1.0, 3


class Linker:
    """`revision` gives a number that grows with every search."""

    def __init__(self, searcher: Searcher, revision: Callable[[], int]) -> None:
        self._store, self._matcher, self._revision = searcher.store, searcher.matcher, revision
        #: Somebody is looking at songs that may be out of date.
        self.is_awaited = False
        self._made_for: object = None
        self._not_before = 0.0

    def is_outdated(self) -> bool:
        return self._state() != self._made_for

    def is_due(self, is_searched: bool) -> bool:
        is_wanted = self.is_awaited and time.monotonic() > self._not_before
        return (is_searched or is_wanted) and self.is_outdated()

    def renew(self, weigh: Weigh) -> bool:
        """True if the links have changed for somebody who awaits them."""
        began, state, has_changed = time.monotonic(), self._state(), False
        try:
            if has_changed := renew_links(self._store, weigh, self._matcher.use_titles):
                # Ids pass from one version to the next only if both are seen together.
                Songbook(self._store).now()
        except StoreError as error:
            log.warning("cannot keep the songs: %s", error)
        now, was_awaited = time.monotonic(), self.is_awaited
        self._made_for, self.is_awaited = state, False
        self._not_before = now + _WAIT_SECONDS + _REST * (now - began)
        return has_changed and was_awaited

    def _state(self) -> object:
        changes = self._store.files.generation(), self._store.journal.position()
        return *changes, self._revision(), self._matcher.use_titles
