"""How true the verdict "cover" is in a library of real recordings.

Usage: python benchmarks/real_library.py DATA [STEP...]

Tracks get names that say nothing, and are added in a shuffled order. The pairs that count are those
within a report's groups, and those that `query` returns for whole tracks. Pairs within one work are
true. A song and its own reprise count as neither.
"""

import argparse
import itertools
import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import pop909
from coverd.reports.reporter import Reporter
from coverindex.grouping.graph import GraphBuilder
from coverindex.ranker.model import MODEL
from coverindex.ranker.results import PairScore
from coverindex.report.types import Group
from coverindex.search.confidence.weighing import weigh
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.searcher import Searcher
from labelled import Item, billboard_library, classical_library, is_true, real_library

Pair = frozenset[str]
LEVELS = np.array([0.5, 0.02])
KINDS = {"songs": ("covers", "beatles"), "anthems": ("anthems",), "all": ("billboard", "classical")}


@contextmanager
def library(
    items: list[Item], seed: int = 0, titles: bool = False, halves: bool = False
) -> Iterator["Trial"]:
    """With `halves`, a report is made of the first half before the second is added."""
    order = [items[index] for index in np.random.default_rng(seed).permutation(len(items))]
    with tempfile.TemporaryDirectory() as state, Searcher(state) as searcher:
        trial = Trial(searcher, state, {f"{place:05}": item for place, item in enumerate(order)})
        for place, (name, item) in enumerate(trial.items.items()):
            searcher.add_features(name, item.features, title=item.title if titles else None)
            if halves and place == len(order) // 2:
                trial.report()
        yield trial


class Trial:
    def __init__(self, searcher: Searcher, state: str, items: dict[str, Item]) -> None:
        self.searcher, self.items, self._state = searcher, items, state
        self._by_name = {item.name: item for item in items.values()}
        #: The pairs in `possible` of the last report.
        self.possible: set[Pair] = set()

    def report(self) -> set[Pair]:
        """Every two recordings that stand in one group."""
        report = Reporter(self.searcher, self._state).report()
        self.possible = self._pairs(report["possible"])
        sections = ("duplicates", "covers", "variants", "excerpts")
        return self._pairs([group for section in sections for group in report[section]])

    def _pairs(self, groups: list[Group]) -> set[Pair]:
        pairs = set()
        for group in groups:
            files = [it for file in group["files"] for it in (file, *file.get("duplicates", ()))]
            names = {self.items[file["path"]].name for file in files}
            pairs |= set(map(frozenset, itertools.combinations(names, 2)))
        return pairs

    def deepen(self) -> None:
        """Do what a daemon does once it has long been idle."""
        graph = GraphBuilder(self.searcher, lambda edge: None)
        graph.plan()
        while graph.shallow:
            graph.deepen(lambda: None)

    def queries(self) -> dict[Pair, float]:
        """The confidence of each pair that the query of a whole track returns."""
        found = {}
        for name, item in self.items.items():
            for match in self.searcher.query(name) if item.source != "clips" else ():
                found[frozenset((item.name, self.items[match.path].name))] = match.confidence
        return found

    def scored(self) -> Iterator[tuple[int, int, Item, Item, PairScore]]:
        """Each pair that the report's searches scored: two recordings, their items, the score."""
        store = self.searcher.store
        files = store.files.of_recordings(store.files.live_recordings())
        item_of = {recording: self.items[paths[0].path] for recording, paths in files.items()}
        for a, one in item_of.items():
            for b, pair in store.scores.of(a, RANKER_VERSION).items():
                if a < b:
                    yield a, b, one, item_of[b], pair

    def confidences(self) -> Iterator[tuple[bool | None, float, float]]:
        """For each scored pair: whether it is true, and its confidence here and with no library."""
        facts = self.searcher.matcher.facts()
        for a, b, one, other, pair in self.scored():
            truth = self.is_true(frozenset((one.name, other.name)))
            yield truth, weigh(facts, a, b, pair).confidence, MODEL.evidence(pair).confidence

    def is_true(self, pair: Pair) -> bool | None:
        return is_true(*(self._by_name[name].work for name in pair))

    def show(self, label: str, pairs: set[Pair]) -> None:
        truths = [self.is_true(pair) for pair in pairs]
        true, false = truths.count(True), truths.count(False)
        words = [f"precision {true / max(true + false, 1):.3f} ({true} true, {false} false)"]
        for kind, sources in KINDS.items():
            names = [item.name for item in self.items.values() if item.source in sources]
            wanted = set(filter(self.is_true, map(frozenset, itertools.combinations(names, 2))))
            if wanted:
                found = len(wanted & pairs)
                words.append(f"recall of {kind} {found / len(wanted):.3f} ({found}/{len(wanted)})")
        print(f"{label}: {'; '.join(words)}", flush=True)
        for pair in sorted(map(sorted, pairs)):
            if self.is_true(frozenset(pair)) is False:
                print("    false:", *pair)

    def show_report(self, label: str) -> set[Pair]:
        self.show(label, reported := self.report())
        truths = [self.is_true(pair) for pair in self.possible]
        print(f"  possible: {truths.count(True)} true, {truths.count(False)} false")
        return reported

    def show_all(self, label: str) -> set[Pair]:
        started = time.process_time()
        reported, middle = self.show_report(f"{label}, report"), time.process_time()
        returned = self.queries()
        self.show(f"{label}, queries", set(returned))
        for low, high in ((0.5, 0.9), (0.9, 2)):
            truths = [self.is_true(pair) for pair, it in returned.items() if low <= it < high]
            print(
                f"  confidence from {low}: {truths.count(True)} true, {truths.count(False)} false"
            )
        print(
            f"  CPU: report {middle - started:.0f} s, queries {time.process_time() - middle:.0f} s"
        )
        return reported


