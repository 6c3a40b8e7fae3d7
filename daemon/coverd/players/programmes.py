"""A long file with no cue sheet, such as a concert: its timeline tells which song plays."""

import time
from collections import Counter
from collections.abc import Callable

from coverindex.errors import CoverIndexError
from coverindex.host import LONGEST_SONG_SECONDS
from coverindex.host.types import Entry, Timeline

#: A timeline is asked for again after so long, since the library may have changed.
_FRESH_SECONDS = 600.0
_RETRY_SECONDS = 30.0


def is_long(length: float | None) -> bool:
    """Whether a file is longer than a song is taken to be."""
    return (length or 0) > LONGEST_SONG_SECONDS


class Programmes:
    """`ask` gives the timeline of a path."""

    def __init__(self, ask: Callable[[str], Timeline]) -> None:
        self._ask = ask
        #: By path: until when it holds, and the timeline or the reason why there is none.
        self._known: dict[str, tuple[float, Timeline | str]] = {}

    def entry_at(self, path: str, position: float, is_playing: bool) -> Entry | None:
        """None if the file is better taken whole, as one long piece."""
        now = time.monotonic()
        self._known = {key: it for key, it in self._known.items() if now < it[0]}
        if path not in self._known:
            try:
                answer = self._ask(path)
                self._known[path] = time.monotonic() + _FRESH_SECONDS, answer
            except CoverIndexError as error:
                self._known[path] = time.monotonic() + _RETRY_SECONDS, str(error)
            position += time.monotonic() - now if is_playing else 0
        if isinstance(timeline := self._known[path][1], str):
            raise CoverIndexError(timeline)
        return entry_at(timeline, position)


def entry_at(timeline: Timeline, position: float) -> Entry | None:
    """Of two songs in a blend, the one that is coming in. None if the file is not a programme."""
    entries = timeline["entries"]
    music = [entry for entry in entries if entry["kind"] != "other"]
    seconds = Counter[int | None]()
    for entry in music:
        if match := entry["match"]:
            seconds[match["recording"]] += round(entry["end"] - entry["start"])
    is_one_song = len(seconds) == 1 and 2 * seconds.total() > sum(
        it["end"] - it["start"] for it in music
    )
    if not seconds or is_one_song:
        return None
    begun = [entry for entry in entries if entry["start"] <= position] or entries[:1]
    return next((entry for entry in reversed(begun) if position < entry["end"]), begun[-1])
