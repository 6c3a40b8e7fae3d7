"""The first step of a search: which of the library's recordings are worth aligning."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from coverindex.features.model import Features
from coverindex.features.passages import passage_bounds
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import Cores, on_one_core
from coverindex.ranker.estimate import fine_sketch
from coverindex.ranker.pairing import VIEWS, views_of
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import FineSketch, Sketch
from coverindex.ranker.sketch import sketches
from coverindex.search.tunables import MOST_KEPT_SKETCHES, QUERY, SMALL_LIBRARY, Budget
from coverindex.shortlist.index import Shortlist
from coverindex.shortlist.tunables import WHOLE_SONG_FRAMES
from coverindex.shortlist.voting import Votes
from coverindex.store import Store

_BATCH = 32
_SAMPLED = 16  # The top so many of a ranking show whether its tracks have been removed.


class Candidate(NamedTuple):
    """A recording that has a path."""

    serial: int
    recording: int


class Listing(NamedTuple):
    """What the two indexes offer for one passage of the query."""

    by_segments: Votes
    by_signature: Votes


class Candidates:
    """Lists candidates, and reads their features. `as_track` adds a recording's digest and file."""

    def __init__(
        self, store: Store, shortlist: Shortlist, as_track: Callable[[int, Features], AnalysedTrack]
    ) -> None:
        self.as_track = as_track
        self._recordings, self._sketches = store.recordings, store.sketches
        self._shortlist = shortlist
        self.of_excerpt = shortlist.ask_excerpt
        self._kept: dict[int, list[Sketch]] | None = None

    @property
    def library_size(self) -> int:
        """About how many recordings there are."""
        return self._shortlist.tracks

    def track(self, recording: int) -> AnalysedTrack | None:
        """A stored recording, unless it has been removed."""
        features = self._recordings.features(recording)
        return self.as_track(recording, features) if features else None

    def library_is_small(self) -> bool:
        """Whether every recording is a candidate."""
        return self._recordings.count(at_most=SMALL_LIBRARY + 1) <= SMALL_LIBRARY

    def listing(self, passage: Passage, budget: Budget, cores: Cores = on_one_core) -> Listing:
        """The shortlist of one passage. It may name a few recordings that have been removed."""
        # Signatures find more covers of a whole song, and segments more of an excerpt.
        is_whole, size = len(passage.hpcp) > WHOLE_SONG_FRAMES, budget.shortlisted
        wanted, asked = (size // 16 if is_whole else size, size), size
        rankings = self._shortlist.ask(passage, asked, cores, budget.is_brief)
        # Looking every serial up would slow each search, and the removed are seldom many.
        while self._is_mostly_removed(rankings):
            found = rankings[1].tracks
            rankings = [votes.among(self._live(votes.serials)) for votes in rankings]
            if rankings[1].tracks < size and asked <= found < self.library_size:
                rankings = self._shortlist.ask(passage, asked := 4 * asked, cores, budget.is_brief)
        return Listing(*map(Votes.first, rankings, wanted))

    def shortlisted(self, query: Features, size: int = QUERY.shortlisted) -> list[Candidate]:
        """The `size` best for each passage of the query, from each index in turn."""
        serials = []
        for first, last in passage_bounds(len(query.hpcp)):
            listing = self.listing(Passage(query, first, last), QUERY._replace(shortlisted=size))
            ranks = np.concatenate([votes.ranks for votes in listing])
            both = np.concatenate([votes.serials for votes in listing])[ranks.argsort(stable=True)]
            serials += [*dict.fromkeys(both.tolist())][:size]
        return list(self.with_paths(dict.fromkeys(serials)))

    def all(self) -> list[Candidate]:
        """The whole library."""
        return list(self.with_paths(serial for serial, _ in self._recordings.serials()))

    def with_paths(self, serials: Iterable[int]) -> Iterator[Candidate]:
        """Those of the serials that still exist and have a path, in the same order."""
        waiting = iter(serials)
        while batch := list(islice(waiting, _BATCH)):
            live = self._recordings.with_paths(batch)
            yield from (Candidate(serial, live[serial]) for serial in batch if serial in live)

    def _live(self, serials: np.ndarray) -> list[int]:
        return list(self._recordings.with_paths(np.unique(serials).tolist()))

    def _is_mostly_removed(self, rankings: list[Votes]) -> bool:
        """Whether that is so of the top of either ranking."""
        tops = [set(votes.serials[votes.ranks < _SAMPLED].tolist()) for votes in rankings]
        live = self._recordings.with_paths(list(set().union(*tops))).keys()
        return any(len(top & live) < len(top) / 2 for top in tops)

    def keep_sketches(self, is_wanted: bool) -> None:
        """Hold sketches in memory while many searches follow each other, if all of them fit."""
        if not (is_wanted and self.library_size <= MOST_KEPT_SKETCHES):
            self._kept = None
        elif self._kept is None:
            self._kept = {}

    def sketches(self, serials: list[int]) -> dict[int, list[Sketch]]:
        """The sketches of those serials that exist. Any that the store lacks are made for now."""
        kept = {} if (shared := self._kept) is None else shared
        if wanted := [serial for serial in serials if serial not in kept]:
            kept.update(self._sketches.of(wanted))
            lacking = self.read(self.with_paths([it for it in wanted if it not in kept]))
            kept.update((candidate.serial, sketches(features)) for candidate, features in lacking)
        return {serial: kept[serial] for serial in serials if serial in kept}

    def fine_sketch(self, candidate: Candidate, first: int, query: Features) -> FineSketch | None:
        """That of the passage from this frame, in the best view that the query has too."""
        stored = self._sketches.fine(candidate.serial, first)
        if stored and stored.view in [it["joint"] for it in VIEWS[VIEWS.index(views_of(query)) :]]:
            return stored
        for _, features in self.read([candidate]):
            passage = Passage(features, first, dict(passage_bounds(len(features.hpcp)))[first])
            return fine_sketch(passage, views_of(query, features)["joint"])
        return None

    def read(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, Features]]:
        """Each candidate with its features, read a few at a time. Removed ones are left out."""
        waiting = iter(candidates)
        while batch := list(islice(waiting, _BATCH)):
            stored = dict(self._recordings.by_serial([each.serial for each in batch]))
            yield from ((each, stored[each.serial]) for each in batch if each.serial in stored)
