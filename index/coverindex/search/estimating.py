"""The third step of a search: the best few dozen candidates, put in order by their estimates."""

from collections.abc import Callable
from typing import NamedTuple

from coverindex.kernels.threads import Cores
from coverindex.ranker.estimate import Estimate
from coverindex.ranker.model import MODEL
from coverindex.ranker.pairing import lengths_of
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import PairScore
from coverindex.ranker.tunables import ESTIMATE_STEP
from coverindex.search.candidates import Candidate, Candidates
from coverindex.search.confidence.tunables import CROWD_SIZE, STRONG
from coverindex.search.prescoring import Placement
from coverindex.search.tunables import REFINED_SHARE


class _Trial(NamedTuple):
    candidate: Candidate
    placement: Placement
    estimate: Estimate


class Estimates:
    """The estimates of some candidates with a query of one passage."""

    def __init__(
        self,
        source: Candidates,
        query: Passage,
        candidates: list[Candidate],
        placement: Callable[[int], Placement],
        cores: Cores,
    ) -> None:
        def first_try(each: Candidate) -> _Trial | None:
            placed = placement(each.serial)
            if (sketch := source.fine_sketch(each, placed.first, query.features)) is None:
                return None
            estimate = Estimate(query, sketch, placed.semitones)
            estimate.try_tempos([placed.tempo])
            return _Trial(each, placed, estimate)

        def refine(trial: _Trial) -> None:
            tempo = trial.placement.tempo
            trial.estimate.try_tempos([tempo * ESTIMATE_STEP, tempo / ESTIMATE_STEP])

        self._query = query
        self._trials = list(filter(None, cores(first_try, candidates)))
        self._sort()
        cores(refine, self._trials[: round(REFINED_SHARE * len(self._trials))])
        self._sort()

    def ranking(self) -> list[Candidate]:
        """The candidates, best first."""
        return [trial.candidate for trial in self._trials]

    def scores(self) -> dict[int, PairScore]:
        """Each recording's estimate. Where there may be a family, it shows whether they loop."""
        scores = {it.candidate.recording: self._pair(it) for it in self._trials}
        strong = [it for it in self._trials if MODEL.strength(scores[it[0].recording]) > STRONG]
        for each, _, estimate in strong if len(strong) > CROWD_SIZE else ():
            scores[each.recording] = scores[each.recording]._replace(shifted=estimate.shifted())
        return scores

    def _sort(self) -> None:
        self._trials.sort(key=lambda trial: trial.estimate.score, reverse=True)

    def _pair(self, trial: _Trial) -> PairScore:
        shorter, longer = lengths_of(self._query.tonal_frames, max(trial.placement.tonal_frames, 1))
        score = trial.estimate.score
        return PairScore(score, score, False, shorter=shorter, longer=longer)
