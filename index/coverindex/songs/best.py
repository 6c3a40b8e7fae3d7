"""The best file of a performance, by the advice's own rules, from what the store knows already."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from coverindex.advice.choice import Judge, nominal_order
from coverindex.advice.copies import Copy
from coverindex.advice.places import filing, is_thrown_away
from coverindex.advice.wishes import NamedFolders
from coverindex.errors import StoreError
from coverindex.quality.assessment import assess, assess_unchecked
from coverindex.quality.conclusions import Assessment
from coverindex.report.tracks import is_online
from coverindex.report.types import Report
from coverindex.search.close_checks import stored_findings
from coverindex.songs.performances import Performance
from coverindex.store import Store
from coverindex.store.files import FileRecord

# Keys in the store: the paths that the last report would keep, and a count of their changes.
_KEEPERS, _KEEPERS_SERIAL = "songs.keepers", "songs.keepers_serial"


def note_keepers(store: Store, report: Report) -> None:
    """Remember a report's choices, which also rest on albums, belongings and surroundings."""
    keepers = sorted(group["keep"] for group in report["duplicates"])
    if keepers != (store.meta.get(_KEEPERS) or []):
        # A full disk must not cost the report that tells what to delete.
        with suppress(StoreError), store.transaction():
            store.meta.set(_KEEPERS, keepers)
            store.meta.set(_KEEPERS_SERIAL, (store.meta.get(_KEEPERS_SERIAL) or 0) + 1)


class BestFiles:
    """Thread-safe, and opens no file. `prefer` gives the setting of that name."""

    def __init__(self, store: Store, prefer: Callable[[], Sequence[str]]) -> None:
        self._store, self._prefer = store, prefer
        self._keepers = lru_cache(1)(lambda serial: set(store.meta.get(_KEEPERS) or ()))

    def of(
        self, performance: Performance, files: Mapping[int, Sequence[FileRecord]]
    ) -> list[FileRecord]:
        """Those of `files` that can stand for a performance, the best first. No clip can."""
        whole, edits = (
            self.ranked([file for recording in recordings for file in files.get(recording, ())])
            for recordings in (performance.whole, performance.edits)
        )
        is_away = edits and not (whole and is_online(whole[0])) and is_online(edits[0])
        return edits + whole if is_away else whole + edits

    def ranked(self, files: Sequence[FileRecord]) -> list[FileRecord]:
        """Files that hold the same music, the best first."""
        if len(files) < 2:
            return list(files)
        roots, prefer = self._store.roots.all(), self._prefer()
        preferred = NamedFolders(prefer, [file.path for file in files])
        keepers = self._keepers(self._store.meta.get(_KEEPERS_SERIAL))

        def as_copy(file: FileRecord) -> Copy:
            place = preferred.holding(file.path)
            preference = len(prefer) - prefer.index(place) if place else 0
            return Copy(
                file,
                present=is_online(file),
                is_discarded=is_thrown_away(file, roots),
                preference=2 * preference + (file.path in keepers),
                filing=filing(file, roots),
            )

        recordings = {file.recording for file in files}
        judge = Judge(dict.fromkeys(recordings, recordings), lru_cache(None)(self._assess))
        copies = sorted(map(as_copy, files), key=nominal_order)
        best = judge.best(copies)
        return [best.file, *(copy.file for copy in copies if copy is not best)]

    def _assess(self, one: Copy, other: Copy) -> Assessment:
        if one.recording == other.recording:
            return Assessment()
        if found := stored_findings(self._store, one.recording, other.recording):
            return assess(found, one.file, other.file)
        return assess_unchecked(one.file, other.file, "")
