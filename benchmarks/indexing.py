"""The cost of indexing 256k MP3s, beside decoding alone, Chromaprint and Essentia.

Usage: python benchmarks/indexing.py MUSIC [--tracks N]

The tracks are first encoded with ffmpeg, once. Needs `fpcalc`, and the `peers` extra.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time

import av
import numpy as np

import coverd
import coverindex
from common import CACHE, analysed, cpu_with_children
from coverindex.features.analysis import analyse
from coverindex.search.searcher import Searcher

ROUNDS = 3


def encoded(music: str, count: int) -> list[str]:
    folder = CACHE / "mp3"
    folder.mkdir(parents=True, exist_ok=True)
    songs = [path for path, each in analysed(music).items() if 150 < each.duration < 420][:count]
    paths = [
        str(folder / f"{number}-{os.path.basename(it)}.mp3") for number, it in enumerate(songs)
    ]
    for source, path in zip(songs, paths, strict=True):
        if not os.path.exists(path):
            options = "-vn", "-ar", "44100", "-ac", "2", "-b:a", "256k", "-compression_level", "9"
            subprocess.run(["ffmpeg", "-v", "error", "-i", source, *options, path], check=True)
    return paths


def decode_only(path: str) -> None:
    with av.open(path) as container:
        for _ in container.decode(audio=0):
            pass


def fpcalc(path: str) -> None:
    # Its exit status is no guide: some builds report the end of the file as an error.
    done = subprocess.run(["fpcalc", "-length", "0", path], capture_output=True, check=False)
    assert b"FINGERPRINT=" in done.stdout, done.stderr


def essentia_hpcp(path: str) -> None:
    import essentia.standard as peer
    from essentia.pytools.spectral import hpcpgram

    hpcpgram(peer.MonoLoader(filename=path)(), numBins=36)


def per_file(paths: list[str], state: str) -> None:
    with Searcher(state) as library:

        def index(path: str) -> None:
            library.add_features(path, analyse(path).features)
            library.refresh()

        systems = {"coverd": index, "decoding alone": decode_only, "fpcalc": fpcalc}
        seconds = sum(analyse(path).features.duration for path in paths)
        library.warm_up()
        totals = np.zeros((ROUNDS, len(systems)))
        for row in totals:
            library.store.recordings.remove(library.store.files.live_recordings())
            for path in paths:
                row += [cpu_with_children(system, path) for system in systems.values()]
    times = dict(zip(systems, np.median(totals, axis=0), strict=True))
    times["Essentia"] = sum(cpu_with_children(essentia_hpcp, path) for path in paths)
    print(f"{len(paths)} files, {seconds / 60:.0f} minutes")
    for name, spent in times.items():
        ratio = times["coverd"] / spent
        print(f"{name}: {seconds / spent:.0f} times real time; coverd takes {ratio:.2f} of it")


def whole_scans(paths: list[str], scratch: str, copies: int) -> None:
    """`coverd scan` from start to exit. Each copy is cut differently, so none is recognised."""
    # An installation has its bytecode, which a checkout may lack.
    for package in (coverd, coverindex):
        compileall.compile_dir(package.__path__[0], quiet=1)
    music = os.path.join(scratch, "music")
    os.mkdir(music)
    for copy in range(copies):
        for number, path in enumerate(paths):
            target = shutil.copy(path, os.path.join(music, f"{copy}-{number}.mp3"))
            os.truncate(target, os.path.getsize(path) - 2000 * copy)
    files, walls = copies * len(paths), []
    for workers in (1, 2):
        command = [sys.executable, "-m", "coverd", "scan", music, "--json", "--config", os.devnull]
        command += ["--state", os.path.join(scratch, f"state{workers}"), "--workers", str(workers)]
        cores = set(sorted(os.sched_getaffinity(0))[:workers])
        # Before and after, since a shared machine's speed drifts.
        peer = [cpu_with_children(fpcalc, path) for path in 4 * paths]
        started = time.perf_counter()
        spent = cpu_with_children(
            lambda command=command, cores=cores: subprocess.run(
                command,
                check=True,
                capture_output=True,
                preexec_fn=lambda: os.sched_setaffinity(0, cores),
            )
        )
        walls.append(time.perf_counter() - started)
        peer += [cpu_with_children(fpcalc, path) for path in 4 * paths]
        print(
            f"scan of {files} files on {workers} core(s): {walls[-1]:.1f} s; "
            f"CPU time {spent / files / np.mean(peer):.2f} of fpcalc's"
        )
    print(f"two cores are {walls[0] / walls[1]:.2f} times as fast as one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music")
    parser.add_argument("--tracks", type=int, default=12)
    parser.add_argument("--copies", type=int, default=16, help="of each track, in the whole scans")
    given = parser.parse_args()
    paths = encoded(given.music, given.tracks)
    with tempfile.TemporaryDirectory() as scratch:
        per_file(paths, os.path.join(scratch, "state"))
        if given.copies:
            whole_scans(paths, scratch, given.copies)


if __name__ == "__main__":
    main()
