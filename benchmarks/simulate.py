"""Build a simulated library, through the real store and index, with real covers hidden in it.

Usage: python benchmarks/simulate.py DATA STATE --tracks N [--hard] [--seconds S]

Tracks last four minutes. They are spliced from sections of the real library's other songs, each
section at its own tempo. Chords, melody and timbre come from different places, and the timbre runs
backwards, so that two tracks with a section in common are no versions of each other. A state
folder that is already there is grown to N tracks. With --seconds, the new ones are cut to that
length, for a measure that depends only on their number.

A --hard library is for the shortlist. Each of its tracks repeats two to four whole clips, all
turned to one key, so that its chords are as few as a real song's. Half of them have chroma alone.
Beside the covers, it hides the other real songs, the anthems, Billboard and some classical takes.
"""

import argparse
import os
import time
from collections.abc import Iterator
from itertools import groupby, islice

import numba
import numpy as np

from common import analysed
from coverindex import Features, Library
from coverindex.features import fingerprint
from coverindex.features.model import FRAME_SECONDS, MELODY_FRAMES
from coverindex.shortlist.segments import key_of
from labelled import Item, billboard_library, classical_library, real_library

FRAMES = round(240 / FRAME_SECONDS)
SECTION_FRAMES = (16, 32)
TEMPOS = (0.8, 1.25)
BATCH = 500
TAKES = 4  # A hard library has so many performances of each classical movement.


class Splicer:
    """Makes songs of three to five recurring parts, each a few sections moved to the song's key."""

    def __init__(self, data: str) -> None:
        items = real_library(data)
        covered = {item.work for item in items if item.source == "covers"}
        longest = SECTION_FRAMES[1] * TEMPOS[1]
        sources = [it.features for it in items if it.work not in covered]
        sources = [each for each in sources if len(each.hpcp) > longest + 1]
        self._chords = np.concatenate([np.hstack([it.hpcp, it.chroma]) for it in sources])
        self._melodies = np.concatenate([_melody(each) for each in sources])
        lengths = np.array([len(each.hpcp) for each in sources])
        self._starts, self._room = lengths.cumsum() - lengths, lengths - longest - 1
        self._marks = np.concatenate([each.fingerprint for each in sources])
        self._marks = self._marks.reshape(-1, fingerprint.FRAME_BYTES)[::-1]
        self._keys = np.array([each.chroma[:, :12].sum(axis=0).argmax() for each in sources])

    def track(self, number: int) -> tuple[str, Features]:
        """A name and features. A number always gives the same track."""
        random = np.random.default_rng(number)
        sizes = random.integers(2, 5, random.integers(3, 6))
        count, ends = sizes.sum(), sizes.cumsum()
        lengths, key = random.integers(*SECTION_FRAMES, count), random.integers(12)
        form = random.integers(1, len(sizes), 17).cumsum() % len(sizes)
        order = np.concatenate([np.arange(ends[part] - sizes[part], ends[part]) for part in form])

        def spliced(frames: np.ndarray) -> np.ndarray:
            sources = random.integers(len(self._starts), size=count)
            starts = self._starts[sources] + random.random(count) * self._room[sources]
            sections = starts, lengths, random.uniform(*TEMPOS, count), key - self._keys[sources]
            noise = random.integers(0, 256, (FRAMES, frames.shape[1]), np.uint8)
            return _join(frames, *(each[order] for each in sections), noise)

        (hpcp, chroma), melody = np.hsplit(spliced(self._chords), [36]), spliced(self._melodies)
        firsts = random.integers(len(self._marks) - 2 * SECTION_FRAMES[1], size=count)
        spans = np.ceil(lengths * FRAME_SECONDS / fingerprint.FRAME_SECONDS).astype(int)
        marks = np.concatenate([self._marks[firsts[it] : firsts[it] + spans[it]] for it in order])
        marks = marks[: round(240 / fingerprint.FRAME_SECONDS)]
        features = Features(hpcp, chroma, marks.ravel(), 240.0, melody=melody.reshape(-1, 12))
        return f"/simulated/{number:06}", features


