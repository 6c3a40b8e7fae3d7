"""The one place where the confidence reads the store."""

from collections.abc import Callable, Set
from functools import cache, lru_cache

from coverindex.align.paths import Span
from coverindex.search.confidence.facts import Facts, Profile
from coverindex.search.confidence.tunables import COMMON_TITLE
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.tunables import OUTGROWN
from coverindex.store import Store
from coverindex.store.scores import SearchRecord

_NONE: Set[int] = frozenset()


def read_facts(
    store: Store, size: int, use_titles: bool, span: Callable[[int, int], Span | None]
) -> Facts:
    """The facts for one query or one report. Each row is read on first use, and remembered."""
    last_serial, remembered = store.recordings.last_serial(), lru_cache(4096)

    @remembered
    def profile(recording: int) -> Profile:
        search = store.scores.search_of(recording)
        is_searched = is_current(search, last_serial)
        return Profile.of(
            store.scores.of(recording, RANKER_VERSION),
            is_searched,
            store.recordings.duration(recording),
            store.titles.of(recording) if use_titles else set(),
            guessed_crowd=search.guessed_crowd if search and is_searched else None,
        )

    # Every crowd asks for the versions of several recordings, so versions outlast profiles.
    @cache
    def versions(recording: int) -> Set[int]:
        return profile(recording).versions or _NONE

    holders = remembered(lambda title: store.titles.holders(title, COMMON_TITLE))
    dismissed = remembered(store.decisions.dismissed_with)
    return Facts(size, profile, versions, holders, dismissed, remembered(span))


def is_current(search: SearchRecord | None, last_serial: int) -> bool:
    """Whether a stored search still tells what a recording's crowd is."""
    if search is None or search.ranker != RANKER_VERSION:
        return False
    return last_serial - search.serial <= OUTGROWN * search.size
