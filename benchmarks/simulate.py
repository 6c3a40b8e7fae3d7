"""Build a simulated library, through the real store and index, with real covers hidden in it.

Usage: python benchmarks/simulate.py DATA STATE --tracks N [--reversed DIR]

Tracks last four minutes. Nine in ten are spliced from sections of the Billboard chroma, each at
its own key and tempo; the rest from time-reversed features of the real audio in DIR (by default,
DATA/covers). A state folder that is already there is grown to N tracks.
"""

import argparse
import os
import time
from collections.abc import Iterator

import numpy as np

from common import analysed, billboard
from coverindex import Features, Library
from coverindex.features import fingerprint
from coverindex.features.model import FRAME_SECONDS

FRAMES = round(240 / FRAME_SECONDS)
#: Short enough that two tracks which share a section are not versions of each other.
SECTION_FRAMES = (16, 32)
BATCH = 500


def splice(sources: list[Features], random: np.random.Generator) -> Features:
    """A song of three to five recurring parts, each a few sections moved to the song's key."""
    key, parts = random.integers(12), []
    for _ in range(random.integers(3, 6)):
        sections = []
        for _ in range(random.integers(2, 5)):
            source = sources[random.integers(len(sources))]
            offsets = np.arange(random.integers(*SECTION_FRAMES)) * random.uniform(0.8, 1.25)
            frames = (random.uniform(0, len(source.hpcp) - 41) + offsets).astype(int)
            shift = key - source.chroma[::8, :12].sum(axis=0).argmax()
            chroma = np.roll(source.chroma[frames].reshape(-1, 2, 12), shift, 2).reshape(-1, 24)
            sections.append(np.hstack([np.roll(source.hpcp[frames], 3 * shift, 1), chroma]))
        parts.append(np.concatenate(sections))
    form = random.integers(1, len(parts), 17).cumsum() % len(parts)
    frames = np.concatenate([parts[part] for part in form])[:FRAMES]
    # No repeat is exact in real music.
    frames = (frames * (0.8 + 0.2 * random.random(frames.shape, np.float32))).astype(np.uint8)
    size = round(240 / fingerprint.FRAME_SECONDS), fingerprint.FRAME_BYTES
    noise = random.integers(0, 256, size, np.uint8)
    noise[:, 0] = 80
    return Features(frames[:, :36], frames[:, 36:], noise.ravel(), 240.0)


def simulated(data: str, real_audio: str | None, first: int) -> Iterator[tuple[str, Features]]:
    """Names and features, from number `first` on. A number always gives the same track."""
    charts = list(billboard(data).values())
    backwards = [
        Features(each.hpcp[::-1], each.chroma[::-1], each.fingerprint, each.duration)
        for each in analysed(real_audio or os.path.join(data, "covers")).values()
        if each.duration > 60
    ]
    for number in range(first, 1 << 30):
        sources = backwards if number % 10 == 0 else charts
        yield f"/simulated/{number:06}", splice(sources, np.random.default_rng(number))


def build(data: str, state: str, tracks: int, real_audio: str | None = None) -> None:
    """Grow the library in `state` to so many tracks, and wait for its index."""
    covers = analysed(os.path.join(data, "covers"))
    with Library(state) as library:
        with library.batch():
            for path, features in covers.items():
                library.add(path, features)
        present = library._searcher.store.files.status()["files"]
        supply = simulated(data, real_audio, present)
        for first in range(present, tracks, BATCH):
            with library.batch():
                for _ in range(min(BATCH, tracks - first)):
                    library.add(*next(supply))
        library._searcher.refresh(wait=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
    parser.add_argument("--tracks", type=int, required=True)
    parser.add_argument("--reversed", metavar="DIR")
    given, started = parser.parse_args(), time.perf_counter()
    build(given.data, given.state, given.tracks, given.reversed)
    print(f"{given.tracks} tracks in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
