"""Which recordings have yet to be searched."""

from collections import deque
from itertools import islice

from coverindex.kernels.parts import ROWS_AT_ONCE, in_parts
from coverindex.search.confidence.reading import is_current
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.stored import library_state, note_complete, title_keys
from coverindex.search.tunables import REPORT
from coverindex.store import Store
from coverindex.store.scores import SearchRecord


class Agenda:
    """Not thread-safe, but for reading the sizes of its queues."""

    def __init__(self, store: Store) -> None:
        self._store, self._use_titles = store, True
        #: The recordings that await a search, and those that await the deep search.
        self.unsearched: deque[int] = deque()
        self.shallow: deque[int] = deque()
        #: How many recordings had a path when it was planned.
        self.size = 0
        #: The last serial that any search has had in its library.
        self.searched_up_to = 0
        self._state, self._serial = -1, 0
        self._words: dict[int, int] = {}

    def plan(self, use_titles: bool) -> None:
        """Queue the recordings that are new, are back, have a new title, words or crowd."""
        store = self._store
        if (state := library_state(store), use_titles) == (self._state, self._use_titles):
            return
        self._state, self._use_titles = -1, use_titles
        live = store.files.live_recordings()
        # Tracks that arrive while a recording has no file cannot find it.
        store.scores.search_again(store.scores.searched_without_path())
        self._words, self._serial = store.lyrics.marks(), store.recordings.last_serial()
        self.size, unsearched, shallow, latest = len(live), deque[int](), deque[int](), 0
        for some in in_parts(live, ROWS_AT_ONCE):
            searches = store.scores.searches(some)
            records = self._records(list(searches))
            for recording in some:
                last = searches.get(recording)
                is_due = not (last and self._holds(last, records[recording]))
                if is_due:
                    unsearched.append(recording)
                if is_due or not (last and last.is_deep):
                    shallow.append(recording)
            latest = max([latest, *(it.serial for it in searches.values())])
        # In a tiny library, the first search has already scored every pair.
        self.shallow = shallow if len(live) > REPORT.most_judged + 1 else deque()
        self.unsearched, self.searched_up_to = unsearched, latest
        note_complete(store, state, latest + 1 if unsearched else 0)
        self._state = state

    def next(self, count: int) -> dict[int, SearchRecord]:
        """The first unsearched recordings, with what the store is to remember of their searches."""
        return self._records(list(islice(self.unsearched, count)))

    def done(self, count: int) -> None:
        """Take off the `next` so many."""
        for _ in range(count):
            self.unsearched.popleft()
        if count and not self.unsearched:
            note_complete(self._store, self._state)

    def _records(self, recordings: list[int]) -> dict[int, SearchRecord]:
        titles = self._store.titles.of_several(recordings) if self._use_titles else {}
        library = RANKER_VERSION, self._serial, self.size
        return {
            it: SearchRecord(*library, title_keys(titles.get(it, set())), self._words.get(it, 0))
            for it in recordings
        }

    def _holds(self, last: SearchRecord, now: SearchRecord) -> bool:
        is_same = (last.titles, last.words) == (now.titles, now.words)
        return is_same and is_current(last, now.serial) and last.size <= 2 * now.size
