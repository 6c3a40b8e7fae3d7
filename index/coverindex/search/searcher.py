"""A state folder's recordings, and the questions that can be asked of them."""

import hashlib
import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from coverindex.errors import StoreError, UsageError
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.features.track import AnalysedTrack, Arrays, Runner, run_here
from coverindex.kernels.threads import on_one_core
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.methods.base import Method
from coverindex.ranker.alignment import locate
from coverindex.ranker.pairing import PreparedTrack
from coverindex.ranker.results import Comparison, Place
from coverindex.ranker.sketch import Prescorer, Stack
from coverindex.search import baselines, pairs
from coverindex.search.candidates import Candidates
from coverindex.search.close_checks import CloseChecks
from coverindex.search.matcher import Matcher
from coverindex.search.matches import Hits, Match, order
from coverindex.search.relations import part_of_excerpt, sameness
from coverindex.shortlist.index import Shortlist
from coverindex.store import Store
from coverindex.store.files import FileRecord

log = logging.getLogger(__name__)

DEFAULT_TOP = 10


class SearchResult(NamedTuple):
    """What one search found."""

    matches: list[Match]
    #: How many recordings the search left out, since the index lacked them so far.
    unsearched: int


class Searcher:
    """The store with its shortlist. Safe to share among threads; `runner` does the decoding.

    With `allow_partial`, it answers from a part of the index, where the whole would take minutes.
    """

    def __init__(
        self,
        state_dir: str | os.PathLike[str],
        *,
        runner: Runner = run_here,
        use_titles: bool = True,
        allow_partial: bool = False,
    ) -> None:
        self._allow_partial = allow_partial
        self.store = Store(state_dir)
        self.runner = runner
        self._shortlist = Shortlist(self.store)
        self.candidates = Candidates(self.store, self._shortlist, self._as_track)
        self.matcher = Matcher(self.store, self.candidates, use_titles)
        self.close_checks = CloseChecks(self.store, runner)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def interrupt(self) -> None:
        """Make work on the index stop soon, ahead of `close`."""
        self._shortlist.interrupt()

    def close(self, *, finish: bool = False) -> None:
        """Save the index, and close the store. Unless told to `finish`, abandon work on it."""
        try:
            self._shortlist.close(finish=finish)
        finally:
            self.store.close()

    def refresh(self, *, wait: bool = False, retrain: bool = False) -> None:
        """Bring the index up to the store. With `wait`, also finish any retraining, and save."""
        self._shortlist.refresh(wait=wait, retrain=retrain)

    def copy_to(self, folder: str) -> None:
        """Write all that a search needs into an empty folder."""
        self._shortlist.copy_to(folder)
        self.store.db.copy_to(folder)

    def catch_up(self) -> int:
        """Refresh the index for a search. Returns how many recordings it still lacks."""
        self._shortlist.refresh(partial=self._allow_partial)
        return self._shortlist.backlog if self._shortlist.is_partial else 0

    def index_status(self) -> dict[str, Any]:
        """The state of the shortlist index."""
        return self._shortlist.status()

    def warm_up(self) -> None:
        """Load the index and the kernels, so that the first query need not."""
        chords = np.random.default_rng(0).random((20, 12)).repeat(4, axis=0)
        track = AnalysedTrack(Features.from_chroma(chords, FRAME_SECONDS))
        pairs.compare(track.features, track.features)
        passage = PreparedTrack(track.features).passage(0)
        Prescorer(passage, [1.0]).scores(Stack([]), *np.zeros((2, 0), int))
        self._shortlist.ask(passage, 1, on_one_core)

    def add_features(
        self, name: str, features: Features, *, title: str | None = None, artist: str | None = None
    ) -> int:
        """Add a track that has no file, or replace the one of this name. Returns its recording."""
        if not name:
            raise UsageError("a track needs a name: give it one that is not empty")
        # Named by what version 1 held of them, so that decisions outlive a new analysis.
        first = Features(features.hpcp, features.chroma, features.fingerprint, features.duration, 1)
        digest = hashlib.blake2b(first.to_bytes(), digest_size=16, person=b"features").digest()
        with self.store.transaction():
            self.store.scans.purge()
            recordings = self.store.recordings
            recording = recordings.find(digest) or recordings.add(digest, features)
            if len(features.melody) > len((recordings.features(recording) or features).melody):
                recordings.add(digest, features)
            self.store.files.add_external(name, recording, title=title, artist=artist)
        return recording

    def remove_features(self, name: str) -> bool:
        """Remove a track that `add_features` added. False if there is none of this name."""
        with self.store.transaction():
            self.store.scans.purge()
            return self.store.files.remove_external(name)

    def query(self, path: str | Features, **settings: Any) -> list[Match]:
        """The matches of `search`."""
        return self.search(path, **settings).matches

    def search(
        self,
        path: str | Features | AnalysedTrack,
        *,
        top: int | None = None,
        start: float = 0.0,
        duration: float | None = None,
        method: str = DEFAULT_METHOD,
        options: Mapping[str, object] | None = None,
        exhaustive: bool = False,
        include_unrelated: bool = False,
        quick: bool = False,
    ) -> SearchResult:
        """The versions of a file, best first, and never the file of that path itself.

        With no `top`, that is all versions. Where mere candidates are listed too, they fill the
        list up to DEFAULT_TOP. A `quick` search makes no close check.
        """
        if top is not None and top < 1:
            raise UsageError(f"top cannot be {top}: use 1 or more")
        chosen = get_method(method, options)
        track = path if isinstance(path, AnalysedTrack) else self.read(path, start, duration)
        record = own = None
        if isinstance(path, str):
            record = self.record(path)
            own = record.path if record else os.path.abspath(path)
        length = top or DEFAULT_TOP

        itself = self.store.recordings.find(track.digest) if track.digest else None
        known = itself or (record.recording if record else None)
        part_of = known if track.digest is None else None
        decided = self.store.decisions.about(itself or part_of or track.features)
        confirmed = {other for other, is_confirmed in decided.items() if is_confirmed}
        hidden = decided.keys() - confirmed
        # A part of a long recording may be another song than the one that was confirmed.
        if part_of and self.store.recordings.duration(part_of) > LONGEST_SONG_SECONDS:
            confirmed = set()
        if known and not self._files([known], own):
            hidden.add(known)

        is_plain = method == DEFAULT_METHOD and not (exhaustive or include_unrelated)
        # Another file with the same audio may have another title.
        is_stored = record and record.recording == itself
        recalled = (
            self.matcher.recall(itself, hidden) if itself and is_stored and is_plain else None
        )
        unsearched = self.catch_up() if recalled is None else 0

        if method == DEFAULT_METHOD:
            fill = length if include_unrelated else 0
            if (hits := recalled) is None:
                hits = self.matcher.find(track, known, hidden, top, fill, exhaustive)
            hits = self._with_confirmed(hits, confirmed - hidden, chosen, track)
            best = sorted(
                hits.items(), key=lambda it: (it[0] == itself, order(it[1])), reverse=True
            )
            hits = dict(best[: max(sum(it.relation != "unrelated" for it in hits.values()), fill)])
        else:
            tracks = baselines.candidates(self.candidates, track, length, exhaustive, hidden)
            hits = baselines.rank(chosen, track, tracks, length)
            hits = self._with_confirmed(hits, confirmed - hidden, chosen, track)
        files = self._files(list(hits), own)
        listed = [(file, hits[key]) for key in hits for file in files.get(key, ())][:top]
        return SearchResult(self._matches(track, listed, start, quick), unsearched)

    def locate(self, a: str, b: str, time: float) -> Place:
        """The place in `b` that is the same place in the song as `time` in `a`."""
        query, candidate = self.read(a), self.read(b)
        same = sameness(query, candidate)
        # One shift maps a copy, unless a hole or a silence makes its span the shorter.
        if same and abs(np.ptp(same[1]) - np.ptp(same[2])) < 1:
            _, (first, last), (other_first, _) = same
            mapped = min(max(time - first + other_first, 0.0), candidate.features.duration)
            place = Place(mapped, first <= time <= last)
        else:
            place = locate(PreparedTrack(query.features), PreparedTrack(candidate.features), time)
        return Place(round(float(place.time), 2), bool(place.aligned))

    def _with_confirmed(
        self, hits: Hits, confirmed: set[int], method: Method[Any], query: AnalysedTrack
    ) -> Hits:
        """The hits, with the `confirmed` recordings marked, and then those that were missed."""
        for other in sorted(confirmed):
            # A search does not trace the alignment of a track that it takes for unrelated.
            is_traced = other in hits and hits[other].query_span is not None
            if not is_traced and (candidate := self.candidates.track(other)):
                hits = hits | baselines.rank(method, query, [(other, candidate)], 1)
        return {key: it.as_confirmed() if key in confirmed else it for key, it in hits.items()}

    def record(self, path: str) -> FileRecord | None:
        """The library's file of this path, in any spelling."""
        spellings = path, os.path.abspath(path), path if "\0" in path else os.path.realpath(path)
        return next(filter(None, map(self.store.files.lookup, spellings)), None)

    def read(
        self, path: str | Features, start: float = 0.0, length: float | None = None
    ) -> AnalysedTrack:
        """A track, or `length` seconds of it: from the store if it can be, else from the file."""
        if not isinstance(path, Features):
            files = self.store.files
            record = files.unchanged(path) or files.unchanged(os.path.abspath(path))
            features = record and self.store.recordings.features(record.recording)
            if record and features and start == 0 and length is None:
                return self._as_track(record.recording, features, record)
            if record and features and not _is_readable(record):
                path = features
        return pairs.read_track(path, start, length, self.runner)

    def _as_track(
        self, recording: int, features: Features, record: FileRecord | None = None
    ) -> AnalysedTrack:
        records = [record] if record else self._files([recording], None).get(recording, [])
        digest = self.store.recordings.digest(recording)
        return AnalysedTrack(
            features,
            next((each.path for each in records if _is_readable(each)), None),
            digest=digest,
            runner=self.runner,
            cache=_StoredExtras(self.store, recording),
            title=record.title if record else None,
            artist=record.artist if record else None,
            info=record.info(digest) if record and digest else None,
        )

    def _files(self, recordings: list[int], own: str | None) -> dict[int, list[FileRecord]]:
        """The files of each recording that has any besides `own`."""
        found = self.store.files.of_recordings(recordings)
        others = {key: [each for each in found[key] if each.path != own] for key in found}
        return {key: records for key, records in others.items() if records}

    def _matches(
        self,
        query: AnalysedTrack,
        listed: list[tuple[FileRecord, Comparison]],
        start: float,
        quick: bool,
    ) -> list[Match]:
        copies = [file for file, found in listed if found.relation in ("identical", "duplicate")]
        assessed = self.close_checks.of_copies(query, copies, quick=quick)
        matches, features = [], self.store.recordings.features
        for file, found in listed:
            match = Match.of_file(found, file, start)
            if file.path in assessed:
                match = match.assessed(assessed[file.path])
            elif found.relation == "excerpt" and (theirs := features(file.recording)):
                match = replace(match, part=part_of_excerpt(query.features, theirs))
            matches.append(match)
        return matches


class _StoredExtras:
    """A recording's extra features in the store. They are a cache, so a full disk is no error."""

    def __init__(self, store: Store, recording: int) -> None:
        self._recordings, self._recording = store.recordings, recording

    def get(self, key: str) -> Arrays | None:
        return self._recordings.extra(self._recording, key)

    def put(self, key: str, arrays: Arrays) -> None:
        try:
            self._recordings.put_extra(self._recording, key, arrays)
        except StoreError as error:
            log.warning("cannot keep %s features: %s", key, error)


def _is_readable(record: FileRecord) -> bool:
    return record.online and not record.external
