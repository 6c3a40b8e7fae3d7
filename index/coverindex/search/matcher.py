"""The default method in a library: `cascade` scores candidates, and `confidence` judges them."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from coverindex.align.paths import Span
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import Cores, on_one_core, on_two_cores
from coverindex.ranker.alignment import compare, describe
from coverindex.ranker.results import Comparison, Evidence
from coverindex.ranker.shared import without_shared_passages
from coverindex.search.candidates import Candidates
from coverindex.search.cascade import Scored, Search
from coverindex.search.confidence.doubts import is_doubtful, spot_checks_for
from coverindex.search.confidence.facts import Facts, Profile
from coverindex.search.confidence.family import Scores
from coverindex.search.confidence.reading import read_facts
from coverindex.search.confidence.titles import namesakes
from coverindex.search.confidence.weighing import weigh
from coverindex.search.matches import POSSIBLE, POSSIBLE_ODDS, Hits, order, rests_on_words
from coverindex.search.overlaps import with_words
from coverindex.search.relations import Sameness, checked, verdict
from coverindex.search.screening import screen_of
from coverindex.search.stored import in_library, quoting, stored_hits
from coverindex.search.tunables import (
    CROWD,
    DEEP,
    LEAST_JUDGED,
    MOST_EXTRA_SEARCHES,
    MOST_SUGGESTED,
    QUERY,
    QUERY_SCREEN,
    REPORT,
    SCREEN,
    Budget,
)
from coverindex.store import Store

#: Stands for a query that is not in the library. No recording has this id.
_OUTSIDER = 0
_REMEMBERED = 2048  # This many of the searches that queries made are kept.


class Findings(NamedTuple):
    """What the search of a stored recording leaves to be stored."""

    scores: Scores
    copies: dict[int, Sameness]
    #: None unless the recording was only screened.
    guessed_crowd: float | None = None


class Matcher:
    """Safe to share among threads. It never writes to the store, so it waits for no writer."""

    def __init__(self, store: Store, candidates: Candidates, use_titles: bool) -> None:
        self.use_titles = use_titles
        self._store, self._candidates = store, candidates
        self._searched: tuple[int, dict[int, Findings]] = -1, {}

    def find(
        self,
        query: AnalysedTrack,
        recording: int | None,
        hidden: Collection[int] = (),
        wanted: int | None = None,
        at_least: int = 0,
        exhaustive: bool = False,
    ) -> Hits:
        """The query's versions, best first, then the other tracks that were scored.

        The first `at_least` hits are traced, even if they are unrelated.

        `recording` is the stored one that the query is, or is a part of. `hidden` recordings are
        left out of the answer.
        """
        node = recording or _OUTSIDER
        facts = self.facts(query, node)
        is_stored = recording and query.digest == self._store.recordings.digest(recording)
        stored = facts.profile(node).scores if is_stored else {}
        has_edges = is_stored and facts.profile(node).is_searched
        titles = set(facts.profile(node).titles)
        if self.use_titles:
            titles |= self._store.titles.of_query(query.title, query.artist, query.path or "")

        skip = {node} if node in hidden or is_stored else set()
        search = Search(self._candidates, query, skip, stored, on_two_cores)
        # Strangers that the stored search passed over would raise the crowd above the stored one.
        strict = QUERY_SCREEN._replace(slack=0.0, least_crowd=SCREEN.least_crowd)
        budget = strict if has_edges else QUERY_SCREEN
        screening = None if at_least or exhaustive else _screened(search, budget)
        found, guess = screening or (search.run(QUERY, wanted, at_least, exhaustive), None)
        if has_edges:
            guess = facts.profile(node).guessed_crowd
        # What other tracks' searches found may lie beyond this one's shortlist.
        suggested = [it for it in stored if facts.model.strength(stored[it]) >= POSSIBLE_ODDS]
        suggested += sorted(self._store.edges.linked_with(node) & stored.keys())
        suggested += [*namesakes(facts, titles), *sorted(facts.partners(node))]
        versions = Profile.of(_scores(found), True, 0.0, titles).versions
        suggested += [it for one in sorted(versions) for it in facts.versions(one)]
        found += self._score(search, suggested, {*skip, *_scores(found)})

        scores = {**stored, **_scores(each for each in found if each.recording != node)}
        ours = Profile.of(scores, True, query.features.duration, titles, guessed_crowd=guess)
        facts = facts.with_profile(node, ours)
        found = [each for each in found if each.recording not in hidden]
        found.sort(key=lambda each: each.pair.score, reverse=True)
        facts = self._with_crowds(facts, node, found, MOST_EXTRA_SEARCHES * len(search.ours.bounds))
        weighed, judged = [], list[tuple[int, Comparison]]()
        for rank, each in enumerate(found):
            evidence = weigh(facts, node, each.recording, each.pair)
            # An alignment differs a little from its other side, so `recall`'s is used here too.
            if has_edges and (edge := self._store.edges.get(node, each.recording)):
                judged.append((each.recording, in_library(edge, each.pair.score, evidence)))
            else:
                weighed.append((each, evidence, rank < at_least or bool(evidence.lyrics)))
        judged += on_two_cores(lambda it: (it[0].recording, self._verdict(query, *it)), weighed)
        hits = dict(sorted(judged, key=lambda hit: order(hit[1]), reverse=True))
        hits = quoting(facts, node, hits)
        return self._with_itself(node, hits, hidden) if is_stored else hits

    def recall(self, recording: int, hidden: Collection[int] = ()) -> Hits | None:
        """The versions that `find` gives for a stored recording, if no search is needed."""
        hits = stored_hits(self._store, self.facts(), recording, hidden, self.judge)
        return None if hits is None else self._with_itself(recording, hits, hidden)

    def neighbours(
        self, recording: int, cores: Cores = on_one_core, budget: Budget = REPORT
    ) -> Findings:
        """A stored recording's copies, namesakes and best matches: the search of a report."""
        return self._neighbours(self.facts(), recording, cores, budget)

    def overlooked(self, recording: int, cores: Cores) -> Findings:
        """The best of a far longer search, or nothing unless it has found a further version.

        A longer search also finds better strangers. They would raise the crowd above those that the
        confidence was fitted on, so they count only where there is a find to hold against them.
        """
        facts = self.facts()
        ours, found = facts.profile(recording), self._neighbours(facts, recording, cores, DEEP)
        deep = _after(ours, found)
        facts = facts.with_profile(recording, deep)
        new = [other for other in deep.strengths if other not in ours.scores]
        finds = [
            it
            for it in new
            if it in found.copies
            or weigh(facts, recording, it, deep.scores[it]).confidence >= POSSIBLE
        ]
        crowd = [other for other in new if other not in finds][:LEAST_JUDGED] if finds else []
        copies = {other: found.copies[other] for other in finds if other in found.copies}
        return Findings({it: deep.scores[it] for it in finds + crowd}, copies)

    def judge(self, recording: int, other: int, check: bool = True) -> Comparison | None:
        """The verdict on two stored recordings alone; None if either has been removed.

        Without `check`, it does not look whether they are one performance.
        """
        query, candidate = self._candidates.track(recording), self._candidates.track(other)
        if query is None or candidate is None:
            return None
        found = compare(query.features, candidate.features)
        return checked(query, candidate, found) if check else verdict(found)

    def facts(self, query: AnalysedTrack | None = None, node: int = _OUTSIDER) -> Facts:
        """The library as it is now, in which `node` stands for the `query`."""

        def span(one: int, other: int) -> Span | None:
            if other != node and (edge := self._store.edges.get(one, other)):
                return edge.query_span
            a = self._candidates.track(one)
            b = query if other == node else self._candidates.track(other)
            return compare(a.features, b.features).query_span if a and b else None

        facts = read_facts(self._store, self._store.files.about_how_many(), self.use_titles, span)
        return with_words(facts, self._store, query, node)

    def _with_itself(self, recording: int, hits: Hits, hidden: Collection[int]) -> Hits:
        itself = None if recording in hidden else self.judge(recording, recording)
        return {recording: itself, **hits} if itself else hits

    def _neighbours(self, facts: Facts, recording: int, cores: Cores, budget: Budget) -> Findings:
        if (track := self._candidates.track(recording)) is None:
            return Findings({}, {})
        ours = facts.profile(recording)
        search = Search(self._candidates, track, {recording}, ours.scores, cores)
        brief = screen_of(self._candidates.library_size)
        screening = _screened(search, brief) if budget.may_screen else None
        found, guess = screening or (search.run(budget), None)
        suggested = sorted(namesakes(facts, ours.titles) | facts.partners(recording))
        found += self._score(search, suggested, {recording, *_scores(found)})
        return Findings(_scores(found), {it.recording: it.same for it in found if it.same}, guess)

    def _score(self, search: Search, suggested: Iterable[int], done: set[int]) -> list[Scored]:
        waiting = [other for other in dict.fromkeys(suggested) if other not in done]
        read = ((it, self._store.recordings.features(it)) for it in waiting[:MOST_SUGGESTED])
        return search.score([(other, features) for other, features in read if features])

    def _with_crowds(self, facts: Facts, node: int, found: list[Scored], most: int) -> Facts:
        """The facts after searching up to `most` doubtful matches, the best first."""
        generation = self._store.files.generation() + self._candidates.library_size
        if self._searched[0] != generation or len(self._searched[1]) > _REMEMBERED:
            self._searched = generation, {}
        searched, spot_checks = self._searched[1], spot_checks_for(facts, node)
        for other in (each.recording for each in found if not each.same):
            if most and is_doubtful(facts, node, other, spot_checks):
                most -= 1
                if other not in searched:
                    searched[other] = self.neighbours(other, on_two_cores, CROWD)
                facts = facts.with_profile(other, _after(facts.profile(other), searched[other]))
        return facts

    def _verdict(
        self, query: AnalysedTrack, found: Scored, evidence: Evidence, trace: bool
    ) -> Comparison:
        confidence, pairing = evidence.confidence, found.pairing
        if found.same or not (trace or confidence >= POSSIBLE):
            return verdict(Comparison(found.pair.score, confidence, evidence=evidence), found.same)
        if found.was_known:
            pairing = without_shared_passages(pairing)
        traced = replace(describe(pairing), confidence=confidence, evidence=evidence)
        if confidence < POSSIBLE or rests_on_words(evidence):
            return verdict(traced)
        candidate = self._candidates.as_track(found.recording, pairing.candidate.features)
        return checked(query, candidate, traced)


def _screened(search: Search, budget: Budget) -> tuple[list[Scored], float] | None:
    """A screening with this budget, or if that cannot tell, a query's."""
    return next(filter(None, map(search.screen, dict.fromkeys([budget, QUERY_SCREEN]))), None)


def _after(old: Profile, found: Findings) -> Profile:
    """A recording's profile once a search is added to it."""
    scores, guess = {**old.scores, **found.scores}, found.guessed_crowd
    return Profile.of(scores, True, old.seconds, old.titles, guessed_crowd=guess)


def _scores(found: Iterable[Scored]) -> Scores:
    return {each.recording: each.pair for each in found}
