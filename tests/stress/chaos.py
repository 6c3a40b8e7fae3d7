"""Random file operations under a daemon that is killed again and again.

    python tests/stress/chaos.py [--seed 1] [--operations 4000] [--kills 60]

After each kill -9 the store must be sound and hold every track that the daemon announced. Now
and then, and at the end, the library must equal a fresh scan, with no rescan asked for. The seed
fixes the operations; where in the daemon's work each kill lands is up to the machine.
"""

import argparse
import hashlib
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from coverd.client import Client
from coverd.ingest import scan_once
from coverd.sample import write
from coverindex.errors import CoverIndexError
from coverindex.store import Store

RATE = 8000
DEADLINE_SECONDS = 600
ROUNDS_BETWEEN_COMPARISONS = 10
FOLDER_NAMES = ("a", "b", "c d", "é", os.fsdecode(b"\xff"))


def audio(seed):
    pitches = 220 * 2 ** np.random.default_rng(seed).uniform(0, 2, 8)
    return (0.3 * np.sin(2 * np.pi * np.cumsum(np.repeat(pitches, RATE // 4)) / RATE)).astype("f")


class Vandal:
    """Changes music/busy at random. Names are few, so that paths are used again and again."""

    def __init__(self, base, seed):
        self.random = random.Random(seed)
        self.music = base / "music"
        self.top = self.music / "busy"
        self.away = base / "away"
        self.scratch = base / "scratch.flac"
        self.top.mkdir(parents=True)
        self.away.mkdir()
        self.done = Counter()

    def act(self):
        weights = {
            self.create: 20, self.rename: 10, self.copy: 6, self.delete: 6, self.retag: 6,
            self.replace: 4, self.truncate: 3, self.spoil: 2, self.cue: 3, self.link: 2,
            self.make_folder: 6, self.move_folder: 4, self.move_out: 1, self.move_in: 1,
            self.delete_folder: 0.5, self.unplug: 0.2,
        }  # fmt: skip
        while True:
            (operation,) = self.random.choices(list(weights), list(weights.values()))
            with suppress(OSError, IndexError):  # Such as a move into itself, or nothing to move.
                operation()
                self.done[operation.__name__] += 1
                return

    def folders(self):
        return sorted(Path(folder) for folder, _, _ in os.walk(self.top))

    def file(self):
        files = (Path(place, name) for place, _, names in os.walk(self.top) for name in names)
        return self.random.choice(sorted(path for path in files if path.suffix == ".flac"))

    def subfolder(self):
        return self.random.choice(self.folders()[1:])

    def new_file(self):
        return self.random.choice(self.folders()) / f"{self.random.randrange(12)}.flac"

    def new_folder(self):
        return self.random.choice(self.folders()) / self.random.choice(FOLDER_NAMES)

    def encoded(self):
        title = f"title {self.random.randrange(1000):03}"
        write(self.scratch, audio(self.random.randrange(300)), RATE, title=title)
        return self.scratch.read_bytes()

    def create(self):
        data = self.encoded()
        with self.new_file().open("wb", buffering=0) as file:
            file.write(data[:2000])
            time.sleep(self.random.choice([0, 0, 0, 0.02]))
            file.write(data[2000:])

    def replace(self):
        path = self.file()
        path.with_suffix(".part").write_bytes(self.encoded())
        path.with_suffix(".part").rename(path)

    def retag(self):
        path = self.file()
        before, data = path.stat(), path.read_bytes()
        title = b"title %03d" % self.random.randrange(1000)
        path.write_bytes(re.sub(rb"title \d{3}", title, data))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def rename(self):
        self.file().rename(self.new_file())

    def copy(self):
        shutil.copy2(self.file(), self.new_file())

    def delete(self):
        self.file().unlink()

    def truncate(self):
        path = self.file()
        data = path.read_bytes()
        path.write_bytes(data[: self.random.randrange(len(data) + 1)])

    def spoil(self):
        self.new_file().write_bytes(b"no audio " * self.random.randrange(50))

    def cue(self):
        image = self.file()
        sheet = image.with_suffix(".cue")
        if sheet.exists():
            sheet.unlink()
        else:
            tracks = "".join(f"TRACK {n + 1} AUDIO\nINDEX 01 00:0{n}:00\n" for n in range(2))
            sheet.write_text(f'FILE "{image.name}" WAVE\n{tracks}')

    def link(self):
        if self.random.random() < 0.5:
            (self.subfolder() / "loop").symlink_to("..")
        else:
            self.new_file().symlink_to(f"{self.random.randrange(12)}.flac")

    def make_folder(self):
        self.new_folder().mkdir()

    def move_folder(self):
        self.subfolder().rename(self.new_folder())

    def move_out(self):
        self.subfolder().rename(self.away / str(self.done.total()))

    def move_in(self):
        self.random.choice(sorted(self.away.iterdir())).rename(self.new_folder())

    def delete_folder(self):
        shutil.rmtree(self.subfolder())

    def unplug(self):
        unplugged = self.music.rename(self.music.with_name("unplugged"))
        time.sleep(self.random.uniform(0, 1))
        unplugged.rename(self.music)


class Daemon:
    """`announced` gathers the paths of its track_added events, over all its lives."""

    def __init__(self, base):
        self.base = base
        self.socket = base / "socket"
        self.announced = set()
        self.process = None
        (base / "config.toml").write_text("settle_seconds = 0.1\nworkers = 2\n")

    def start(self):
        command = [sys.executable, "-m", "coverd", "serve", self.base / "music"]
        command += ["--state", self.base / "state", "--socket", self.socket]
        command += ["--config", self.base / "config.toml"]
        with (self.base / "log").open("ab") as log:
            self.process = subprocess.Popen(command, stderr=log)

    def listen(self):
        def gather(client, events):
            with client, suppress(ConnectionError, CoverIndexError):
                for name, payload in events:
                    if name == "track_added":
                        self.announced.add(payload["path"])

        client = self.wait(lambda: Client(self.socket))
        threading.Thread(target=gather, args=(client, client.events()), daemon=True).start()

    def status(self):
        with Client(self.socket) as client:
            return client.call("status")

    def wait(self, condition):
        deadline = time.monotonic() + DEADLINE_SECONDS
        while time.monotonic() < deadline and self.process.poll() is None:
            with suppress(ConnectionError):
                if value := condition():
                    return value
            time.sleep(0.02)
        sys.exit(f"the daemon died or hangs:\n{(self.base / 'log').read_text()[-3000:]}")

    def kill(self):
        self.process.kill()
        self.process.wait()


def contents(store):
    tracks = {
        record.path: (
            store.recordings.digest(recording).hex(),
            hashlib.sha256(store.recordings.features(recording).to_bytes()).hexdigest(),
            (record.title, record.size, record.is_symlink),
        )
        for recording, records in store.files.of_recordings(store.files.live_recordings()).items()
        for record in records
    }
    return tracks | {one["path"]: "failed" for one in store.files.status()["failed"]}


def check_after_kill(base, announced):
    with Store(base / "state") as store:
        connection = store.db.connection()
        if connection.execute("PRAGMA integrity_check").fetchall() != [("ok",)] or (
            connection.execute("PRAGMA foreign_key_check").fetchall()
        ):
            sys.exit("the store is damaged")
        # Only the files of music/kept are sure not to have been deleted since.
        kept = [path for path in list(announced) if "/kept/" in path]
        if lost := [path for path in kept if not store.files.lookup(path)]:
            sys.exit(f"announced tracks were lost: {lost!a}")
    return len(kept)


def compare_with_fresh_scan(base, daemon):
    daemon.wait(lambda: (now := daemon.status())["idle"] and now["roots"][0]["online"])
    with tempfile.TemporaryDirectory() as folder, Store(folder) as fresh:
        with Store(base / "state") as store:
            found = contents(store)
        scan_once(fresh, [str(base / "music")], workers=1, settle_seconds=0.1)
        expected = contents(fresh)
    if wrong := [path for path in found | expected if found.get(path) != expected.get(path)]:
        lines = [f"{path!a}: {found.get(path)} != {expected.get(path)}" for path in wrong[:5]]
        sys.exit(
            "\n".join([f"the library differs from a fresh scan in {len(wrong)} paths", *lines])
        )
    return len(found)


def run(base, seed, operations, kills):
    vandal, daemon, timing = Vandal(base, seed), Daemon(base), random.Random(seed)
    result = {"kills": 0, "kills_with_files_pending": 0, "comparisons": 0}
    try:
        for turn in range(kills + 1):
            last = turn == kills
            compared = last or turn % ROUNDS_BETWEEN_COMPARISONS == ROUNDS_BETWEEN_COMPARISONS - 1
            daemon.start()
            early = not compared and timing.random() < 0.2  # Killed while it starts up.
            if not early:
                daemon.listen()
            write(base / f"music/kept/{turn}.flac", audio(1000 + turn), RATE)
            if compared:  # From here on, only events can tell it of the changes.
                daemon.wait(lambda: daemon.status()["idle"])
            while vandal.done.total() < operations * (turn + 1) // (kills + 1):
                vandal.act()
                time.sleep(timing.choice([0, 0, 0.005, 0.05]))
            if compared:
                result["paths"] = compare_with_fresh_scan(base, daemon)
                result["comparisons"] += 1
            elif not early:  # Killed in the midst of indexing, however slow the machine is.
                daemon.wait(lambda: (now := daemon.status())["analysed"] or now["idle"])
                time.sleep(timing.uniform(0, 0.3))
                result["kills_with_files_pending"] += daemon.status()["pending"] > 0
            if not last:
                daemon.kill()
                result["kills"] += 1
                result["announced_and_kept"] = check_after_kill(base, daemon.announced)
    finally:
        daemon.kill()
    if "Traceback" in (log := (base / "log").read_text(errors="replace")):
        sys.exit(f"the daemon logged a bug:\n{log[log.index('Traceback') :][:3000]}")
    return result | {"operations": vandal.done.total(), "by_kind": dict(vandal.done)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--operations", type=int, default=4000)
    parser.add_argument("--kills", type=int, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="chaos") as folder:
        print(json.dumps(run(Path(folder), options.seed, options.operations, options.kills)))


if __name__ == "__main__":
    main()
