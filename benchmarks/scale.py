"""A real daemon on simulated libraries: query time beside Essentia's one pair, memory and restart.

Usage: python benchmarks/scale.py DATA STATE [STATE...] [--in-place] [--stored-only]

Each STATE comes from benchmarks/simulate.py, and is copied first. The queries are the real covers
in it: first as unknown features, in this process, and then each once through the socket.
The daemon's background matching, which is unfinished, runs as it would.
They are then searched as for a report, with all that they match. The other tracks are only marked
as searched, since that takes hours. The covers are asked of an idle daemon, and of a restarted one.
With --in-place there is no copy, and the STATE keeps those marks.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import psutil

from common import analysed, essentia_pair, work_of
from coverd.client import Client
from coverindex import CoverIndexError, Features
from coverindex.grouping.graph import GraphBuilder
from coverindex.kernels.parts import ROWS_AT_ONCE
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.searcher import Searcher
from coverindex.shortlist.cache import FILE_NAME
from simulate import simulated

COVERD = [sys.executable, "-m", "coverd"]
ADDED = 200
PATIENCE_SECONDS = 180


@contextmanager
def daemon(state: str, music: str, first_query: str) -> Iterator[tuple[psutil.Process, float]]:
    """A running daemon, and the seconds from its start to its first answer."""
    started = time.perf_counter()
    command = [*COVERD, "serve", music, "--state", state, "--config", os.devnull]
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    try:
        while process.poll() is None:
            try:
                with client(state) as asker:
                    asker.query(first_query)
                break
            except CoverIndexError:
                if time.perf_counter() - started > PATIENCE_SECONDS:
                    raise
            time.sleep(0.02)
        yield process, time.perf_counter() - started
    finally:
        process.terminate()
        process.wait()


def client(state: str) -> Client:
    return Client(os.path.join(state, "coverd.sock"))


def seconds(function, *arguments, **options) -> float:
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def add_cost(data: str, state: str) -> float:
    """The median seconds to commit one track's features and index them."""
    tracks = list(islice(simulated(data, 1 << 29), ADDED))
    with Searcher(state) as library:
        library.refresh()

        def add(name, features) -> None:
            library.add_features(name, features)
            library.refresh()

        return float(np.median([seconds(add, *track) for track in tracks]))


def without_index(state: str, music: str, query: str) -> float:
    """The seconds from a daemon's start to its first answer. The index is put back afterwards."""
    index = Path(state, FILE_NAME)
    kept = index.rename(index.with_name("kept"))
    try:
        with daemon(state, music, query) as (_, first_answer):
            return first_answer
    finally:
        kept.replace(index)


def search_around(state: str, paths: list[str]) -> None:
    """Do the part of a first report that these tracks' answers rest on, and skip the rest."""
    with Searcher(state) as library:
        store, graph = library.store, GraphBuilder(library, lambda edge: None)
        wanted = {store.files.lookup(path).recording for path in paths}
        graph.plan()
        for _ in range(2):
            agenda = graph.agenda
            agenda.unsearched = deque(sorted(agenda.unsearched, key=lambda it: it not in wanted))
            while graph.pending and agenda.unsearched[0] in wanted:
                graph.step()
            wanted = wanted.union(*(store.scores.of(it, RANKER_VERSION) for it in wanted))
        while marks := graph.agenda.next(ROWS_AT_ONCE):
            with store.transaction():
                for recording, search in marks.items():
                    store.scores.record(recording, search, {})
            graph.agenda.done(len(marks))


def unknown_features(state: str, covers: dict[str, Features]) -> dict[str, float]:
    """Query with the features of one version of each song, while those are out of the library."""
    asked = {work_of(path): path for path in covers}.values()
    others = {work_of(path): path for path in reversed(covers)}
    ours, peer = [], []
    with Searcher(state) as library:
        library.store.recordings.remove([library.record(path).recording for path in asked])
        try:
            library.refresh(wait=True)
            library.warm_up()
            for path in asked:
                ours.append(seconds(library.query, covers[path]))
                a, b = (covers[it].hpcp[:, ::3] for it in (path, others[work_of(path)]))
                peer.append(seconds(essentia_pair(a, b)))
        finally:
            for path in asked:
                library.add_features(path, covers[path])
    ratio = np.median(ours) / np.mean(peer)
    return {"unknown_median_s": np.median(ours), "unknown_median_over_essentia": ratio}


