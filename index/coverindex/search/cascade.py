"""The default method's search: stages that each cost more a candidate, and pass fewer on.

Only the last stage decides scores. The earlier stages choose which pairs reach it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from coverindex.features.model import Features
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import Cores, lazy
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.results import PairScore
from coverindex.ranker.shared import without_shared_passages
from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search import tunables
from coverindex.search.candidates import Candidate, Candidates, Listing
from coverindex.search.estimating import Estimates
from coverindex.search.prescoring import Prescores
from coverindex.search.relations import Sameness, sameness
from coverindex.search.screening import has_large_family, screened
from coverindex.search.tunables import Budget
from coverindex.shortlist.tunables import WHOLE_SONG_FRAMES

_CHECKED_AT_ONCE = 32  # The features of this many candidates are in memory together.
#: A recording that is yet to be scored.
_Waiting = tuple[int, Pairing, Sameness | None]


class Scored(NamedTuple):
    """A recording that reached the last stage, or that its fingerprint shows to be a copy."""

    recording: int
    pair: PairScore
    pairing: Pairing
    same: Sameness | None = None
    #: The score came from the store, so `pairing` still holds any shared passages.
    was_known: bool = False


class Search:
    """One query's search. It leaves out `skip`, and does not compute `known` scores again."""

    def __init__(
        self,
        source: Candidates,
        query: AnalysedTrack,
        skip: Collection[int],
        known: Mapping[int, PairScore],
        cores: Cores,
    ) -> None:
        self._source, self._query, self._skip = source, query, skip
        self._known, self._cores = known, cores
        self.ours = PreparedTrack(query.features, query.least_keys)
        self._prescores = Prescores(source, self.ours, cores)

    def run(
        self, budget: Budget, wanted: int | None = None, at_least: int = 0, exhaustive: bool = False
    ) -> list[Scored]:
        """The `wanted` best versions or all, then the best other tracks: `at_least` in all."""
        budget = budget._replace(shortlisted=max(budget.shortlisted, 4 * (wanted or 0), at_least))
        suspects = self._prescore_all() if exhaustive else self._prescore_shortlist(budget)
        ranking = self._prescores.ranking()
        copies = self._find_copies(suspects, ranking)
        others: Iterator[Candidate] = (it for it in self._live(ranking) if it[1] not in copies)

        # The fewer the tracks, the more of them a search can afford to judge.
        misses = budget.judged_in_all // max(self._source.library_size, 1)
        misses = tunables.JUDGED_IF_EXHAUSTIVE if exhaustive else min(misses, budget.most_judged)
        misses = max(tunables.LEAST_JUDGED * len(self.ours.bounds), misses, at_least)
        if self._is_whole_song and misses < budget.estimated:
            self._estimates.add(best := list(islice(others, budget.estimated)))
            others = chain(filter(best.__contains__, self._estimates.ranking()), others)
        judged = self._judge(islice(others, misses + 2 * (wanted or 250)), misses)
        return [*self._cores(self._score, list(copies.values())), *judged]

    def screen(self, budget: Budget) -> tuple[list[Scored], float] | None:
        """The candidates that may be versions, and a guess at the strength of the crowd.

        None unless the query is a whole song in a large library, and the estimates show a crowd.
        """
        if not (self._is_whole_song and self._source.library_size >= tunables.SCREENED_LIBRARY):
            return None
        suspects = self._prescore_shortlist(budget)
        ranked, estimates = self._live(self._prescores.ranking()), self._estimates
        for _ in range(2):
            estimates.add(islice(ranked, budget.estimated))
            if screening := screened(scores := estimates.scores(), budget.slack):
                break
        if screening is None or screening.crowd < budget.least_crowd:
            return None
        contenders = [it for it in estimates.ranking() if it.recording in screening.contenders]
        # An estimate shows a copy, unless that has too little tonal sound.
        checked = [
            it for it in estimates.ranking() if scores[it[1]].score >= tunables.COPY_ESTIMATE
        ]
        checked += self._live(it for it in suspects if it in self._prescores.toneless)
        copies = self._cores(self._as_copy, list(self._source.read(dict.fromkeys(checked))))
        waiting = {it[0]: it for it in copies if it[2]}
        for each, features in self._source.read(it for it in contenders if it[1] not in waiting):
            waiting[each.recording] = each.recording, self._pairing(each, features), None
        found = self._cores(self._score, list(waiting.values()))
        self._known = {**self._known, **{it.recording: it.pair for it in found}}
        return None if has_large_family(self._known) else (found, screening.crowd)

    @property
    def _is_whole_song(self) -> bool:
        """Whether the query is neither an excerpt, nor so long that it may hold several songs."""
        return len(self.ours.bounds) == 1 and self.ours.passage(0).tonal_frames > WHOLE_SONG_FRAMES

    def score(self, tracks: list[tuple[int, Features]]) -> list[Scored]:
        """The fused scores of some recordings, whatever the shortlist says of them."""
        pairings = [(it, Pairing(self.ours, PreparedTrack(theirs)), None) for it, theirs in tracks]
        return self._cores(self._score, pairings)

    @lazy
    def _estimates(self) -> Estimates:
        return Estimates(self._source, self.ours.passage(0), self._prescores, self._cores)

    def _prescore_shortlist(self, budget: Budget) -> list[int]:
        """Returns the serials that may be copies, although their prescore may not show it."""
        listings: list[Listing] = []
        for passage in range(len(self.ours.bounds)):
            listings.append(self._source.listing(self.ours.passage(passage), budget, self._cores))
            self._prescores.add_listing(passage, listings[-1], budget)
        is_toneless = self.ours.passage(0).tonal_frames < tunables.TONELESS_FRAMES
        is_toneless &= len(listings) == 1
        is_small = self._source.library_is_small()
        if is_small and is_toneless:
            return [each.serial for each in self._source.all()]
        toneless = sorted(self._prescores.toneless) if is_small else []
        most = tunables.FINGERPRINTED_IF_TONELESS if is_toneless else tunables.FINGERPRINTED
        rankings = listings[0] if is_toneless else [each.by_segments for each in listings]
        return toneless + [it for votes in rankings for it in votes.first(most).serials.tolist()]

    def _prescore_all(self) -> list[int]:
        serials = [each.serial for each in self._source.all()]
        for passage in range(len(self.ours.bounds)):
            self._prescores.add_all(passage, serials)
        return serials

    def _find_copies(self, possible_copies: list[int], ranking: list[int]) -> dict[int, _Waiting]:
        """The query's own recording in any encoding: `possible_copies` or atop `ranking`."""
        copies: dict[int, _Waiting] = {}
        tried: set[Candidate] = set()

        def check(candidates: Iterable[Candidate]) -> None:
            new = self._source.read(dict.fromkeys(it for it in candidates if it not in tried))
            while batch := list(islice(new, _CHECKED_AT_ONCE)):
                tried.update(each for each, _ in batch)
                copies.update((it[0], it) for it in self._cores(self._as_copy, batch) if it[2])

        ranked, reach = self._live(ranking), tunables.FINGERPRINTED * len(self.ours.bounds)
        last = list(islice(ranked, reach))
        check([*last, *self._live(possible_copies)])
        while any(each.recording in copies for each in last):
            check(last := list(islice(ranked, reach)))
        return copies

    def _as_copy(self, read: tuple[Candidate, Features]) -> _Waiting:
        each, features = read
        same = sameness(self._query, self._source.as_track(each.recording, features))
        return each.recording, self._pairing(each, features), same

    def _judge(self, candidates: Iterator[Candidate], misses: int) -> list[Scored]:
        """Give each in turn the fused score, until so many have proved unrelated."""
        found: list[Scored] = []
        # A batch has an even size, so that neither core waits for the other.
        while misses > 0 and (batch := list(islice(candidates, misses + misses % 2))):
            read = self._source.read(batch)
            waiting = [(each.recording, self._pairing(each, it), None) for each, it in read]
            found += (scored := self._cores(self._score, waiting))
            misses -= sum(each.pair.score < COVER_SCORE for each in scored)
        return found

    def _live(self, serials: Iterable[int]) -> Iterator[Candidate]:
        return (it for it in self._source.with_paths(serials) if it.recording not in self._skip)

    def _pairing(self, candidate: Candidate, features: Features) -> Pairing:
        among = self._prescores.passages(candidate.serial)
        return Pairing(self.ours, PreparedTrack(features), among)

    def _score(self, waiting: _Waiting) -> Scored:
        recording, pairing, same = waiting
        if recording in self._known:
            return Scored(recording, self._known[recording], pairing, same, was_known=True)
        if not same:
            pairing = without_shared_passages(pairing)
        return Scored(recording, pairing.pair_score, pairing, same)