class ClipSplicer:
    """Makes songs whose verse, chorus and bridge are whole clips, at one tempo and in one key."""

    def __init__(self, data: str) -> None:
        clips = [it.features for it in real_library(data) if it.source == "clips"]
        self._clips = [each for each in clips if len(each.hpcp) > 2 * SECTION_FRAMES[0]]
        self._keys = np.array([key_of(each.chroma) for each in self._clips])

    def track(self, number: int) -> tuple[str, Features]:
        """A name and features. A number always gives the same track."""
        random = np.random.default_rng(number)
        parts = random.integers(len(self._clips), size=random.integers(2, 5))
        clips, tempo, key = [self._clips[it] for it in parts], random.uniform(*TEMPOS), number % 12
        sizes = np.array([len(each.hpcp) for each in clips])
        starts, lengths = sizes.cumsum() - sizes, ((sizes - 1) / tempo).astype(int)
        order = np.arange(FRAMES // lengths.min() + 1) % len(parts)
        sections = starts, lengths, np.full(len(parts), tempo), key - self._keys[parts]
        chords = np.concatenate([np.hstack([each.hpcp, each.chroma]) for each in clips])
        noise = random.integers(0, 256, (FRAMES, chords.shape[1]), np.uint8)
        hpcp, chroma = np.hsplit(_join(chords, *(it[order] for it in sections), noise), [36])

        marks = []
        for part in order if random.random() < 0.5 else ():
            frames = clips[part].fingerprint.reshape(-1, fingerprint.FRAME_BYTES)
            count = round(lengths[part] * FRAME_SECONDS / fingerprint.FRAME_SECONDS)
            marks.extend(frames.take((np.arange(count) * tempo).astype(int), axis=0, mode="clip"))
        marks = np.array(marks[: round(240 / fingerprint.FRAME_SECONDS)], np.uint8).ravel()
        return f"/simulated/{number:06}", Features(hpcp, chroma, marks, 240.0)


def _melody(features: Features) -> np.ndarray:
    """The melody in one row for each frame of chroma. The treble stands in for a missing one."""
    melody = features.melody
    if not len(melody):
        melody = features.chroma[:, 12:].repeat(MELODY_FRAMES, axis=0)
    return melody.reshape(-1, 12 * MELODY_FRAMES)


@numba.njit(cache=True)
def _join(frames, starts, lengths, tempos, shifts, noise):
    """No repeat is exact in real music, so each value loses up to a fifth."""
    joined, at = np.zeros(noise.shape, np.uint8), 0
    columns, fine = np.empty(frames.shape[1], np.int64), 36 * (frames.shape[1] > 36)
    for section in range(len(starts)):
        for k in range(len(columns)):
            shift = shifts[section]
            columns[k] = (k - 3 * shift) % 36 if k < fine else k // 12 * 12 + (k - shift) % 12
        for step in range(min(lengths[section], len(joined) - at)):
            source = frames[int(starts[section] + step * tempos[section])]
            for k in range(len(columns)):
                joined[at, k] = source[columns[k]] * (1024 + noise[at, k]) // 1280
            at += 1
    return joined


def simulated(data: str, first: int, hard: bool = False) -> Iterator[tuple[str, Features]]:
    """Names and features, from number `first` on."""
    return map((ClipSplicer if hard else Splicer)(data).track, range(first, 1 << 30))


def hidden(data: str, hard: bool = False) -> list[Item]:
    """The real recordings in a simulated library, under their names there."""
    items = real_library(data)
    if hard:
        by_work = groupby(sorted(classical_library(data)), lambda it: it.work)
        items += billboard_library(data) + [it for _, some in by_work for it in islice(some, TAKES)]
    return [
        it._replace(name=os.path.abspath(os.path.join(data, it.name)))
        for it in items
        if it.source == "covers" or (hard and it.source != "clips")
    ]


def build(data: str, state: str, tracks: int, hard: bool = False, seconds: float = 240) -> None:
    """Grow the library in `state` to so many tracks."""
    with Library(state) as library:
        with library.batch():
            for item in hidden(data, hard):
                library.add(item.name, item.features)
        present = library._searcher.store.files.status()["files"]
        supply = simulated(data, present, hard)
        for first in range(present, tracks, BATCH):
            with library.batch():
                for _ in range(min(BATCH, tracks - first)):
                    name, features = next(supply)
                    library.add(name, features if seconds >= 240 else features.cut(0, seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
    parser.add_argument("--tracks", type=int, required=True)
    parser.add_argument("--hard", action="store_true")
    parser.add_argument("--seconds", type=float, default=240)
    given, started = parser.parse_args(), time.perf_counter()
    build(given.data, given.state, given.tracks, given.hard, given.seconds)
    built = time.perf_counter()
    with Library(given.state) as library:
        library.search(next(iter(analysed(os.path.join(given.data, "covers")))))
        searched = time.perf_counter() - built
    print(f"{given.tracks} tracks in {built - started:.0f} s; the first search in {searched:.1f} s")


if __name__ == "__main__":
    main()
