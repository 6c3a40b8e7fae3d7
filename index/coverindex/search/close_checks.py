"""The close checks of library files: those that the store keeps, and those of a query."""

import json
import logging
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from coverindex.align.paths import Span
from coverindex.audio import contents
from coverindex.duplicates.close import findings
from coverindex.duplicates.close.findings import FileFindings, Findings
from coverindex.errors import AudioError, StoreError
from coverindex.features.track import AnalysedTrack, Runner
from coverindex.kernels.threads import on_two_cores
from coverindex.quality.assessment import assess, assess_unchecked, header_differences
from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import Doubt
from coverindex.search.tunables import CLOSE_CHECKED_SECONDS, MOST_CLOSE_CHECKS
from coverindex.store import Store
from coverindex.store.edges import pair
from coverindex.store.files import FileRecord

log = logging.getLogger(__name__)

UNAVAILABLE = "one of them is not available"
_CHANGED = "one of them changed while it was read"
_NO_WHOLE_FILE = "the query is not a whole file"
_PUT_OFF = "that is left to a report, or to `coverd compare`"
_REMEMBERED = 256  # This many checks of files outside the library are kept in memory.


def stored_findings(store: Store, one: int, other: int) -> Findings | None:
    """The close check of two recordings, if it has been made."""
    if (stored := store.checks.findings(pair(one, other), findings.VERSION)) is None:
        return None
    found = Findings.from_json(stored)
    return found if one < other else found.reversed()


def store_findings(store: Store, one: int, other: int, found: Findings) -> None:
    """Keep the close check of two recordings."""
    found = found if one < other else found.reversed()
    store.checks.add_findings(pair(one, other), findings.VERSION, found.to_json())


def check_files(store: Store, runner: Runner, one: FileRecord, other: FileRecord) -> Findings:
    """The close check of two indexed files, alike from either side. Raises AudioError."""
    if one.recording > other.recording:
        return check_files(store, runner, other, one).reversed()
    found = _close_check(runner, one.path, other.path)
    if any(store.files.unchanged(file.path) != file for file in (one, other)):
        raise AudioError(_CHANGED)
    return found


def _close_check(runner: Runner, *arguments: object) -> Findings:
    # It is slow to import, and a query with no duplicate does not need it.
    from coverindex.duplicates.close.check import close_check

    found: Findings = runner(close_check, *arguments)
    return found


def is_present(store: Store, file: FileRecord) -> bool:
    """Whether a file is there now, and is still what was indexed."""
    return file.online and not file.external and store.files.unchanged(file.path) == file


class CloseChecks:
    """Compares queries with the library's files. Safe to share among threads."""

    def __init__(self, store: Store, runner: Runner) -> None:
        self._store, self._runner = store, runner
        self._check_outsider = lru_cache(_REMEMBERED)(self._check_path)

    def of_copies(
        self, query: AnalysedTrack, files: list[FileRecord], *, quick: bool = False
    ) -> dict[str, Assessment]:
        """The assessment of each duplicate or identical file, by its path.

        It makes only as many close checks as a query can afford, and none if it is `quick`.
        """
        if not files:
            return {}
        itself = self._store.recordings.find(query.digest) if query.digest else None
        found: dict[int, Findings | str] = {}
        waiting: dict[int, FileRecord] = {}
        for file in files:
            if file.recording == itself or isinstance(found.get(file.recording), Findings):
                continue
            if stored := itself and stored_findings(self._store, itself, file.recording):
                found[file.recording] = stored
            elif cause := self._obstacle(query, file):
                found[file.recording] = cause
            else:
                waiting.setdefault(file.recording, file)
        most = min(MOST_CLOSE_CHECKS, int(CLOSE_CHECKED_SECONDS // max(query.features.duration, 1)))
        chosen = list(islice(waiting.values(), 0 if quick else most))
        made = on_two_cores(lambda file: (file.recording, self._made(query, file)), chosen)
        found |= dict.fromkeys(waiting, _PUT_OFF) | dict(made)

        own_streams = self._streams(self._own_file(query))
        assessed = {}
        for file in files:
            is_same = file.recording == itself
            sound = Assessment() if is_same else _assessed(query, file, found[file.recording])
            if own_streams is not None and self._streams(file) not in (None, own_streams):
                sound = replace(sound, differences=(*sound.differences, "extras"))
            assessed[file.path] = sound
        return assessed

    def of(
        self, query: AnalysedTrack, file: FileRecord, passages: tuple[Span, ...] = ()
    ) -> Assessment:
        """The assessment of one file, or of a passage of each side, however long that takes."""
        itself = self._store.recordings.find(query.digest) if query.digest else None
        if file.recording == itself:
            return Assessment()
        found = itself and not passages and stored_findings(self._store, itself, file.recording)
        return _assessed(
            query, file, found or self._obstacle(query, file) or self._made(query, file, passages)
        )

    def _obstacle(self, query: AnalysedTrack, file: FileRecord) -> str | None:
        if query.digest is None:
            return _NO_WHOLE_FILE
        return None if query.path and is_present(self._store, file) else UNAVAILABLE

    def _made(
        self, query: AnalysedTrack, file: FileRecord, passages: tuple[Span, ...] = ()
    ) -> Findings | str:
        """A new close check, or why it failed."""
        own = self._own_file(query)
        try:
            if own is None or passages:
                return self._check_outsider(query.path, query.digest, file, passages)
            found = check_files(self._store, self._runner, own, file)
        except AudioError as error:
            return str(error)
        try:
            with self._store.db.without_waiting():
                store_findings(self._store, own.recording, file.recording, found)
        except StoreError as error:
            log.debug("cannot keep a close check: %s", error)
        return found

    def _check_path(
        self, path: str, _digest: bytes, file: FileRecord, passages: tuple[Span, ...]
    ) -> Findings:
        """The digest is a part of the key under which the result is remembered."""
        found = _close_check(self._runner, path, file.path, passages)
        if not is_present(self._store, file):
            raise AudioError(_CHANGED)
        if not passages:
            return found
        sides = zip((found.one, found.other), passages, strict=True)
        one, other = (_later(side, start) for side, (start, _) in sides)
        return replace(found, one=one, other=other)

    def _own_file(self, query: AnalysedTrack) -> FileRecord | None:
        own = self._store.files.unchanged(query.path) if query.path else None
        return own if own and self._store.recordings.digest(own.recording) == query.digest else None

    def _streams(self, file: FileRecord | None) -> str | None:
        """A digest of its further streams, empty if it has none. None if no report has read it."""
        stored = self._store.checks.contents(file, contents.VERSION) if file else None
        return stored and (json.loads(stored)["streams_digest"] or "")


def _later(side: FileFindings, seconds: float) -> FileFindings:
    faults, ticks = (
        tuple(replace(it, at=it.at + seconds) for it in found)
        for found in (side.faults, side.ticks)
    )
    return replace(side, faults=faults, ticks=ticks)


def _assessed(query: AnalysedTrack, file: FileRecord, found: Findings | str) -> Assessment:
    """A text for `found` says why there is no close check."""
    if query.digest is None or query.info is None or file.external or not query.info.codec:
        return Assessment(doubts=(Doubt.UNCHECKED.of(cause=found),))
    if isinstance(found, Findings):
        return assess(found, query.info, file)
    sound = assess_unchecked(query.info, file, found)
    return replace(sound, differences=header_differences(query.info, file))
