"""The CPU time of a first `coverd report`, against an earlier release, and on two dask workers.

Usage: python benchmarks/first_report.py DATA [--against CHECKOUT] [--cluster] [--tracks N]

Each checkout builds the simulated library with its own simulate.py. Titles are turned off. This
checkout's report is timed before and after the other's, since a shared machine's speed drifts.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common import cpu_with_children, work_of
from reports import SIMULATED, pairs_in

HERE = Path(__file__).resolve().parent.parent


def run(checkout: Path, *arguments: object) -> None:
    """Run Python with this checkout's packages."""
    packages = {"PYTHONPATH": f"{checkout}/index{os.pathsep}{checkout}/daemon"}
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, env=os.environ | packages, check=True, stdout=subprocess.DEVNULL)


def build(checkout: Path, data: str, state: Path, tracks: int) -> Path:
    """The library, after a report of a tiny one has had the kernels compiled."""
    tiny = state.with_name("tiny")
    for folder, size in ((state, tracks), (tiny, 100)):
        run(checkout, checkout / "benchmarks/simulate.py", data, folder, "--tracks", size)
    run(checkout, "-m", "coverd", "report", "--state", tiny, "--config", os.devnull)
    shutil.rmtree(tiny)
    return state


def timed(name: str, checkout: Path, library: Path, *options: str) -> float:
    """The CPU seconds of the command, on a copy of the library."""
    with tempfile.TemporaryDirectory() as scratch:
        state, config = shutil.copytree(library, Path(scratch, "state")), Path(scratch, "config")
        config.write_text("use_titles = false\n")
        command = "-m", "coverd", "report", "--state", state, "--config", config, *options
        started = time.perf_counter()
        spent, wall = cpu_with_children(run, checkout, *command), time.perf_counter() - started
        groups = json.loads(next(state.glob("reports/report-*.json")).read_text())["covers"]
    truths = [work_of(a) == work_of(b) for a, b in pairs_in(groups)]
    spliced = sum(all(it["path"].startswith(SIMULATED) for it in one["files"]) for one in groups)
    print(
        f"{name}: {wall:.0f} s, {spent:.0f} s of CPU time; {truths.count(True)} true and "
        f"{truths.count(False)} false pairs with a real track, and {spliced} groups with none",
        flush=True,
    )
    return spent


@contextmanager
def two_workers() -> Iterator[str]:
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        yield cluster.scheduler_address


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--cluster", action="store_true")
    parser.add_argument("--tracks", type=int, default=10_000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        library = build(HERE, given.data, Path(scratch, "ours"), given.tracks)
        ours = [timed("this checkout", HERE, library)]
        if other := given.against:
            theirs = build(other, given.data, Path(scratch, "theirs"), given.tracks)
            peer = timed(str(other), other, theirs)
            ours.append(timed("this checkout", HERE, library))
            print(f"ratio of CPU times: {statistics.fmean(ours) / peer:.3f}")
        if given.cluster:
            with two_workers() as address:
                timed(
                    "two workers, whose CPU time is left out", HERE, library, "--scheduler", address
                )


if __name__ == "__main__":
    main()
