"""Search each recording, keep its scores, and trace the pairs that may be versions as edges."""

import os
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from itertools import islice, repeat
from typing import Any, Protocol

from coverindex.grouping.agenda import Agenda
from coverindex.kernels.parts import ROWS_AT_ONCE
from coverindex.kernels.threads import Cores
from coverindex.kernels.turns import in_turns
from coverindex.ranker.results import Comparison, Evidence, PairScore
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.tunables import AMPLE_STRENGTH
from coverindex.search.confidence.weighing import possible_versions
from coverindex.search.confidence.words import shared_line
from coverindex.search.matcher import Findings
from coverindex.search.matches import COVER, RANKER_VERSION, rests_on_words
from coverindex.search.relations import CERTAIN, verdict
from coverindex.search.searcher import Searcher
from coverindex.search.stored import in_library
from coverindex.search.tunables import SCREENED_LIBRARY
from coverindex.store.edges import Edge, Pair, pair
from coverindex.store.scores import SearchRecord

#: Recordings searched between two commits, which is the most that an interruption can cost.
BATCH, SCREENED_BATCH = 8, 32
#: Threads of a report that somebody waits for. The Python between the kernels limits the gain.
THREADS = min(4, len(os.sched_getaffinity(0)))
_VERSION = f"ranker {RANKER_VERSION}"

_Weighed = dict[Pair, tuple[PairScore, Evidence, str | None]]
_Map = Callable[..., Iterable[Any]]


class Remote(Protocol):
    """Searches that run elsewhere, in a copy of the library."""

    def capacity(self) -> int:
        """How many searches keep it busy for a few seconds."""

    def search(self, recordings: list[int], upcoming: list[int]) -> list[Findings]:
        """The findings of the `recordings`. It may begin on the `upcoming` ones."""


