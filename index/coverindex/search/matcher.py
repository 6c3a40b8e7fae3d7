"""The default method in a library: `cascade` scores candidates, and `weighing` judges them."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from coverindex.align.paths import Span
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import Cores, on_one_core, on_two_cores
from coverindex.ranker.alignment import compare, describe
from coverindex.ranker.results import Comparison, Evidence
from coverindex.ranker.shared import without_shared_passages
from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.candidates import Candidates
from coverindex.search.cascade import Scored, Search
from coverindex.search.confidence.crowd import Scores, plain_versions
from coverindex.search.confidence.doubts import doubts
from coverindex.search.confidence.weighing import Profile, Weigher, namesakes
from coverindex.search.matches import POSSIBLE, RANKER_VERSION, Hit, Verdict
from coverindex.search.relations import checked, verdict
from coverindex.shortlist.tunables import (
    MOST_EXTRA_SEARCHES,
    MOST_SUGGESTED,
    OUTGROWN,
    QUERY,
    REPORT,
)
from coverindex.store import Store
from coverindex.store.scores import SearchRecord
from coverindex.text.titles import title_key

#: Stands for a query that is not in the library. No recording has this id.
_OUTSIDER = 0
_REMEMBERED = 2048  # searches that queries made


class Matcher:
    """Safe to share among threads. A query never writes to the store, so it waits for no writer."""

    def __init__(self, store: Store, candidates: Candidates, use_titles: bool) -> None:
        self.use_titles = use_titles
        self._store, self._candidates = store, candidates
        self._searched: tuple[int, dict[int, Scores]] = -1, {}

    def find(
        self,
        query: AnalysedTrack,
        recording: int | None,
        hidden: Collection[int] = (),
        wanted: int | None = None,
        at_least: int = 0,
        exhaustive: bool = False,
    ) -> list[Hit]:
        """The query's versions, best first, then the other tracks that were scored.

        The first `at_least` hits are traced, even if they are unrelated.

        `recording` is the stored one that the query is, or is a part of. `hidden` recordings are
        left out of the answer.
        """
        node, weigher = recording or _OUTSIDER, self.weigher(query, recording or _OUTSIDER)
        is_stored = recording and query.digest == self._store.recordings.digest(recording)
        stored = weigher.profile(node).scores if is_stored else {}
        titles = self._titles(recording, query)

        skip = {node} if node in hidden or is_stored else set()
        search = Search(self._candidates, query, skip, stored, on_two_cores)
        found = search.run(QUERY, wanted, at_least, exhaustive)
        # What other tracks' searches found may lie beyond this one's shortlist.
        versions = plain_versions({each.recording: each.pair for each in found})
        suggested = [other for other, pair in stored.items() if pair.score >= COVER_SCORE]
        suggested += weigher.namesakes(titles)
        suggested += [other for one in versions for other in weigher.profile(one).versions]
        found += self._score(search, suggested, {*skip, *(each.recording for each in found)})

        scores = {**stored, **{it.recording: it.pair for it in found if it.recording != node}}
        weigher.profiles[node] = Profile.of(scores, True, query.features.duration, titles)
        found = [each for each in found if each.recording not in hidden]
        found.sort(key=lambda each: each.pair.score, reverse=True)
        self._measure_crowds(weigher, node, found, MOST_EXTRA_SEARCHES * len(search.ours.bounds))
        weighed = [
            (each, weigher.evidence(node, each.recording, each.pair), rank < at_least)
            for rank, each in enumerate(found)
        ]
        hits = on_two_cores(lambda it: Hit(it[0].recording, self._verdict(query, *it)), weighed)
        hits.sort(key=lambda hit: hit.order, reverse=True)
        itself = self.judge(node, node) if is_stored and node not in hidden else None
        return [Hit(node, itself), *hits] if itself else hits

    def neighbours(self, recording: int, cores: Cores = on_one_core) -> list[Scored]:
        """A stored recording's copies, namesakes and best matches: the search of a report."""
        if (track := self._candidates.track(recording)) is None:
            return []
        known = self._store.scores.of(recording, RANKER_VERSION)
        search = Search(self._candidates, track, {recording}, known, cores)
        found = search.run(REPORT)
        suggested = sorted(namesakes(self._store, self._titles(recording)))
        return found + self._score(search, suggested, {recording, *(it.recording for it in found)})

    def judge(self, recording: int, other: int) -> Verdict | None:
        """The verdict on two stored recordings alone; None if either has been removed."""
        query, candidate = self._candidates.track(recording), self._candidates.track(other)
        if query is None or candidate is None:
            return None
        return checked(query, candidate, compare(query.features, candidate.features))

    def is_current(self, search: SearchRecord | None, last_serial: int) -> bool:
        """Whether a stored search still tells what a recording's crowd is."""
        if search is None or search.ranker != RANKER_VERSION:
            return False
        return last_serial - search.serial <= OUTGROWN * search.size

    def weigher(self, query: AnalysedTrack | None = None, node: int = _OUTSIDER) -> Weigher:
        """A weigher for the library as it is now, in which `node` stands for the `query`."""
        store, last_serial = self._store, self._store.recordings.last_serial()

        def read(recording: int) -> Profile:
            scores = store.scores.of(recording, RANKER_VERSION)
            is_searched = self.is_current(store.scores.search_of(recording), last_serial)
            seconds = store.recordings.duration(recording)
            return Profile.of(scores, is_searched, seconds, self._titles(recording))

        def passage(one: int, other: int) -> Span | None:
            if other != node and (edge := store.edges.get(one, other)):
                return edge.a_from, edge.a_to
            a, b = (
                self._candidates.track(one),
                query if other == node else self._candidates.track(other),
            )
            return compare(a.features, b.features).query_span if a and b else None

        return Weigher(store, self._candidates.library_size, read, passage)

    def _titles(self, recording: int | None, query: AnalysedTrack | None = None) -> set[str]:
        if not self.use_titles:
            return set()
        titles = self._store.titles.of(recording) if recording else set()
        if query and (key := title_key(query.title, query.artist, query.path or "")):
            titles.add(key)
        return titles

    def _score(self, search: Search, suggested: Iterable[int], done: set[int]) -> list[Scored]:
        waiting = [other for other in dict.fromkeys(suggested) if other not in done]
        read = ((it, self._store.recordings.features(it)) for it in waiting[:MOST_SUGGESTED])
        return search.score([(other, features) for other, features in read if features])

    def _measure_crowds(self, weigher: Weigher, node: int, found: list[Scored], most: int) -> None:
        """Search up to `most` doubtful matches that no report has searched yet, the best first."""
        generation = self._store.files.generation() + self._candidates.library_size
        if self._searched[0] != generation or len(self._searched[1]) > _REMEMBERED:
            self._searched = generation, {}
        searched = self._searched[1]
        is_doubtful = doubts(weigher, node, found)
        for each in found:
            other = each.recording
            if not most or weigher.profile(other).is_searched or not is_doubtful(each):
                continue
            most -= 1
            if other not in searched:
                searched[other] = {
                    it.recording: it.pair for it in self.neighbours(other, on_two_cores)
                }
            old, seconds = weigher.profile(other), self._store.recordings.duration(other)
            scores = {**old.scores, **searched[other]}
            weigher.profiles[other] = Profile.of(scores, True, seconds, old.titles)

    def _verdict(
        self, query: AnalysedTrack, found: Scored, evidence: Evidence, trace: bool
    ) -> Verdict:
        confidence, pairing = evidence.confidence, found.pairing
        if found.same or not (trace or confidence >= POSSIBLE):
            return verdict(Comparison(found.pair.score, confidence, evidence=evidence), found.same)
        if found.was_known:
            pairing = without_shared_passages(pairing)
        traced = replace(describe(pairing), confidence=confidence, evidence=evidence)
        if confidence < POSSIBLE:
            return verdict(traced, None)
        candidate = self._candidates.as_track(found.recording, pairing.candidate.features)
        return checked(query, candidate, traced)
