"""How the cost of a report grows with the number of identical copies.

Usage: python benchmarks/copies.py [FEW MANY]

The copies lie in one folder, in a folder each, or as albums of three tracks. The cost is the least
CPU time of three saved reports, after a first one that reads the files' tags.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from coverd.ingest import scan_once
from coverd.reports.reporter import Reporter
from coverd.sample import write
from coverindex.search.searcher import Searcher

RATE = 11025
LAYOUTS = {
    "one folder": lambda n: (0, f"All/copy x{n}x.flac"),
    "a folder each": lambda n: (0, f"Folder x{n}x/song.flac"),
    "albums": lambda n: (n % 3, f"Album x{n // 3}x/{n % 3 + 1:02}.flac"),
}


def tune(seed):
    """Six seconds of random notes."""
    notes = np.repeat(np.random.default_rng(seed).integers(0, 24, 24), RATE // 4)
    return 0.3 * np.sin(np.cumsum(2 * np.pi * 220 * 2 ** (notes / 12) / RATE))


def cost(layout, count, folder):
    sources = [write(folder / f"{seed}.flac", tune(seed), RATE) for seed in range(3)]
    for source, name in map(layout, range(count)):
        (folder / "music" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(sources[source], folder / "music" / name)
    with Searcher(str(folder / "state")) as library:
        scan_once(library.store, [str(folder / "music")], settle_seconds=0)
        reporter, seconds = Reporter(library, folder / "reports"), []
        for _ in range(4):
            started = time.process_time()
            report = reporter.report(save=True)
            seconds.append(time.process_time() - started)
    assert report["summary"]["spare_files"] == count - report["summary"]["recordings"]
    return min(seconds[1:])


def main():
    few, many = map(int, sys.argv[1:] or (300, 3000))
    for name, layout in LAYOUTS.items():
        costs = []
        for count in (few, many):
            with tempfile.TemporaryDirectory() as folder:
                costs.append(cost(layout, count, Path(folder)))
        print(f"{name}: {costs[0]:.2f} s, {costs[1]:.2f} s, ratio {costs[1] / costs[0]:.1f}")


if __name__ == "__main__":
    main()
