"""From steps of features to entries: a search of each window, with neighbours joined."""

from collections.abc import Collection
from dataclasses import replace

from coverindex.features.model import Features
from coverindex.features.running import joined
from coverindex.search.searcher import Searcher
from coverindex.timeline.entries import Entry, Timeline

_WINDOW_STEPS = 11


class Tracker:
    """Takes the steps of one file or stream. It never names the recordings in `skip`."""

    def __init__(self, searcher: Searcher, skip: Collection[int] = ()) -> None:
        #: The entries that are final.
        self.ended: list[Entry] = []
        self._searcher, self._skip = searcher, skip
        self._steps: list[Features] = []
        self._open: list[Entry] = []
        self._seconds, self._pending = 0.0, 0

    def add(self, step: Features) -> None:
        """Take the next STEP_FRAMES frames. Only the last step may be shorter."""
        self._steps.append(step)
        if len(self._steps) == _WINDOW_STEPS:
            self._search()

    def playing(self, position: float) -> list[Entry]:
        """What is heard at the end of the steps so far, carried on to `position`."""
        return [replace(entry, end=position) for entry in self._open]

    def finish(self, duration: float) -> Timeline:
        """The whole timeline."""
        if self._steps:
            self._search()
        duration = round(duration, 3)
        return Timeline(duration, self.ended + self.playing(duration), self._pending)

    def _search(self) -> None:
        window, start = joined(self._steps), round(self._seconds, 2)
        self._steps, self._seconds = [], self._seconds + window.duration
        matches, unsearched = self._searcher.search(window, quick=True)
        self._pending = max(self._pending, unsearched)
        match = next((it for it in matches if it.recording not in self._skip), None)
        entry = Entry(start, start, "music" if window.hpcp.any() else "other")
        if match:
            first, last = match.query_span or (0.0, window.duration)
            match = replace(match, query_span=(start + first, start + last))
            entry = replace(entry, kind="song", match=match)
        if [_subject(it) for it in self._open] != [_subject(entry)]:
            self.ended += self.playing(start)
            self._open = [entry]


def _subject(entry: Entry) -> str:
    return entry.match.path if entry.match else entry.kind