def with_decoys(items: list[Item]) -> list[Item]:
    """Each covers80 title is also given to two whole songs that have no other version."""
    titles = sorted({item.title for item in items if item.source == "covers"})
    works = [item.work for item in items]
    lone = [i for i, it in enumerate(items) if it.source == "beatles" and works.count(it.work) == 1]
    decoys = np.random.default_rng(0).permutation(lone)[: 2 * len(titles)]
    given = dict(zip(decoys.tolist(), 2 * titles, strict=True))
    return [item._replace(title=given.get(i, item.title)) for i, item in enumerate(items)]


def growth(items: list[Item]) -> None:
    """False pairs in disjoint quarters and halves of the library, on average, and in all of it.

    Those in groups are too few to show a trend, so lower levels of confidence are counted too.
    """
    shuffled = np.random.default_rng(1).permutation(len(items))
    for parts in (4, 2, 1):
        counts = []
        for part in np.array_split(shuffled, parts):
            with library([items[index] for index in part]) as trial:
                grouped = [trial.is_true(pair) for pair in trial.report()].count(False)
                wrong = [(it, alone) for truth, it, alone in trial.confidences() if truth is False]
            counts.append([grouped, *(np.array(wrong) >= LEVELS[:, None, None]).sum(axis=1).flat])
        grouped, *levels = np.mean(counts, axis=0)
        words = ", ".join(
            f"{it:g} from {level} ({alone:g} by the pair alone)"
            for level, it, alone in zip(LEVELS, levels[::2], levels[1::2], strict=True)
        )
        print(f"{len(items) // parts} recordings, false pairs: {grouped:g} in groups, {words}")


def families(data: str, items: list[Item]) -> None:
    """Synthesised versions of one song, among 20 real recordings and among all of them."""
    songs = [it for it in items if it.source == "beatles"]
    # The confidence was not fitted on these songs.
    by_size = {
        size: pop909.takes(data, [at], size) for at, size in ((401, 5), (402, 20), (403, 100))
    }
    trials = [([size], songs[:20]) for size in by_size] + [(list(by_size), items)]
    for sizes, others in trials:
        with library([*others, *(it for size in sizes for it in by_size[size])]) as trial:
            pairs = trial.report()
        for size in sizes:
            names = {it.name for it in by_size[size]}
            truths = [pair <= names for pair in pairs if pair & names]
            print(
                f"{size} versions among {len(others)}: {truths.count(True)} of "
                f"{math.comb(size, 2)} pairs are grouped, and {truths.count(False)} false ones",
                flush=True,
            )


def main() -> None:
    steps = ["sound", "deep", "titles", "billboard", "classical", "families", "order", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("steps", nargs="*", default=steps, help=" ".join(steps))
    given = parser.parse_args()
    items = real_library(given.data)
    if {"sound", "deep", "order"} & set(given.steps):
        with library(items) as trial:
            first = trial.show_all("by sound") if "sound" in given.steps else trial.report()
            if "deep" in given.steps:
                trial.deepen()
                trial.show_report("by sound, after the deep search")
    if "titles" in given.steps:
        with library(with_decoys(items), titles=True) as trial:
            trial.show_all("with titles")
    if "billboard" in given.steps:
        with library(billboard_library(given.data)) as trial:
            trial.show("Billboard, report", trial.report())
    if "classical" in given.steps:
        with library(classical_library(given.data)) as trial:
            trial.show("classical, report", trial.report())
    if "families" in given.steps:
        families(given.data, items)
    for halves in (False, True) if "order" in given.steps else ():
        with library(items, seed=1 + halves, halves=halves) as trial:
            second = trial.report()
        how = "with a report halfway" if halves else "all at once"
        shared, either = len(first & second), len(first | second)
        print(f"another order, {how}: {shared / either:.3f} of pairs shared ({shared}/{either})")
    if "growth" in given.steps:
        growth(items)


if __name__ == "__main__":
    main()