def beside_essentia(
    process: psutil.Process, asker: Client, covers: dict[str, Features]
) -> tuple[list[float], list[float]]:
    """The seconds of each cover's query, and of each two covers' pair in Essentia."""
    ours, peer, features = [], [], list(covers.values())
    for number, path in enumerate(covers):
        ours.append(seconds(asker.query, path))
        # In turns, since a shared machine's speed drifts. The daemon is stopped meanwhile.
        if number % 2:
            process.suspend()
            a, b = (each.hpcp[:, ::3] for each in features[number - 1 : number + 1])
            peer.append(seconds(essentia_pair(a, b)))
            process.resume()
    return ours, peer


def stored_answers(state: str, music: str, covers: dict[str, Features]) -> dict[str, float]:
    search_around(state, list(covers))
    figures = {}
    for when in ("idle", "restarted"):
        with daemon(state, music, next(iter(covers))) as (process, first), client(state) as asker:
            while not asker.status()["idle"]:
                time.sleep(1)
            ours, peer = beside_essentia(process, asker, covers)
            asker.songs()
            figures[f"{when}_first_answer_s"], figures[f"{when}_median_s"] = first, np.median(ours)
            figures[f"{when}_median_over_essentia"] = np.median(ours) / np.mean(peer)
            figures[f"{when}_peak_resident_mb"] = peak_memory(process)
    return figures


def peak_memory(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def measure(data: str, state: str, music: str) -> dict[str, float]:
    covers = analysed(os.path.join(data, "covers"))
    paths = list(covers)
    size = sum(file.stat().st_size for file in Path(state).iterdir() if file.is_file())
    with daemon(state, music, paths[0]) as (process, first_answer), client(state) as asker:
        tracks = asker.status()["files"]
        idle, peer = beside_essentia(process, asker, covers)
        command = [*COVERD, "query", "--state", state, "--config", os.devnull]
        by_command = [
            seconds(subprocess.run, [*command, path], check=True, capture_output=True)
            for path in paths[::4]
        ]

        for copy in range(4):
            for number, path in enumerate(paths):
                # Cut short, and so other audio data, which has to be analysed.
                data_part = Path(path).read_bytes()[: -3000 * (copy + 1)]
                Path(music, f"{copy}-{number}.mp3").write_bytes(data_part)
        while asker.status()["files"] < tracks + 4:
            time.sleep(0.1)
        busy = [seconds(asker.query, path) for path in paths]
        assert asker.status()["pending"], "the ingest ended before the queries did"
        peak = peak_memory(process)
        asker.forget(music)
    return {
        "tracks": tracks,
        "median_s": np.median(idle),
        "p95_s": np.quantile(idle, 0.95),
        "essentia_pair_s": np.mean(peer),
        "essentia_median_pair_s": np.median(peer),
        "median_over_essentia": np.median(idle) / np.mean(peer),
        "median_during_ingest_s": np.median(busy),
        "command_median_s": np.median(by_command),
        "command_adds_s": np.median(np.subtract(by_command, idle[::4])),
        "first_answer_s": first_answer,
        "peak_resident_mb": peak,
        "store_and_index_kb_a_track": size / tracks / 1000,
        "add_one_ms": 1000 * add_cost(data, state),
        "first_answer_with_no_index_s": without_index(state, music, paths[0]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("states", nargs="+")
    parser.add_argument("--in-place", action="store_true")
    parser.add_argument("--stored-only", action="store_true")
    given = parser.parse_args()
    for state in given.states:
        with tempfile.TemporaryDirectory() as scratch:
            copy = state if given.in_place else shutil.copytree(state, f"{scratch}/state")
            music = f"{scratch}/music"
            os.mkdir(music)
            os.sync()
            covers, figures = analysed(os.path.join(given.data, "covers")), {}
            if not given.stored_only:
                figures = unknown_features(copy, covers) | measure(given.data, copy, music)
            shutil.rmtree(music)
            os.mkdir(music)
            figures |= stored_answers(copy, music, covers)
        print(json.dumps({name: round(float(it), 3) for name, it in figures.items()}), flush=True)


if __name__ == "__main__":
    main()
