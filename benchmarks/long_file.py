"""A three-hour concert made of real covers: memory, time, and whether its songs are placed.

Usage: python benchmarks/long_file.py DATA/covers

One performance of each song goes into the concert, and the others into the library beside it.
A song is placed if the span of its match lies within its place in the concert, give or take 15 s.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from common import analysed, work_of
from coverindex import Library, analyse
from coverindex.audio.decode import decode

RATE, HOURS = 22050, 3
# VmHWM, because a child's ru_maxrss starts from its parent's.
MEASURED = """
import sys, coverindex
{}
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
"""


def write_concert(path: str, songs: list[str]) -> dict[str, tuple[float, float]]:
    """Play the songs, then some of them backwards until the time is up."""
    places = {}
    with soundfile.SoundFile(path, "w", RATE, 1) as concert:
        for number, song in enumerate(2 * songs):
            if (start := concert.frames / RATE) < HOURS * 3600:
                with decode(song, rate=RATE) as stream:
                    samples = np.concatenate(list(stream)).clip(-1, 1)
                concert.write(samples if number < len(songs) else samples[::-1])
                places.setdefault(work_of(song), (start, concert.frames / RATE))
    return places


def peak_memory(name: str, code: str, *arguments: str) -> None:
    started = time.perf_counter()
    command = [sys.executable, "-c", MEASURED.format(code), *arguments]
    peak = subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()
    print(f"{name}: {peak} MB, {time.perf_counter() - started:.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("covers")
    tracks = analysed(parser.parse_args().covers)
    played = list({work_of(path): path for path in tracks}.values())
    others = {path: features for path, features in tracks.items() if path not in played}
    with tempfile.TemporaryDirectory() as scratch:
        concert, state = str(Path(scratch, "concert.flac")), os.path.join(scratch, "state")
        places = write_concert(concert, played)
        peak_memory("analysis", "coverindex.analyse(sys.argv[1])", concert)

        def placed(path: str, span: tuple[float, float]) -> bool:
            first, last = places[work_of(path)]
            return first - 15 <= span[0] and span[1] <= last + 15

        with Library(state) as library:
            for path, features in others.items():
                library.add(path, features)
            whole = analyse(concert)
            found = [placed(match.path, match.query_span) for match in library.search(whole)]
            print(f"concert as the query: {sum(found)} of {len(others)} placed, {len(found)} said")
            library.add("concert", whole)
            spans = [
                placed(path, match.match_span)
                for path in others
                for match in library.search(path)
                if match.path == "concert"
            ]
            print(f"songs as queries: {sum(spans)} of {len(others)} placed, {len(spans)} said")
            library.add("its second half", whole.cut(whole.duration / 2))
        search = "coverindex.Library(sys.argv[1]).search('concert', method=sys.argv[2])"
        for method in ("fused", "dpla"):
            peak_memory(f"query, {method}", search, state, method)


if __name__ == "__main__":
    main()
