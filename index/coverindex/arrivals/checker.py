"""Search the library for an arrival, and look at the files that are found, for the verdict."""

import os
from dataclasses import replace

from coverindex.advice.losses import losses_inside
from coverindex.advice.naming import lost_names
from coverindex.advice.reasons import Hold, Loss
from coverindex.align.paths import Span
from coverindex.arrivals.batch import Batch
from coverindex.arrivals.excerpts import passages
from coverindex.arrivals.verdicts import Arrival, Holding, Verdict, judge
from coverindex.audio import cue
from coverindex.audio.contents import Contents
from coverindex.audio.housekeeping import lies_in_housekeeping
from coverindex.audio.inventory import read_contents
from coverindex.audio.reader import unreadable
from coverindex.duplicates.close.capacity import capacity
from coverindex.errors import AudioError
from coverindex.kernels.threads import lazy
from coverindex.quality.better import against_deleting
from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import Reason
from coverindex.search.close_checks import is_present
from coverindex.search.matches import Match
from coverindex.search.searcher import Searcher
from coverindex.store.files import FileRecord
from coverindex.store.mounts import read_mounts, shared_through, sight
from coverindex.store.stamps import file_stamp

_RELATIONS = "identical", "duplicate", "excerpt"


class Checker:
    """For one arrival, which is among the `batch`. Raises AudioError if that cannot be read."""

    def __init__(self, searcher: Searcher, path: str, batch: Batch) -> None:
        self._searcher, self._store, self._batch = searcher, searcher.store, batch
        self._path = path
        self._holder = track.file if (track := cue.locate(path)) else path
        self._status = self._stat()
        self._track = searcher.read(path)
        self._files: dict[str, FileRecord] = {}
        self._sounds: dict[int, Assessment] = {}
        self._is_indexed = self._store.files.lookup(path) is not None
        #: How many recordings the search left out, since the index lacked them so far.
        self.unsearched = 0

    def verdict(self, pending: int) -> Verdict:
        """`pending` counts the files that are not indexed yet."""
        found, self.unsearched = self._searcher.search(self._track, quick=True)
        files = filter(None, (self._store.files.lookup(match.path) for match in found))
        self._files = {it.path: it for it in files if it.external or not self._batch.holds(it)}
        matches = sorted((it for it in found if it.path in self._files), key=self._order)
        verdict = judge(matches, self._examine, self._track.features.duration)
        if file_stamp(self._stat()) != file_stamp(self._status):
            raise AudioError("the file is still being written: check it again later")
        notes = {
            Arrival.TOLD_APART: verdict.name == "new" and self._told_apart,
            Arrival.ALREADY_INDEXED: self._is_indexed,
            Arrival.NOT_ALL_SEARCHED: verdict.name != "have" and pending + self.unsearched,
        }
        return verdict._replace(why=verdict.why + [code.of() for code in notes if notes[code]])

    def _sound(self, match: Match) -> Assessment:
        file, compared = self._files[match.path], tuple[Span, ...]()
        if file.recording not in self._sounds:
            whole = self._store.recordings.features(file.recording) if match.part else None
            if whole and match.query_span and match.match_span:
                compared = passages(self._track.features, whole, match.query_span, match.match_span)
            sound = self._searcher.close_checks.of(self._track, file, compared)
            self._sounds[file.recording] = sound
        return self._sounds[file.recording]

    def _order(self, match: Match) -> tuple[int, float]:
        """Copies come first, and the one that could hold most before the others."""
        if match.relation not in _RELATIONS:
            return len(_RELATIONS), 0.0
        return _RELATIONS.index(match.relation), -capacity(self._files[match.path])

    def _examine(self, match: Match) -> Holding:
        file = self._files[match.path]
        if obstacle := self._obstacle(file):
            return Holding(match, match.assessment or Assessment(), [obstacle])
        sound = self._sound(match)
        match = match if match.part else match.assessed(sound)
        if (own := self._contents) is None:
            return Holding(match, sound, [Loss.UNREAD.of(0)])
        if against_deleting(sound, 0) and own.streams_digest is None:
            return Holding(match, sound)
        theirs = self._read_contents(file.path, self._store.recordings.digest(file.recording))
        if theirs is None:
            return Holding(match, sound, [Loss.UNREAD.of(1)])
        if own.streams_digest != theirs.streams_digest and not match.part:
            match = replace(match, differences=(*match.differences, "extras"))
        lost = losses_inside(own, theirs)
        extras = [one for one in lost if one.code is Loss.STREAMS]
        return Holding(match, sound, (), extras, [*lost, *self._lost_names(file)])

    def _lost_names(self, file: FileRecord) -> list[Reason]:
        track = self._track
        album = track.info.album if track.info else None
        own = replace(file, path=self._path, title=track.title, artist=track.artist, album=album)
        return [Loss.NAME.of(what=what, name=name) for what, name in lost_names(own, file).items()]

    def _obstacle(self, file: FileRecord) -> Reason | None:
        """Why a file cannot stand for the arrival, however it sounds."""
        holder = file.image or file.path
        try:
            status = os.stat(holder) if is_present(self._store, file) else None
        except OSError:
            status = None
        if status is None:
            return Arrival.NOT_AS_INDEXED.of(1)
        if os.path.samestat(status, self._status) or self._batch.is_target_of(file):
            return Arrival.LEADS_TO_ARRIVAL.of(1)
        if lies_in_housekeeping(holder):
            return Arrival.IN_A_BIN.of(1)
        if file.recording in self._told_apart:
            return Arrival.TOLD_APART.of()
        if self._store.recordings.digest(file.recording) != self._track.digest:
            return None
        mounts = read_mounts()
        view = shared_through(
            sight(self._holder, self._status, mounts), sight(holder, status, mounts)
        )
        return Hold.MAYBE_ONE_FILE.of(path=file.path, mount=view) if view else None

    @lazy
    def _told_apart(self) -> set[int]:
        itself = self._store.recordings.find(self._track.digest or b"")
        return self._store.decisions.told_apart_from(itself or self._track.features)

    @lazy
    def _contents(self) -> Contents | None:
        return self._read_contents(self._path, self._track.digest)

    def _read_contents(self, path: str, digest: bytes | None) -> Contents | None:
        """None unless the file holds the audio of this digest, whatever its size and times say."""
        try:
            found: Contents = self._track.runner(read_contents, path)
        except AudioError:
            return None
        return found if bytes.fromhex(found.audio_digest or "") == digest else None

    def _stat(self) -> os.stat_result:
        try:
            return os.stat(self._holder)
        except OSError as error:
            raise unreadable(error) from error
