"""The catch-up of a restart with nothing changed, beside a `find` that stats the same files.

    python benchmarks/restart.py [--files 100000] [--per-folder 12] [--idle-seconds 60]

The files are real, but tiny, and their rows are written straight into the store, all for one
recording. Both sides run on a warm cache, in turns. The catch-up is timed from opening the store
until ingest is idle, with a watch on every folder. A real daemon then shows what idling costs.
"""

import argparse
import json
import os
import queue
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from coverd.client import Client
from coverd.ingest import Ingest, scan_once
from coverd.sample import write
from coverindex.features.analysis import analyse
from coverindex.store import Store
from coverindex.store.scans import ScannedFile, content
from coverindex.store.stamps import file_stamp


class NoWorkers:
    def capacity(self):
        return 1

    def submit(self, function, path):
        print(f"audio was read: {path}", file=sys.stderr)
        os._exit(1)


def build(base, files, per_folder):
    sample = write(base / "sample.flac", np.zeros(8000, np.float32), 8000)
    data, analysis = Path(sample).read_bytes(), analyse(sample)
    with Store(base / "state") as store:
        store.roots.claim([str(base / "music")])
        scans = store.scans
        with store.transaction():
            recording = store.recordings.add(analysis.info.digest, analysis.features)
            held = content(recording, analysis.info)
            for number in range(files):
                album, track = divmod(number, per_folder)
                path = base / f"music/Artist {album // 5}/Album {album}/{track:02} A title.flac"
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
                stat = path.stat()
                entry = ScannedFile(
                    path.name, file_stamp(stat), len(data), stat.st_dev, stat.st_ino, False
                )
                scans.put(str(path.parent), entry, held)
        scan_once(store, [str(base / "music")])


def find(base):
    command = ["find", base / "music", "-type", "f", "-printf", "%s %T@\n"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)


def catch_up(base):
    store = Store(base / "state")
    events = queue.SimpleQueue()
    ingest = Ingest(store, NoWorkers(), [str(base / "music")], on_event=lambda n, _: events.put(n))
    ingest.start()
    if (first := events.get()) != "idle":
        sys.exit(f"the catch-up found a change: {first}")
    return store, ingest


def timed(function, base):
    """The function's result, its wall-clock seconds, and its CPU seconds with its children's."""
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    return function(base), time.perf_counter() - wall, sum(os.times()[:4]) - cpu


def idle_daemon(base, seconds):
    (base / "config.toml").write_text("report_every_hours = 0\n")
    command = [sys.executable, "-m", "coverd", "serve", "--state", base / "state"]
    command += ["--socket", base / "socket", "--config", base / "config.toml"]
    daemon = psutil.Popen(command, stderr=subprocess.DEVNULL)
    try:
        while daemon.poll() is None:
            time.sleep(0.5)
            with suppress(ConnectionError), Client(base / "socket") as client:
                if client.call("status")["idle"]:
                    break
        before = sum(daemon.cpu_times()[:2])
        time.sleep(seconds)
        return {
            "idle_percent_of_a_core": 100 * (sum(daemon.cpu_times()[:2]) - before) / seconds,
            "idle_workers": len(daemon.children()),
            "daemon_resident_mb": daemon.memory_info().rss / 1e6,
        }
    finally:
        daemon.terminate()
        daemon.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--per-folder", type=int, default=12)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--idle-seconds", type=float, default=60, help="0 leaves the daemon out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="restart") as folder:
        base = Path(folder)
        build(base, options.files, options.per_folder)
        runs = []
        for _ in range(options.runs):
            _, *peer = timed(find, base)
            (store, ingest), *own = timed(catch_up, base)
            status = ingest.status()
            ingest.stop()
            store.close()
            runs.append((*peer, *own))
        find_wall, find_cpu, wall, cpu = map(statistics.median, zip(*runs, strict=True))
        result = {
            "files": status["files"],
            "watch": status["watch"],
            "find_seconds": find_wall,
            "catch_up_seconds": wall,
            "ratio": wall / find_wall,
            "cpu_ratio": cpu / max(find_cpu, 0.01),
        }
        if options.idle_seconds:
            result |= idle_daemon(base, options.idle_seconds)
    print(json.dumps({k: round(v, 3) if isinstance(v, float) else v for k, v in result.items()}))


if __name__ == "__main__":
    main()
