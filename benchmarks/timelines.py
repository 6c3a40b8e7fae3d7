"""Timelines of built programmes and of real microphone clips, beside the fingerprinter audfprint.

Usage: python benchmarks/timelines.py DATA [--seeds N...] [--kinds KIND...] [--peer] [--state STATE]

The library is the real one with the clips' sources, under names that tell nothing. It lacks some of
each programme's songs, and a concert's own performances. Each programme is decoded, and fed to
`Library.listen` a second at a time. The real library may be added to a STATE from
benchmarks/simulate.py, and is taken out again afterwards.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import programmes
from common import CACHE, analysed
from coverindex import Features, Library
from coverindex.audio.decode import decode
from coverindex.features.model import RATE
from labelled import Item, real_library
from programmes import Heard, Played

#: How many of a programme's records the library has, and how many it lacks.
RECORDS = {"radio": (30, 8), "mix": (30, 8), "room": (50, 10)}
ABSENT_WORKS = 9  # The library lacks this many of the concert's songs, and as many other songs.
CLIP_SECONDS = 10.0
#: These two sources of the microphone clips are one recording.
SAME_SOURCE = {"pop.00060": "pop.00054"}
Hear = Callable[[str], Heard]


class Programme(NamedTuple):
    path: str
    truth: list[Played]
    #: The names of the recordings that the library must lack.
    lacking: frozenset[str] = frozenset()


def programme(data: str, items: list[Item], kind: str, seed: int) -> Programme:
    """A concert has one performance of each work in `covers`. The others draw on all pop songs."""
    chance = np.random.default_rng(seed)

    def one_of_each(*sources: str) -> list[Item]:
        chosen = [item for item in items if item.source in sources]
        by_work = {chosen[at].work: chosen[at] for at in chance.permutation(len(chosen))}
        return [by_work[work] for work in chance.permutation(sorted(by_work))]

    plans = {"concert": one_of_each("covers")}
    absent = {it.work for each in ("covers", "beatles") for it in one_of_each(each)[:ABSENT_WORKS]}
    for name, (known, unknown) in RECORDS.items():
        pool = one_of_each("covers", "beatles")
        chosen = [it for it in pool if it.work not in absent][:known]
        chosen += [it for it in pool if it.work in absent][:unknown]
        plans[name] = [chosen[at] for at in chance.permutation(len(chosen))]
    songs, path = plans[kind], CACHE / f"{kind}-{seed}.opus"
    spans = programmes.built(kind, path, seed, [os.path.join(data, it.name) for it in songs])
    truth = [
        Played(None if song.work in absent else song.work, *span)
        for song, span in zip(songs, spans, strict=True)
    ]
    lacking = [it for it in items if it.work in absent] + (songs if kind == "concert" else [])
    return Programme(str(path), truth, frozenset(it.name for it in lacking))


def source_of(path: str | Path) -> str:
    name = Path(path).stem.split("-")[0]
    return SAME_SOURCE.get(name, name)


def clips(data: str) -> list[Programme]:
    paths = sorted(Path(data, "microphone", "clips").iterdir())
    return [Programme(str(it), [Played(source_of(it), 0.0, CLIP_SECONDS)]) for it in paths]


def listened(library: Library, works: dict[str, str], path: str) -> Heard:
    def played(entries: list) -> list[Played]:
        songs = [it for it in entries if it.match]
        return [Played(works.get(it.match.path, "simulated"), it.start, it.end) for it in songs]

    listener, announced = library.listen(RATE, 1), []
    with decode(path, rate=RATE) as stream:
        for block in stream:
            for first in range(0, len(block), RATE):
                progress = listener.feed(block[first : first + RATE])
                announced += [(it.work, progress.position) for it in played(progress.playing)]
    timeline = listener.finish()
    return Heard(played(timeline.entries), announced, timeline.duration)


@contextmanager
def ours(data: str, items: list[Item], state: str | None) -> Iterator[Hear]:
    """A simulated library has all of `covers` under their paths, so they make way for `items`."""
    added = {f"{number:04}": item for number, item in enumerate(items)}
    features = {name: it.features for name, it in added.items()}
    covers = analysed(os.path.join(data, "covers")) if state else {}
    with tempfile.TemporaryDirectory() as folder, Library(state or folder) as library:

        def exchange(old: dict[str, Features], new: dict[str, Features]) -> None:
            with library.batch():
                for name in old:
                    library.remove(name)
                for name in new:
                    library.add(name, new[name])

        exchange(covers, features)
        try:
            library.timeline(items[0].features)  # This loads the indexes and the kernels.
            yield partial(listened, library, {name: it.work for name, it in added.items()})
        finally:
            exchange(features, covers)


def report(name: str, cases: list[Programme], hear: Hear) -> None:
    """The sum over the cases. A delay counts from a song's start, and is endless for a miss."""
    started = time.process_time()
    results = [hear(case.path) for case in cases]
    speed = sum(it.duration for it in results) / (time.process_time() - started)
    scores = [programmes.score(c.truth, it.entries) for c, it in zip(cases, results, strict=True)]
    named, known, false = (sum(it[at] for it in scores) for at in range(3))
    line = f"{name:22} {named:3} of {known:3} named, {false} false, {speed:4.0f} times real time"
    if len(cases) == 1:
        line += f", boundaries {scores[0].error:.1f} s"
        if announced := results[0].announced:
            delays = [
                min((t for w, t in announced if w == work and t >= start), default=np.inf) - start
                for work, start, _ in cases[0].truth
                if work
            ]
            line += f", named after {np.median(delays):.1f} s"
    print(line, flush=True)


def main() -> None:
    kinds = [*RECORDS, "concert", "microphone"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--seeds", type=int, nargs="+", default=[4, 5, 6])
    parser.add_argument("--kinds", choices=kinds, nargs="+", default=kinds)
    parser.add_argument("--peer", action="store_true", help="measure audfprint too")
    parser.add_argument("--state")
    args = parser.parse_args()
    items = real_library(args.data)
    for path, features in analysed(os.path.join(args.data, "microphone", "sources")).items():
        name = os.path.relpath(path, args.data)
        items.append(Item(name, "microphone", source_of(path), "", features))
    for kind in args.kinds:
        for seed in [""] if kind == "microphone" else args.seeds:
            cases = [programme(args.data, items, kind, seed)] if seed != "" else clips(args.data)
            held = [it for it in items if it.name not in cases[0].lacking]
            with ours(args.data, held, args.state) as hear:
                report(f"{kind} {seed}", cases, hear)
            if args.peer:
                from audfprint_peer import Audfprint

                report(f"audfprint, {kind} {seed}", cases, Audfprint(args.data, held).hear)


if __name__ == "__main__":
    main()
