"""The second step of a search: hundreds of candidates, put in order by their sketches."""

import heapq
import math
import time
from collections.abc import Iterable
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from coverindex.kernels.parts import in_parts
from coverindex.kernels.threads import Cores
from coverindex.ranker.pairing import PreparedTrack, keys_to_try
from coverindex.ranker.sketch import Prescorer, Stack
from coverindex.ranker.tunables import SKETCH_TEMPOS
from coverindex.search import tunables
from coverindex.search.candidates import Candidates, Listing
from coverindex.search.tunables import Budget
from coverindex.shortlist.voting import Votes

_BATCH = 256  # At most this many candidates are read, and then aligned in one call of the kernel.
_IN_MEMORY = 4 * _BATCH  # A longer shortlist is taken in parts.


class Placement(NamedTuple):
    """How a candidate got its best prescore: with which passage, in which key, at which tempo."""

    first: int
    tonal_frames: int
    semitones: int
    tempo: float


class _Sketches:
    """The sketches of one batch of candidates."""

    def __init__(self, source: Candidates, serials: list[int]) -> None:
        began = time.monotonic()
        found = sorted(source.sketches(serials).items())
        self.reading_seconds = time.monotonic() - began
        self.stack = Stack([sketch for _, parts in found for sketch in parts])
        #: The candidate of each sketch.
        self.serials = np.array([serial for serial, parts in found for _ in parts], int)
        self.toneless = [
            serial for serial, parts in found if parts[0].tonal_frames < tunables.TONELESS_FRAMES
        ]

    def in_every_key(self) -> "_Trials":
        tried = np.ones((len(self.serials), 12), bool)
        return _Trials(self, tried, is_early=~tried)

    def as_guessed(self, guesses: Votes, query_frames: int, early: int) -> "_Trials":
        """Short and long candidates get several trials, and so do those ranked before `early`."""
        firsts, ends = (self.serials.searchsorted(guesses.serials, it) for it in ("left", "right"))
        ours = np.flatnonzero(ends > firsts)
        rows, is_long = firsts[ours], (ends - firsts)[ours] > 1
        _, keys, offsets, ranks, choices = (column[ours] for column in guesses)
        usual = keys_to_try(np.minimum(query_frames, self.stack.tonal_frames[rows]))
        is_tried = choices < usual + 2 * is_long + (ranks < early)
        for at in np.flatnonzero(is_long & is_tried):
            rows[at] += abs(self.stack.firsts[rows[at] : ends[ours[at]]] - offsets[at]).argmin()
        tried, is_early = np.zeros((2, len(self.serials), 12), bool)
        for marks, chosen in ((tried, is_tried), (is_early, is_tried & (ranks < early))):
            marks[rows[chosen], keys[chosen]] = True
        return _Trials(self, tried, is_early)


class _Trials:
    """Each is one sketch in one key. `tried` and `is_early` have a row of keys for each sketch."""

    def __init__(self, sketches: _Sketches, tried: np.ndarray, is_early: np.ndarray) -> None:
        self.sketches = sketches
        self._rows, self._keys = tried.nonzero()
        self._is_early = is_early[tried]
        self.scores, self._tempos = np.full(len(self._rows), -np.inf), np.ones(len(self._rows))

    def align(self, prescorer: Prescorer, least: float = -np.inf) -> "_Trials":
        """Try the prescorer's tempos on the early trials, and on those that have scored `least`."""
        chosen = np.flatnonzero(self._is_early | (self.scores >= least))
        found = prescorer.scores(self.sketches.stack, self._rows[chosen], self._keys[chosen])
        best = found.max(axis=1)
        is_better = best > self.scores[chosen]
        self.scores[chosen[is_better]] = best[is_better]
        self._tempos[chosen[is_better]] = prescorer.tempos[found.argmax(axis=1)[is_better]]
        return self

    def best(self) -> dict[int, tuple]:
        """Each candidate's highest prescore, followed by the values of its Placement."""
        rising, stack = self.scores.argsort(), self.sketches.stack
        rows = self._rows[rising]
        passages = stack.firsts[rows], stack.tonal_frames[rows]
        columns = self.scores[rising], *passages, self._keys[rising], self._tempos[rising]
        found = zip(*(column.tolist() for column in columns), strict=True)
        return dict(zip(self.sketches.serials[rows].tolist(), found, strict=True))


