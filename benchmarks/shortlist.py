"""Accuracy by sound in a simulated library, with the shortlist and without it.

Usage: python benchmarks/shortlist.py DATA STATE [--exhaustive] [--start S --duration S]

STATE comes from benchmarks/simulate.py. The queries are the real covers hidden in it. `judged` is
the share of the pairs that `compare` calls covers, taken both ways, that reach the full score.
"""

import argparse
import itertools
import json
import os
import time

from common import analysed, work_of
from coverindex import Features, compare
from coverindex.evaluation.trial import Labelled, run_trial
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import on_one_core
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.search.searcher import Searcher
from coverindex.search.tunables import DEEP, REPORT


def judged(library: Searcher, covers: dict[str, Features]) -> dict[str, object]:
    pairs = [(a, b) for a, b in itertools.permutations(covers, 2) if work_of(a) == work_of(b)]
    called = [(a, b) for a, b in pairs if compare(covers[a], covers[b]).relation == "cover"]
    lost = []
    for a, b in called:
        query, other = (library.store.files.lookup(it).recording for it in (a, b))
        hits = library.matcher.find(library.candidates.track(query), query)
        if other not in hits:
            lost.append(work_of(a))
    found = {"pairs": len(called), "judged": 1 - len(lost) / len(called), "lost": lost}
    for name, budget in (("report", REPORT), ("deep_search", DEEP)):
        reached = 0
        for a, b in called:
            query, other = (library.store.files.lookup(it).recording for it in (a, b))
            scored = library.matcher.neighbours(query, on_one_core, budget)
            reached += other in {it.recording for it in scored}
        found[f"judged_by_{name}"] = reached / len(called)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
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
        print(json.dumps(result | judged(library, covers)))


if __name__ == "__main__":
    main()
