"""The libraries that the confidence is fitted on, and the scores that a report finds in each."""

import pickle
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pop909
from common import CACHE
from coverindex import Features
from coverindex.features.model import FRAME_SECONDS
from coverindex.ranker.results import PairScore
from coverindex.search.matches import RANKER_VERSION
from coverindex.store.scores import SearchRecord
from labelled import Item, billboard_library, classical_library, real_library
from real_library import library

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.stock import blues


class Table(NamedTuple):
    """A searched library. Its recordings are numbered from 0, and their features are left out."""

    name: str
    #: How much its examples count. Real recordings count most.
    weight: float
    items: list[Item]
    seconds: list[float]
    scores: list[dict[int, PairScore]]


def libraries(data: str) -> dict[str, tuple[float, Callable[[], list[Item]]]]:
    """The weight of each library, and how to get its recordings."""
    real = cache(partial(real_library, data))

    def songs() -> list[Item]:
        return [it for it in real() if it.source in ("covers", "beatles")]

    def few(part: int) -> list[Item]:
        works = np.random.default_rng(0).permutation(sorted({it.work for it in songs()}))
        return [it for it in songs() if it.work in works[part::6]]

    def excerpts(side: int) -> list[Item]:
        """One recording of each song in `covers` is cut to 30 seconds."""
        works = defaultdict(list)
        for item in songs():
            works[item.work] += [item.name] * (item.source == "covers")
        cut = {names[side] for names in works.values() if names}
        return [
            it._replace(source="excerpts", features=it.features.cut(60, 30))
            if it.name in cut
            else it
            for it in songs()
        ]

    def families(most: int) -> list[Item]:
        sizes = {301: 100, 302: 20, 303: 20, 304: 5, 305: 5, 306: 5, 307: 5}
        return [it for at in sizes for it in pop909.takes(data, [at], min(sizes[at], most))]

    def stock(count: int) -> list[Item]:
        first = {"blues": 801, "loop": 831}
        return [
            it
            for at in first
            for it in pop909.takes(data, range(first[at], first[at] + count), 1, at)
        ]

    def synthesised() -> list[Item]:
        pairs, lone = pop909.takes(data, range(1, 121), 2), pop909.takes(data, range(121, 281))
        return pairs + lone + stock(30) + families(30)

    def as_chroma(items: list[Item]) -> list[Item]:
        return [
            it._replace(features=Features.from_chroma(it.features.chroma, FRAME_SECONDS))
            for it in items
        ]

    def generated() -> list[Item]:
        """The tests' blues, whose tunes are clear and whose chords agree exactly."""
        return [
            Item(str(it), "blues", str(it), "", blues(it, semitones=it % 5))
            for it in range(100, 116)
        ]

    return {
        "real": (1.0, real),
        "songs": (0.3, songs),
        **{f"a sixth of the songs, {it}": (0.3, partial(few, it)) for it in range(6)},
        **{f"excerpts, {it}": (0.5, partial(excerpts, it)) for it in range(2)},
        # One pair of differently titled songs scores as only versions do.
        "Billboard": (1.0, lambda: [it for it in billboard_library(data) if it.name != "0785"]),
        "classical": (1.0, partial(classical_library, data)),
        "POP909": (0.1, synthesised),
        "POP909, families": (0.3, partial(families, 50)),
        "POP909, stock": (0.3, partial(stock, 12)),
        "POP909, families as chroma": (0.2, lambda: as_chroma(families(30))),
        "POP909, stock as chroma": (0.2, lambda: as_chroma(stock(16))),
        "generated blues": (0.3, generated),
    }


def table(name: str, weight: float, recordings: Callable[[], list[Item]]) -> Table:
    """Search a library, unless CACHE has its scores."""
    kept = CACHE / f"scores-{name}-{RANKER_VERSION}"
    if not kept.exists():
        kept.write_bytes(pickle.dumps(_searched(recordings())))
    return Table(name, weight, *pickle.loads(kept.read_bytes()))


def _searched(items: list[Item]) -> tuple[list[Item], list[float], list[dict[int, PairScore]]]:
    number, scores = {item.name: at for at, item in enumerate(items)}, [{} for _ in items]
    with library(items) as trial:
        searcher, store = trial.searcher, trial.searcher.store
        searcher.refresh(wait=True)
        searcher.refresh(wait=True, retrain=True)
        search = SearchRecord(RANKER_VERSION, store.recordings.last_serial(), len(items), "")
        for recording in store.files.live_recordings():
            store.scores.record(recording, search, searcher.matcher.neighbours(recording).scores)
        for _, _, one, other, pair in trial.scored():
            a, b = number[one.name], number[other.name]
            scores[a][b] = scores[b][a] = pair
    seconds = [item.features.duration for item in items]
    return [item._replace(features=None) for item in items], seconds, scores
