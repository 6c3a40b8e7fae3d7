"""Search each recording once, and keep what it matches as edges in the store."""

import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor

from coverindex.features.model import FEATURE_VERSION
from coverindex.grouping.assembly import Json, as_match
from coverindex.search import matches
from coverindex.search.searcher import Searcher
from coverindex.store.edges import Edge

#: Recordings searched between two commits, which is the most that an interruption can cost.
BATCH = 8
#: Threads of a report that somebody waits for. The Python between the kernels limits the gain.
THREADS = min(4, len(os.sched_getaffinity(0)))


class GraphBuilder:
    """The queue of unsearched recordings. Threads that call `step` share it."""

    def __init__(self, searcher: Searcher, on_version: Callable[[Json], None]) -> None:
        self._searcher = searcher
        self._store = searcher.store
        self._on_version = on_version
        self._lock = threading.Lock()
        self._queue: deque[tuple[int, str]] = deque()
        self._redone: set[int] = set()
        self._in_hand = 0

    @property
    def pending(self) -> int:
        return len(self._queue) + self._in_hand

    def plan(self) -> None:
        """Queue the recordings that are new, are back, or have new features."""
        with self._lock:
            live = set(self._store.files.live_recordings())
            searched = self._store.edges.searched()
            # Tracks that arrive while a recording has no file cannot find it.
            if away := searched.keys() - live:
                self._store.edges.search_again(away)
            outdated = set(self._store.recordings.outdated())
            self._searcher.refresh()
            versions = ((recording, _version(recording in outdated)) for recording in sorted(live))
            self._queue = deque(item for item in versions if searched.get(item[0]) != item[1])
            self._redone = {recording for recording, _ in self._queue if recording in searched}

    def step(self, executor: Executor | None = None) -> int:
        """Search the next few recordings, commit the result, and return how many they were."""
        with self._lock:
            self._in_hand = min(len(self._queue), BATCH * (THREADS if executor else 1))
            batch = [self._queue.popleft() for _ in range(self._in_hand)]
            try:
                run = executor.map if executor else map
                news = self._commit(batch, list(run(self._search, batch)))
            except BaseException:
                self._queue.extendleft(reversed(batch))
                raise
            finally:
                self._in_hand = 0
        for edge in news:
            self._announce(edge.seen_from(max(edge.a, edge.b)))
        return len(batch)

    def _announce(self, edge: Edge) -> None:
        if edge.confidence < matches.COVER or edge.b in self._store.edges.dismissed_with(edge.a):
            return
        files = self._store.files.of_recordings([edge.a, edge.b])
        if files.get(edge.a) and files.get(edge.b):
            match = as_match(edge, files[edge.b][0])
            self._on_version({"path": files[edge.a][0].path, "match": match})

    def _search(self, item: tuple[int, str]) -> list[Edge]:
        recording, version = item
        known: set[int] = set()
        if recording not in self._redone:
            known = self._store.edges.linked_with(recording, version=version)
        found = self._searcher.neighbours(recording, known)
        return [edge for other, verdict in found if (edge := _edge(recording, other, verdict))]

    def _commit(self, batch: list[tuple[int, str]], results: list[list[Edge]]) -> list[Edge]:
        """Store a batch, and return the edges that were not known before."""
        edges = self._store.edges
        found = {recording: near for (recording, _), near in zip(batch, results, strict=True)}
        self._complete_duplicates(found)
        news = []
        with self._store.transaction():
            for recording, version in batch:
                known = edges.linked_with(recording)
                news += [edge for edge in found[recording] if edge.b not in known]
                edges.record(recording, version, found[recording])
        return news

    def _complete_duplicates(self, found: dict[int, list[Edge]]) -> None:
        """Compare each recording with its duplicates' duplicates, which a shortlist may omit."""
        edges = self._store.edges
        for recording, near in found.items():
            twins = {edge.b for edge in near if edge.relation == "duplicate"}
            twins |= edges.linked_with(recording, relation="duplicate")
            if not twins:
                continue
            further = set().union(
                *(edges.linked_with(twin, relation="duplicate") for twin in twins)
            )
            further.update(
                edge.b
                for twin in twins & found.keys()
                for edge in found[twin]
                if edge.relation == "duplicate"
            )
            further -= {recording, *(edge.b for edge in near), *edges.linked_with(recording)}
            for other in sorted(further):
                if edge := _edge(recording, other, self._searcher.judge(recording, other)):
                    near.append(edge)


def _version(is_outdated: bool) -> str:
    return f"ranker {matches.RANKER_VERSION}, features {'old' if is_outdated else FEATURE_VERSION}"


def _edge(recording: int, other: int, verdict: matches.Verdict | None) -> Edge | None:
    if verdict is None or (verdict.comparison.confidence or 0.0) < matches.POSSIBLE:
        return None
    found = verdict.comparison
    return Edge(
        recording,
        other,
        verdict.relation or "unrelated",
        found.confidence or 0.0,
        found.score,
        found.transpose_semitones or 0.0,
        found.tempo_ratio or 1.0,
        *(found.query_span or (0.0, 0.0)),
        *(found.match_span or (0.0, 0.0)),
    )
