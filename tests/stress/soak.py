"""Many clients query a real daemon while it ingests. Fails on a wrong or lost answer, or a leak.

    python tests/stress/soak.py [--minutes 10] [--clients 32]

The music is generated. Each work has two performances in the library and a third outside it, so
the right answer to every query is known. Meanwhile, other songs keep arriving and leaving.
The library keeps its size, so any growth of the daemon is a leak.
"""

import argparse
import itertools
import json
import os
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgpack
import psutil

from coverd.client import Client
from coverd.sample import perform, write
from coverindex.store import Store

WORKS = 8
PASSING_SONGS = 12
#: How many of the arriving files are in the folder at once, and how many wait to be indexed.
PASSING_FILES, BACKLOG = 40, 6
LOST_AFTER_SECONDS = 120.0
#: What counts as growth between the second quarter of the run and the last. The first is warm-up.
ALLOWED_GROWTH = {
    "resident_mb": 10.0,
    "open_files": 2,
    "threads": 2,
    "zombies": 0,
    "recordings": BACKLOG,
}


def make_music(folder: Path) -> dict[str, set[str]]:
    """Each query's path, with the paths that must lead its answer."""
    expected = {}
    for work in range(WORKS):
        one, two, outside = (
            write(
                folder / place / f"{work}-{performer}.flac",
                perform(work, performer=performer, semitones=performer, tempo=1 + performer / 25),
            )
            for performer, place in enumerate(("music", "music", "outside"))
        )
        expected |= {one: {two}, two: {one}, outside: {one, two}}
    return expected


class Connection:
    """Either framing, written out here so that requests can be pipelined."""

    def __init__(self, path: str, *, binary: bool) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(path)
        self._socket.settimeout(LOST_AFTER_SECONDS)
        self._binary = binary
        self._stream = self._socket.makefile("rb", 0 if binary else -1)
        self._unpacker = msgpack.Unpacker(self._stream) if binary else None

    def send(self, id: int, path: str) -> None:
        if self._binary:
            self._socket.sendall(msgpack.packb([0, id, "query", [{"path": path}]]))
        else:
            request = {"jsonrpc": "2.0", "id": id, "method": "query", "params": {"path": path}}
            self._socket.sendall(json.dumps(request).encode() + b"\n")

    def receive(self) -> tuple[int, Any, Any]:
        """(id, error, result)."""
        if self._unpacker is not None:
            return tuple(self._unpacker.unpack()[1:])
        answer = json.loads(self._stream.readline())
        return answer["id"], answer.get("error"), answer.get("result")

    def close(self) -> None:
        self._stream.close()
        self._socket.close()


def ask(
    number: int, socket_path: str, expected: dict[str, set[str]], end: float, tally: Counter[str]
) -> None:
    """One client: pipelines up to three queries at a time, and reconnects now and then."""
    choose = random.Random(number)
    paths = sorted(expected)
    ids = itertools.count()
    while time.monotonic() < end:
        waiting: dict[int, str] = {}
        connection = Connection(socket_path, binary=number % 2 == 0)
        try:
            for _ in range(choose.randint(1, 10)):
                if time.monotonic() >= end:
                    break
                waiting = {next(ids): choose.choice(paths) for _ in range(choose.randint(1, 3))}
                tally["asked"] += len(waiting)
                for id, path in waiting.items():
                    connection.send(id, path)
                while waiting:
                    id, error, result = connection.receive()
                    right = expected[waiting.pop(id)]
                    found = [] if error else [match["path"] for match in result["matches"]]
                    is_right = set(found[: len(right)]) == right
                    tally["right" if is_right else "wrong"] += 1
                    if not is_right:
                        print(f"wrong: wanted {right}, got {error or found}", file=sys.stderr)
        except (OSError, ValueError, KeyError, msgpack.OutOfData) as error:
            print(f"lost {len(waiting)}: {error!r}", file=sys.stderr)
        finally:
            connection.close()


