"""Accuracy in a simulated library, with the shortlist and without it.

Usage: python benchmarks/shortlist.py DATA STATE [--exhaustive] [--start S --duration S]

STATE comes from benchmarks/simulate.py. The queries are the real covers hidden in it.
"""

import argparse
import json
import os
import time

from common import analysed, work_of
from coverindex.evaluation.trial import Labelled, run_trial
from coverindex.features.track import Track
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.search.searcher import Searcher


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
    parser.add_argument("--exhaustive", action="store_true")
    parser.add_argument("--start", type=float, default=0.0)
    parser.add_argument("--duration", type=float)
    given = parser.parse_args()
    with Searcher(given.state) as library:
        entries = []
        for path, features in analysed(os.path.join(given.data, "covers")).items():
            query = Track(features.cut(given.start, given.duration))
            entries.append(
                Labelled(work_of(path), library.store.files.lookup(path).recording, query)
            )
        library.refresh(wait=True)
        started = time.process_time()
        method, exhaustive = get_method(DEFAULT_METHOD), given.exhaustive
        result = run_trial(library, entries, method, exhaustive=exhaustive)
    print(json.dumps({**result, "cpu_seconds": time.process_time() - started}))


if __name__ == "__main__":
    main()