class Prescores:
    """The best prescore of each candidate with each passage of the query."""

    def __init__(self, source: Candidates, query: PreparedTrack, cores: Cores) -> None:
        self._source, self._query, self._cores = source, query, cores
        self._by_passage: dict[int, dict[int, tuple]] = {}
        #: The candidates with so little tonal sound that a prescore says nothing of them.
        self.toneless: set[int] = set()

    def add_listing(self, passage: int, listing: Listing, budget: Budget) -> None:
        """Align a passage with its shortlist, in the keys and at the places that the index gave.

        What a small library leaves unused of the size of a shortlist goes to second guesses.
        """
        size = budget.shortlisted
        guesses = Votes(*map(np.concatenate, zip(*listing, strict=True)))
        # A second guess that would be on the shortlist in its own right counts as a first.
        guesses.choices[np.concatenate([np.arange(len(it.choices)) for it in listing]) < size] = 0
        serials = list(dict.fromkeys(guesses.serials.tolist()))
        early = max(budget.early, size - len(serials))
        frames = self._query.passage(passage).tonal_frames
        rounds = [Prescorer(self._query.passage(passage), tempos) for tempos in SKETCH_TEMPOS]

        def first_round(serials: list[int]) -> _Trials:
            sketches = _Sketches(self._source, serials)
            return sketches.as_guessed(guesses, frames, early).align(rounds[0])

        for part in in_parts(serials, _IN_MEMORY):
            batches = self._cores(first_round, in_parts(part, _BATCH))
            # Few covers are at a far tempo, and such a cover scores a little at a nearer one too.
            for prescorer, share in zip(rounds[1:], budget.retried, strict=True):
                scores = np.sort(np.concatenate([[-np.inf], *(batch.scores for batch in batches)]))
                least = scores[-math.ceil(share * (len(scores) - 1))]
                self._cores(partial(_Trials.align, prescorer=prescorer, least=least), batches)
            self._keep(passage, batches)
            if sum(it.sketches.reading_seconds for it in batches) > budget.reading_seconds:
                break

    def add_all(self, passage: int, serials: list[int]) -> None:
        """Align a passage with every passage of these candidates, in every key."""
        prescorer = Prescorer(self._query.passage(passage), [*chain(*SKETCH_TEMPOS)])

        def align(serials: list[int]) -> _Trials:
            return _Sketches(self._source, serials).in_every_key().align(prescorer)

        for part in in_parts(serials, _IN_MEMORY):
            self._keep(passage, self._cores(align, in_parts(part, _BATCH)))

    def ranking(self) -> list[int]:
        """The candidates' serials, best first."""
        found = [(key, it[0]) for each in self._by_passage.values() for key, it in each.items()]
        return list(dict(sorted(found, key=itemgetter(1), reverse=True)))

    def passages(self, serial: int) -> list[int] | None:
        """The query's passages that are worth aligning with a candidate; None if any may be."""
        scores = {at: each[serial][0] for at, each in self._by_passage.items() if serial in each}
        return heapq.nlargest(3, scores, scores.__getitem__) or None

    def placement(self, serial: int) -> Placement:
        """Of a candidate in the `ranking`. The query must have one passage."""
        return Placement._make(self._by_passage[0][serial][1:])

    def _keep(self, passage: int, batches: Iterable[_Trials]) -> None:
        found = self._by_passage.setdefault(passage, {})
        for batch in batches:
            found |= batch.best()
            self.toneless.update(batch.sketches.toneless)