def arrivals(music: Path) -> Iterator[None]:
    """Each step writes audio that the daemon has never seen, and deletes the oldest.

    The first step fills the folder.
    """
    songs = [perform(1000 + song) for song in range(PASSING_SONGS)]
    present: deque[str] = deque()
    for number in itertools.count():
        samples = songs[number % len(songs)][number:]
        present.append(write(music / "passing" / f"{number}.wav", samples))
        if len(present) > PASSING_FILES:
            os.remove(present.popleft())
        if len(present) == PASSING_FILES:
            yield


def zombies(daemon: psutil.Process) -> int:
    """Workers that have ended, and that the daemon has not waited for."""
    count = 0
    for child in daemon.children():
        with suppress(psutil.NoSuchProcess):
            count += child.status() == psutil.STATUS_ZOMBIE
    return count


def soak(folder: Path, minutes: float, clients: int) -> dict[str, Any]:
    expected = make_music(folder)
    next(arriving := arrivals(folder / "music"))
    socket_path = str(folder / "socket")
    (folder / "config.toml").write_text("settle_seconds = 0.5\n")
    where = ["--state", folder / "state", "--socket", socket_path]
    coverd = [sys.executable, "-m", "coverd", *where, "--config", folder / "config.toml"]
    with (folder / "log").open("w") as log:
        daemon = psutil.Popen([*coverd, "serve", folder / "music"], stderr=log)
    try:
        subprocess.run([*coverd, "status", "--wait"], check=True, stdout=subprocess.DEVNULL)
        end = time.monotonic() + 60 * minutes
        tallies = [Counter[str]() for _ in range(clients)]
        threads = [
            threading.Thread(target=ask, args=(n, socket_path, expected, end, tally), daemon=True)
            for n, tally in enumerate(tallies)
        ]
        samples = []
        with (
            Client(socket_path, timeout=LOST_AFTER_SECONDS) as client,
            Store(folder / "state") as store,
        ):
            before = client.call("status")["analysed"]
            for thread in threads:
                thread.start()
            while time.monotonic() < end:
                status = client.call("status")
                for _ in range(BACKLOG - status["pending"]):
                    next(arriving)
                time.sleep(1.0)
                # The daemon would keep a deleted file's recording for 30 days.
                store.scans.purge(grace_seconds=0)
                samples.append(
                    {
                        "resident_mb": daemon.memory_info().rss / 1e6,
                        "open_files": daemon.num_fds(),
                        "threads": daemon.num_threads(),
                        "zombies": zombies(daemon),
                        "recordings": store.recordings.count(),
                    }
                )
        for thread in threads:
            thread.join()
    finally:
        with suppress(psutil.NoSuchProcess):
            daemon.terminate()
        exit_status = daemon.wait()

    tally = sum(tallies, Counter())
    quarter = max(len(samples) // 4, 1)
    periods = samples[quarter : 2 * quarter], samples[-quarter:]
    return {
        "clients": clients,
        "minutes": minutes,
        "right": tally["right"],
        "wrong": tally["wrong"],
        "lost": tally["asked"] - tally["right"] - tally["wrong"],
        "tracks_ingested": status["analysed"] - before,
        **{
            key: [round(statistics.median(one[key] for one in period), 1) for period in periods]
            for key in ALLOWED_GROWTH
        },
        "tracebacks": (folder / "log").read_text().count("Traceback"),
        "exit_status": exit_status,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=10.0)
    parser.add_argument("--clients", type=int, default=32)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="soak") as folder:
        result = soak(Path(folder), arguments.minutes, arguments.clients)
    faults = [key for key in ("wrong", "lost", "tracebacks", "exit_status") if result[key]]
    faults += [key for key in ("right", "tracks_ingested") if not result[key]]
    faults += [
        key for key, most in ALLOWED_GROWTH.items() if result[key][1] - result[key][0] > most
    ]
    print(json.dumps(result | {"faults": faults}))
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
