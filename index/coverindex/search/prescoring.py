"""The second step of a search: hundreds of candidates, put in order by their sketches."""

import heapq
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from coverindex.kernels.threads import Cores
from coverindex.methods.base import Sketch
from coverindex.methods.fused.pairing import PreparedTrack, keys_to_try
from coverindex.methods.fused.sketch import Prescorer
from coverindex.methods.fused.tunables import SKETCH_TEMPOS
from coverindex.search.candidates import Candidates, Listing
from coverindex.shortlist import tunables

_BATCH = 48  # candidates that are read, and then aligned in one call of the kernel
_Item = TypeVar("_Item")
#: A row of `Votes`.
_Guess = tuple[int, int, float, int, int]


class Trial(NamedTuple):
    """A candidate's sketch, to be aligned so many semitones above the query."""

    serial: int
    sketch: Sketch
    semitones: int
    #: The shortlist has it among its first.
    is_early: bool = False


class Prescores:
    """The best prescore of each candidate with each passage of the query."""

    def __init__(self, source: Candidates, query: PreparedTrack, cores: Cores) -> None:
        self._source, self._query, self._cores = source, query, cores
        self._best: dict[int, dict[int, float]] = {}
        #: The candidates with so little tonal sound that a prescore says nothing of them.
        self.toneless: set[int] = set()

    def add_listing(self, passage: int, listing: Listing, size: int) -> None:
        """Align a passage with its shortlist, in the keys and at the places that the index gave.

        What a small library leaves unused of the `size` of a shortlist goes to second guesses.
        """
        query = self._query.passage(passage)
        guesses: dict[int, list[_Guess]] = {}
        for votes in listing:
            # A second guess that would be on the shortlist in its own right counts as a first.
            choices = np.where(np.arange(len(votes.choices)) < size, 0, votes.choices)
            for guess in zip(*map(np.ndarray.tolist, votes._replace(choices=choices)), strict=True):
                guesses.setdefault(guess[0], []).append(guess)
        prescorer = Prescorer(query, SKETCH_TEMPOS[0])
        early = max(tunables.EARLY_RANKS, size - len(guesses))

        def align(serials: list[int]) -> list[tuple[Trial, float]]:
            trials = [
                trial
                for serial, parts in self._read(serials).items()
                for trial in _guessed(serial, parts, guesses[serial], query.tonal_frames, early)
            ]
            return _aligned(prescorer, trials)

        found = list(chain(*self._cores(align, _batches(list(guesses)))))
        # Few covers are at a far tempo, and those show a little at the next nearer one.
        for tempos, share in zip(SKETCH_TEMPOS[1:], tunables.RETRIED_SHARES, strict=True):
            found.sort(key=lambda each: each[1], reverse=True)
            likely = [
                at for at, it in enumerate(found) if at < share * len(found) or it[0].is_early
            ]
            batches = _batches([found[at][0] for at in likely])
            again = self._cores(partial(_aligned, Prescorer(query, tempos)), batches)
            for at, (trial, score) in zip(likely, chain(*again), strict=True):
                found[at] = trial, max(score, found[at][1])
        self._keep(passage, found)

    def add_all(self, passage: int, serials: list[int]) -> None:
        """Align a passage with every passage of these candidates, in every key."""
        prescorer = Prescorer(self._query.passage(passage))

        def align(serials: list[int]) -> list[tuple[Trial, float]]:
            return _aligned(prescorer, list(_in_every_key(self._read(serials))))

        for some in _batches(_batches(serials)):
            self._keep(passage, chain(*self._cores(align, some)))

    def ranking(self) -> list[int]:
        """The candidates' serials, best first."""
        return sorted(self._best, key=lambda it: max(self._best[it].values()), reverse=True)

    def passages(self, serial: int) -> list[int] | None:
        """The query's passages that are worth aligning with a candidate; None if any may be."""
        scores = self._best.get(serial)
        return (scores and heapq.nlargest(3, scores, scores.__getitem__)) or None

    def _read(self, serials: list[int]) -> dict[int, list[Sketch]]:
        sketches = self._source.sketches(serials)
        self.toneless.update(
            serial
            for serial, parts in sketches.items()
            if parts[0].tonal_frames < tunables.TONELESS_FRAMES
        )
        return sketches

    def _keep(self, passage: int, found: Iterable[tuple[Trial, float]]) -> None:
        for trial, score in found:
            best = self._best.setdefault(trial.serial, {})
            best[passage] = max(best.get(passage, score), score)


def _batches(items: list[_Item]) -> list[list[_Item]]:
    return [items[first : first + _BATCH] for first in range(0, len(items), _BATCH)]


def _aligned(prescorer: Prescorer, trials: list[Trial]) -> list[tuple[Trial, float]]:
    keys = np.array([each.semitones for each in trials], int)
    scores = prescorer.scores([each.sketch for each in trials], keys)
    return list(zip(trials, scores.tolist(), strict=True))


def _guessed(
    serial: int, parts: list[Sketch], guesses: list[_Guess], query_frames: int, early: int
) -> Iterable[Trial]:
    """The trials of a candidate. Short and long ones, and the likeliest, get several."""
    choices = keys_to_try(min(query_frames, parts[0].tonal_frames)) + 2 * (len(parts) > 1)
    trials: dict[tuple[int, int], Trial] = {}
    for _, key, offset, rank, choice in guesses:
        is_early = rank < early
        if choice < choices + is_early:
            sketch = min(parts, key=lambda it: abs(it.first - offset)) if parts[1:] else parts[0]
            if is_early or (sketch.first, key) not in trials:
                trials[sketch.first, key] = Trial(serial, sketch, key, is_early)
    return trials.values()


def _in_every_key(sketches: dict[int, list[Sketch]]) -> Iterator[Trial]:
    for serial, parts in sketches.items():
        yield from (Trial(serial, sketch, key) for sketch in parts for key in range(12))
