"""What the socket's `songs` and `query` know of songs and their names."""

from collections.abc import Callable, Sequence
from typing import Any

from coverindex.host.songs import BestFiles, Lookup, SongList, distinct_matches
from coverindex.host.storage import Catalogue, Store
from coverindex.host.types import Match


class SongAnswers:
    """Thread-safe. `prefer` gives the setting of that name as it is now."""

    def __init__(
        self, store: Store, catalogue: Catalogue, prefer: Callable[[], Sequence[str]]
    ) -> None:
        self._store, self._best = store, BestFiles(store, prefer)
        self._lookup = Lookup(store, catalogue, self._best)
        self.page = SongList(store, catalogue, self._best).page

    def path(self, relative: Any, recording: Any, title: Any, artist: str | None) -> str:
        """The file that one of the first three names."""
        if relative:
            return self._lookup.by_relative(relative)
        if recording:
            return self._lookup.by_recording(recording)
        return self._lookup.by_title(title, artist)

    def distinct(self, path: str, matches: list[Match], top: int | None) -> list[Match]:
        return distinct_matches(self._store, self._best, path, matches, top)
