"""The third step of a search: the best few dozen candidates, put in order by their estimates."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from coverindex.kernels.parts import in_parts
from coverindex.kernels.threads import Cores
from coverindex.ranker.estimate import Estimate, Estimator
from coverindex.ranker.model import MODEL
from coverindex.ranker.pairing import lengths_of
from coverindex.ranker.passage import Passage
from coverindex.ranker.results import PairScore
from coverindex.ranker.tunables import ESTIMATE_STEP, FURTHER_TEMPOS
from coverindex.search.candidates import Candidate, Candidates
from coverindex.search.confidence.tunables import CROWD_SIZE, STRONG
from coverindex.search.prescoring import Placement, Prescores
from coverindex.search.tunables import REFINED_SHARE

_AT_ONCE = 24
_Result = TypeVar("_Result")


class _Trial(NamedTuple):
    candidate: Candidate
    placement: Placement
    estimate: Estimate


class Estimates:
    """The estimates of some candidates with a query of one passage."""

    def __init__(
        self, source: Candidates, query: Passage, prescores: Prescores, cores: Cores
    ) -> None:
        self._source, self._prescores, self._cores = source, prescores, cores
        self._estimator = Estimator(query)
        self._trials: list[_Trial] = []

    def add(self, candidates: Iterable[Candidate]) -> None:
        """Estimate these, which come in order of prescore, at the tempo of that.

        Those with the best prescores or estimates are tried at more tempos.
        """
        done = set(self.ranking())
        waiting = [each for each in candidates if each not in done]
        new = list(filter(None, self._each(self._first_try, waiting)))
        few = round(REFINED_SHARE * len(new))
        self._each(_refine, _best_first(new)[:few])
        self._each(_reach_further, [it for it in new[:few] if it[1].tempo in FURTHER_TEMPOS])
        self._trials = _best_first([*self._trials, *new])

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

    def _each(self, function: Callable[[Any], _Result], items: list[Any]) -> list[_Result]:
        """A single estimate is too short to be worth handing to another core."""
        return [*chain(*self._cores(lambda it: [*map(function, it)], in_parts(items, _AT_ONCE)))]

    def _first_try(self, candidate: Candidate) -> _Trial | None:
        placement = self._prescores.placement(candidate.serial)
        query = self._estimator.query.features
        sketch = self._source.fine_sketch(candidate, placement.first, query)
        if sketch is None:
            return None
        estimate = Estimate(self._estimator, sketch, placement.semitones)
        estimate.try_tempos(placement.tempo)
        return _Trial(candidate, placement, estimate)

    def _pair(self, trial: _Trial) -> PairScore:
        ours, theirs = self._estimator.query.tonal_frames, trial.placement.tonal_frames
        shorter, longer = lengths_of(ours, max(theirs, 1))
        score = trial.estimate.score
        return PairScore(score, score, False, shorter=shorter, longer=longer)


def _refine(trial: _Trial) -> None:
    tempo = trial.placement.tempo
    trial.estimate.try_tempos(tempo * ESTIMATE_STEP, tempo / ESTIMATE_STEP)


def _reach_further(trial: _Trial) -> None:
    trial.estimate.try_tempos(*FURTHER_TEMPOS[trial.placement.tempo])


def _best_first(trials: Iterable[_Trial]) -> list[_Trial]:
    return sorted(trials, key=lambda trial: trial.estimate.score, reverse=True)
