"""How good the report's cover groups are, and what a report costs.

    python benchmarks/reports.py groups DATA          # subfolders of DATA are songs
    python benchmarks/reports.py cost STATE [STATE]   # libraries made by simulate.py, small first

Both work on a temporary copy, and leave their input as it is.
"""

import argparse
import os
import random
import shutil
import statistics
import tempfile
import time
from itertools import combinations

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from coverd.ingest import scan_once
from coverd.reports.reporter import Reporter
from coverindex.search.searcher import Searcher

ADDED = 10
QUERIES = 100
SIMULATED = "/simulated/"


def pairs_in(groups):
    """Every two files that a report puts together, duplicates included."""
    pairs = set()
    for group in groups:
        files = [one for file in group["files"] for one in (file, *file.get("duplicates", ()))]
        pairs.update(combinations(sorted(file["path"] for file in files), 2))
    return {pair for pair in pairs if not all(path.startswith(SIMULATED) for path in pair)}


def measure_groups(data, scratch):
    with Searcher(os.path.join(scratch, "state")) as library:
        scan_once(library.store, [os.path.abspath(data)])
        report = Reporter(library, scratch).report()
        files = library.store.files.of_recordings(library.store.files.live_recordings())
    print_quality(report, files)


def print_quality(report, files):
    """Pairwise figures. Simulated tracks have no label, and count only beside a real one."""
    paths = sorted(file.path for found in files.values() for file in found)
    paths = [path for path in paths if not path.startswith(SIMULATED)]
    true = {(a, b) for a, b in combinations(paths, 2) if os.path.dirname(a) == os.path.dirname(b)}
    grouped, possible = pairs_in(report["covers"]), pairs_in(report["possible"])
    print(
        f"{len(paths)} labelled files, {len(true)} true pairs, {len(report['covers'])} cover groups"
    )
    for name, right, total in (
        ("precision", grouped & true, grouped),
        ("recall", grouped & true, true),
        ("true among the possible pairs", possible & true, possible),
    ):
        share = f"{len(right) / len(total):.3f}" if total else "undefined"
        print(f"{name}: {share} ({len(right)} of {len(total)})")
    for section in ("duplicates", "excerpts", "medleys"):
        print(f"{section}: {len(report[section])}")
    for a, b in sorted(grouped - true)[:10]:
        print(f"false pair: {a}  {b}")


def timed(function, *arguments, **options):
    """The result, then the wall-clock and CPU seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    return result, (time.perf_counter() - wall, time.process_time() - cpu)


def measure_cost(state, scratch):
    """Time a first saved report without ten of the tracks, then the report after they arrive."""
    copy = shutil.copytree(state, os.path.join(scratch, "state"), symlinks=True)
    with Searcher(copy) as library:
        store, chance = library.store, random.Random(0)
        if store.scores.searches(store.files.live_recordings()):
            raise SystemExit(f"{state} has had a report: give a library fresh from simulate.py")
        files = store.files.of_recordings(store.files.live_recordings())
        late = {key: store.recordings.features(key) for key in chance.sample(sorted(files), ADDED)}
        store.recordings.remove(late)
        library.refresh()
        library.warm_up()

        asked = chance.sample(sorted(files.keys() - late.keys()), min(QUERIES, len(files) - ADDED))
        library.query(files[asked[0]][0].path)
        queries = [timed(library.query, files[key][0].path)[1] for key in asked]
        query = [statistics.median(times) for times in zip(*queries, strict=True)]

        reporter = Reporter(library, os.path.join(scratch, "reports"))
        _, full = timed(reporter.report, save=True)
        for key, features in late.items():
            library.add_features(files[key][0].path, features)
        report, update = timed(reporter.report, save=True)
        edges = len(store.edges.all())

    print(f"{state}: {edges} edges, {report['summary']}")
    for index, clock in enumerate(("wall", "CPU")):
        per_track = full[index] / (len(files) - ADDED)
        print(
            f"  {clock:4} median query {query[index] * 1000:.1f} ms;"
            f" full report {full[index]:.1f} s = {per_track / query[index]:.2f} queries a track;"
            f" update {update[index]:.2f} s = {update[index] / full[index]:.2%}"
        )
    print_quality(report, files)
    return full


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=["groups", "cost"])
    parser.add_argument("folders", nargs="+", metavar="FOLDER")
    arguments = parser.parse_args()
    measure = measure_groups if arguments.measure == "groups" else measure_cost
    results = []
    for folder in arguments.folders:
        with tempfile.TemporaryDirectory() as scratch:
            results.append(measure(folder, scratch))
    if arguments.measure == "cost" and len(results) > 1:
        wall, cpu = (last / first for first, last in zip(results[0], results[-1], strict=True))
        print(f"last full report over the first: {wall:.1f} times (CPU: {cpu:.1f})")


if __name__ == "__main__":
    main()
