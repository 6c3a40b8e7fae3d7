"""Accuracy by sound in a simulated library, with the shortlist and without it.

Usage: python benchmarks/shortlist.py DATA STATE [--hard] [--exhaustive] [--start S --duration S]

STATE comes from benchmarks/simulate.py. The queries are the real covers hidden in it. Of the pairs
that `compare` calls covers, it counts those that reach the full score: in a query from each side,
in a report's searches, and in those or the deep ones. The shortlist was tuned on all but the
classical pairs of a --hard library, which are held back.
"""

import argparse
import itertools
import json
import os
import time
from collections import defaultdict
from functools import cache

from common import analysed, work_of
from coverindex import compare
from coverindex.evaluation.trial import Labelled, run_trial
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import on_one_core
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.search.searcher import Searcher
from coverindex.search.tunables import DEEP
from labelled import Item
from simulate import hidden


def show_reached(library: Searcher, items: list[Item]) -> None:
    matcher = library.matcher
    recording = {it.name: library.store.files.lookup(it.name).recording for it in items}
    query = cache(lambda one: matcher.find(library.candidates.track(one), one).keys())
    report = cache(lambda one: matcher.neighbours(one).scores.keys())
    deep = cache(lambda one: matcher.neighbours(one, on_one_core, DEEP).scores.keys())

    pairs = defaultdict(list)
    for a, b in itertools.combinations(items, 2):
        if a.work == b.work and compare(a.features, b.features).relation == "cover":
            kind = "songs" if a.source in ("covers", "beatles", "billboard") else a.source
            pairs[kind].append((a.work, recording[a.name], recording[b.name]))
    for kind, found in pairs.items():
        both_ways = [*found, *((work, b, a) for work, a, b in found)]
        by_query = [work for work, a, b in both_ways if b not in query(a)]
        left = [(work, a, b) for work, a, b in found if b not in report(a) and a not in report(b)]
        by_deep = [work for work, a, b in left if b not in deep(a) and a not in deep(b)]
        for name, lost, total in (
            ("queries", by_query, len(both_ways)),
            ("a report", [work for work, _, _ in left], len(found)),
            ("the deep search", by_deep, len(found)),
        ):
            print(f"{kind}, {name}: {total - len(lost)} of {total}; lost: {lost}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
    parser.add_argument("--hard", action="store_true")
    parser.add_argument("--exhaustive", action="store_true")
    parser.add_argument("--start", type=float, default=0.0)
    parser.add_argument("--duration", type=float)
    given = parser.parse_args()
    with Searcher(given.state, use_titles=False) as library:
        entries, covers = [], analysed(os.path.join(given.data, "covers"))
        for path, features in covers.items():
            query = AnalysedTrack(features.cut(given.start, given.duration))
            entries.append(
                Labelled(work_of(path), library.store.files.lookup(path).recording, query)
            )
        library.refresh(wait=True)
        started = time.process_time()
        method, exhaustive = get_method(DEFAULT_METHOD), given.exhaustive
        result = run_trial(library, entries, method, exhaustive=exhaustive)
        result["cpu_seconds"] = time.process_time() - started
        print(json.dumps(result), flush=True)
        show_reached(library, hidden(given.data, given.hard))


if __name__ == "__main__":
    main()
