"""Time the socket's `songs` on the simulated library of web.py, beside SQLite's LIKE on its rows.

Usage: python benchmarks/songs.py [--tracks 100000] [--keep DIR]

The daemon is real. Times are its CPU seconds, and the peer's are those of this process.
"""

import argparse
import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil

from coverd.client import Client
from coverindex.search.searcher import Searcher
from coverindex.store import FILE_NAME
from web import fill, like, running

REPEATS = 5


def measure(folder: Path) -> None:
    with closing(sqlite3.connect(folder / "state" / FILE_NAME)) as database:
        started = time.process_time()
        for _ in range(REPEATS):
            like(database, "morven ka")
        peer = (time.process_time() - started) / REPEATS
    print(f"the peer: {peer:.3f} s")

    with running(folder, "serve") as served, Client(served["socket"]) as daemon:
        process = psutil.Process(served["pid"])

        def timed(what: str, method: str, **params: object) -> None:
            times = []
            for repeats in (1, REPEATS):
                before = sum(process.cpu_times()[:2])
                for _ in range(repeats):
                    daemon.call(method, **params)
                times.append((sum(process.cpu_times()[:2]) - before) / repeats)
            print(f"{what}: first {times[0]:.2f} s, then {times[1]:.3f} s = {times[1] / peer:.2f}")

        while not daemon.status()["idle"]:
            time.sleep(1)
        memory = process.memory_info().rss
        print(f"until idle: {sum(process.cpu_times()[:2]):.1f} s, {memory >> 20} MiB")
        timed("the first page", "songs")
        timed("a search", "songs", search="morven ka")
        timed("a search among all songs", "songs", search="morven ka", least=1)
        timed("the last of all songs", "songs", least=1, offset=daemon.songs(least=1)["total"] - 50)
        listed = daemon.songs()
        a, b = (version["path"] for version in listed["songs"][0]["versions"][:2])
        daemon.dismiss(a, b)
        before = sum(process.cpu_times()[:2])
        assert daemon.songs()["total"] == listed["total"] - 1
        print(f"after a dismissal: {sum(process.cpu_times()[:2]) - before:.2f} s")
        daemon.dismiss(a, b, undo=True)
        print(f"{listed['total']} songs, {process.memory_info().rss - memory >> 20} MiB more")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--tracks", type=int, default=100_000)
    parser.add_argument("--keep", type=Path, help="keep the library here, or use the one there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).absolute()
        if not os.path.exists(folder / "state"):
            with Searcher(folder / "state") as searcher:
                with searcher.store.transaction():
                    fill(searcher.store, folder / "music", arguments.tracks)
                searcher.refresh(wait=True)
        measure(folder)


if __name__ == "__main__":
    main()