class GraphBuilder:
    """Works through the `agenda`. Threads that call `step` share the work."""

    def __init__(self, searcher: Searcher, on_version: Callable[[Edge], None]) -> None:
        self._searcher, self._matcher, self._store = searcher, searcher.matcher, searcher.store
        self._on_version = on_version
        self._lock = threading.Lock()
        self.agenda = Agenda(searcher.store)

    @property
    def pending(self) -> int:
        return len(self.agenda.unsearched)

    @property
    def shallow(self) -> int:
        """How many recordings `deepen` has yet to search."""
        return len(self.agenda.shallow)

    def awaits(self, recording: int) -> bool:
        """Whether a recording is in the queue."""
        with self._lock:
            return recording in self.agenda.unsearched

    def plan(self) -> None:
        """Renew the agenda, and bring the index up to it."""
        with self._lock:
            before = self.pending
            self.agenda.plan(self._matcher.use_titles)
            # After a restart, all that is pending is new to the agenda, but not to the index.
            many, searched = self.agenda.size // 4, self.agenda.searched_up_to
            is_mostly_new = self.pending - before > many
            is_mostly_new = is_mostly_new and self._store.recordings.count(after=searched) > many
            # An index that was trained halfway through a scan would depend on the scan's order.
            if is_mostly_new and not self._searcher.candidates.library_is_small():
                self._searcher.refresh(wait=True)
                self._searcher.refresh(wait=True, retrain=True)
            self._searcher.refresh()

    def step(
        self,
        executor: Executor | None = None,
        give_way: Callable[[], None] = lambda: None,
        remote: Remote | None = None,
    ) -> int:
        """Search the next few recordings, commit the result, and return how many they were.

        `give_way` is called every few milliseconds of searching, and may pause the search.
        """
        run: _Map = executor.map if executor else map
        with self._lock:
            each, search = BATCH, self._matcher.neighbours
            if self.agenda.size >= SCREENED_LIBRARY:
                each, search = SCREENED_BATCH, in_turns(search)
            size = remote.capacity() if remote else each * (THREADS if executor else 1)
            batch = self.agenda.next(size)
            if remote:
                upcoming = list(islice(self.agenda.unsearched, size, 2 * size))
                found = remote.search(list(batch), upcoming)
            else:
                found = list(run(search, batch, repeat(_giving_way(give_way))))
            news = self._keep(batch, found, run)
            self.agenda.done(len(batch))
            self._searcher.candidates.keep_sketches(self.pending > size)
        self._announce(news)
        return len(batch)

    def deepen(self, give_way: Callable[[], None]) -> bool:
        """Search one recording again, far down its shortlist. True if that found a new edge."""
        with self._lock:
            if not self.agenda.shallow:
                return False
            recording = self.agenda.shallow[0]
        serial, news = self._store.recordings.last_serial(), []
        found = self._matcher.overlooked(recording, _giving_way(give_way))
        with self._lock:
            if last := self._store.scores.search_of(recording):
                search = last._replace(serial=serial, is_deep=True)
                found = found._replace(guessed_crowd=last.guessed_crowd)
                news = self._keep({recording: search}, [found], map)
            with suppress(ValueError):
                self.agenda.shallow.remove(recording)
        self._announce(news)
        return bool(news)

    def edges(
        self, progress: Callable[[str, int, int], None], among: Collection[int] | None = None
    ) -> list[Edge]:
        """Every copy, variant and possible version, with its confidence in the library as it is.

        With `among`, the possible versions are only those that these recordings bring up.
        """
        facts, live = self._matcher.facts(), self._store.scores.scored()
        live = live if among is None else [recording for recording in live if recording in among]
        weighed: _Weighed = {}
        for first in range(0, len(live), ROWS_AT_ONCE):
            progress("Weighing", first, len(live))
            weighed |= _weigh(facts, live[first : first + ROWS_AT_ONCE])
        stored = {(edge.a, edge.b): edge for edge in self._store.edges.all()}
        for key in sorted(weighed.keys() - stored.keys()):
            progress("Weighing", len(live), len(live))
            if edge := self._trace(key, weighed):
                self._store.edges.add(edge, _VERSION)
                stored[key] = edge
        return list(_in_library(stored.values(), weighed))

    def copies(self) -> list[Edge]:
        """The `edges` within one performance, which need no weighing against the library."""
        return list(_in_library(self._store.edges.all(), {}))

    def _announce(self, news: list[Edge]) -> None:
        dismissed_with = self._store.decisions.dismissed_with
        for edge in news:
            if edge.confidence >= COVER and edge.b not in dismissed_with(edge.a):
                self._on_version(edge.seen_from(max(edge.a, edge.b)))

    def _keep(
        self, batch: dict[int, SearchRecord], results: list[Findings], run: _Map
    ) -> list[Edge]:
        """Store the searches of a batch. Returns the edges that were not known before."""
        store, copies = self._store, []
        known = {pair(one, other) for one in batch for other in store.edges.linked_with(one)}
        with store.transaction():
            for (recording, search), found in zip(batch.items(), results, strict=True):
                search = search._replace(guessed_crowd=found.guessed_crowd)
                store.scores.record(recording, search, found.scores)
                store.edges.drop_outdated(recording, _VERSION)
                for other, same in found.copies.items():
                    copy = verdict(Comparison(found.scores[other].score, 1.0), same)
                    copies.append(Edge.of(recording, other, copy))
                    self._add_copy(copies[-1])
        copies += self._complete_duplicates(batch)

        # A doubtful pair waits for its second search, which brings the other crowd.
        facts = self._matcher.facts()
        weighed = _weigh(facts, batch)
        untraced = [
            key
            for key, (_, evidence, _) in weighed.items()
            if evidence.log_odds > AMPLE_STRENGTH or all(facts.profile(x).is_searched for x in key)
            if not store.edges.get(*key)
        ]
        traced = [edge for edge in run(self._trace, untraced, repeat(weighed)) if edge]
        with store.transaction():
            for edge in traced:
                store.edges.add(edge, _VERSION)
        news = {pair(edge.a, edge.b): edge for edge in _in_library([*copies, *traced], weighed)}
        return [edge for key, edge in news.items() if key not in known]

    def _add_copy(self, edge: Edge) -> None:
        """Each side finds slightly different spans. The shorter one's are kept, in either order."""
        known, duration = self._store.edges.get(edge.a, edge.b), self._store.recordings.duration
        if not (known and known.relation == edge.relation and duration(edge.a) > duration(edge.b)):
            self._store.edges.add(edge, _VERSION)

    def _trace(self, key: Pair, weighed: _Weighed) -> Edge | None:
        # Words must not decide which files are duplicates.
        check = not (key in weighed and rests_on_words(weighed[key][1]))
        found = self._matcher.judge(*key, check)
        return Edge.of(*key, found) if found else None

    def _complete_duplicates(self, recordings: Iterable[int]) -> list[Edge]:
        """Compare each recording with its duplicates' duplicates, which a shortlist may omit."""
        edges, found = self._store.edges, []
        for recording in recordings:
            twins = edges.linked_with(recording, relation="duplicate")
            further = set().union(*(edges.linked_with(it, relation="duplicate") for it in twins))
            for other in sorted(further - {recording} - edges.linked_with(recording)):
                if edge := self._trace((recording, other), {}):
                    edges.add(edge, _VERSION)
                    found.append(edge)
        return found


def _giving_way(give_way: Callable[[], None]) -> Cores:
    def cores(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        results = []
        for item in items:
            give_way()
            results.append(function(item))
        return results

    return cores


def _weigh(facts: Facts, recordings: Iterable[int]) -> _Weighed:
    return {
        pair(recording, other): (
            score,
            evidence,
            shared_line(facts, recording, other) if evidence.lyrics else None,
        )
        for recording in recordings
        for other, score, evidence in possible_versions(facts, recording)
    }


def _in_library(edges: Iterable[Edge], weighed: _Weighed) -> Iterator[Edge]:
    """Copies and variants as they are, and those others that the library's evidence supports."""
    for edge in edges:
        if edge.is_same_performance:
            yield replace(edge, evidence=CERTAIN)
        elif (key := pair(edge.a, edge.b)) in weighed:
            found, evidence, line = weighed[key]
            yield replace(in_library(edge, found.score, evidence), shared_line=line)
