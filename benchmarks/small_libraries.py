"""A query's time in small libraries, where a search might be tempted to align everything.

Usage: python benchmarks/small_libraries.py DATA

The default method is timed among 250 and 300 whole songs: the real covers and Beatles, then
simulated ones. The method timbre is timed among 80 real covers, beside scoring its 80 pairs.
"""

import argparse
import os
import statistics
import tempfile
import time
from itertools import islice

from threadpoolctl import threadpool_limits

from common import analysed
from coverd.ingest import scan_once
from coverindex import Library
from coverindex.methods import get_method
from coverindex.search.searcher import Searcher
from simulate import simulated

TIMBRE_QUERIES = 5


def seconds(function, *arguments, **options) -> float:
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def default_method(data: str, scratch: str) -> None:
    covers = analysed(os.path.join(data, "covers"))
    real = covers | analysed(os.path.join(data, "beatles"))
    tracks = [*real.items(), *islice(simulated(data, 0), 300 - len(real))]
    for size in (250, 300):
        with Library(f"{scratch}/{size}") as library, library.batch():
            for track in tracks[:size]:
                library.add(*track)
    with Library(f"{scratch}/250") as small, Library(f"{scratch}/300") as large:
        times = [[seconds(each.search, path) for each in (small, large)] for path in covers]
    fewer, more = map(statistics.median, zip(*times, strict=True))
    print(f"among 250: {fewer:.3f} s; among 300: {more:.3f} s; ratio {fewer / more:.2f}")


def timbre(data: str, scratch: str) -> None:
    folder, method = os.path.abspath(os.path.join(data, "covers")), get_method("timbre")
    with Searcher(f"{scratch}/timbre") as library:
        scan_once(library.store, [folder])
        paths = list(analysed(folder))
        prepared = [method.prepare(library.read(path)) for path in paths]
        library.query(paths[0], method="timbre")
        queries = pairs = 0.0
        for number in range(0, len(paths), len(paths) // TIMBRE_QUERIES):
            queries += seconds(library.query, paths[number], method="timbre")
            others = prepared[:number] + prepared[number + 1 :]
            pairs += sum(seconds(method.score, prepared[number], other) for other in others)
    print(f"a timbre query takes {queries / pairs:.2f} times as long as its {len(others)} pairs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        default_method(data, scratch)
        timbre(data, scratch)


if __name__ == "__main__":
    main()
