"""The second step of a search: hundreds of candidates, put in order by their sketches."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coverindex.kernels.threads import Cores
from coverindex.methods.base import Sketch
from coverindex.methods.fused.pairing import PreparedTrack, keys_to_try
from coverindex.methods.fused.sketch import Prescorer
from coverindex.search.candidates import Candidates, Listing
from coverindex.shortlist import tunables

_READ_AT_ONCE = 1024  # candidates
_ALIGNED_AT_ONCE = 64  # sketches in one call of the kernel


class Trial(NamedTuple):
    """A candidate's sketch, to be aligned so many semitones above the query."""

    serial: int
    sketch: Sketch
    semitones: int


class Prescores:
    """The best prescore of each candidate with each passage of the query."""

    def __init__(self, source: Candidates, query: PreparedTrack, cores: Cores) -> None:
        self._source, self._query, self._cores = source, query, cores
        self._best: dict[int, dict[int, float]] = {}
        #: The candidates with so little tonal sound that a prescore says nothing of them.
        self.toneless: set[int] = set()

    def add_listing(self, passage: int, listing: Listing) -> None:
        """Align a passage with its shortlist, in the keys and at the places that the index gave."""
        serials = np.unique(np.concatenate([votes.serials for votes in listing]))
        sketches, frames = self._read(serials.tolist()), self._query.passage(passage).tonal_frames
        trials = {}
        for votes in listing:
            columns = votes.serials, votes.semitones, votes.offsets, votes.ranks, votes.choices
            for serial, key, offset, rank, choice in zip(
                *map(np.ndarray.tolist, columns), strict=True
            ):
                if not (parts := sketches.get(serial)):
                    continue
                sketch = (
                    min(parts, key=lambda it: abs(it.first - offset)) if parts[1:] else parts[0]
                )
                if not choice or choice < _choices(frames, parts, rank):
                    trials[serial, sketch.first, key] = Trial(serial, sketch, key)
        self._align(passage, list(trials.values()))

    def add_all(self, passage: int, serials: list[int]) -> None:
        """Align a passage with every passage of these candidates, in every key."""
        for first in range(0, len(serials), _READ_AT_ONCE):
            sketches = self._read(serials[first : first + _READ_AT_ONCE])
            self._align(passage, list(_in_every_key(sketches)))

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

    def _align(self, passage: int, trials: list[Trial]) -> None:
        prescorer = Prescorer(self._query.passage(passage))

        def align(first: int) -> list[float]:
            _, sketches, keys = zip(*trials[first : first + _ALIGNED_AT_ONCE], strict=True)
            return list(prescorer.scores(sketches, np.array(keys)).tolist())

        parts = self._cores(align, range(0, len(trials), _ALIGNED_AT_ONCE))
        for trial, score in zip(trials, (it for part in parts for it in part), strict=True):
            best = self._best.setdefault(trial.serial, {})
            best[passage] = max(best.get(passage, score), score)


def _choices(query_frames: int, candidate: list[Sketch], rank: int) -> int:
    """How many of the index's guesses at a candidate's key and passage are tried."""
    keys = keys_to_try(min(query_frames, candidate[0].tonal_frames))
    return keys + (rank < tunables.SECOND_KEY_RANKS) + 2 * (len(candidate) > 1)


def _in_every_key(sketches: dict[int, list[Sketch]]) -> Iterator[Trial]:
    for serial, parts in sketches.items():
        yield from (Trial(serial, sketch, key) for sketch in parts for key in range(12))
