"""Whether the advice tells a file from what was made of it.

    python benchmarks/lineage.py MUSIC --work DIR [--seed 0] [--part held-out] [--flaws]

A cut of each track under MUSIC is a master. It is encoded, and that file is encoded again, with a
codec and a bit rate drawn at random each time. Both encodings are also decoded to FLAC, and the
master is encoded once more. The files and the findings stay in DIR. Needs ffmpeg.
"""

import argparse
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from advice import CODECS, PARTS, checked, ffmpeg, is_spare, tracks
from coverindex.audio.decode import read_info
from coverindex.quality.assessment import assess
from coverindex.quality.tunables import EQUAL_RATES

SECONDS = 20
KILOBITS = (96, 128, 160, 192, 256, 320)
WORDS = ("hell", "darn", "shoot")
#: The height of a click and the level of a word, in dB over the level of the music around it.
FLAW_LEVELS = (0, -6, -12, -18)


def encode(source: Path, name: str, random: Generator) -> Path:
    codec, rate = random.choice(CODECS), random.choice(KILOBITS)
    return ffmpeg(source, source.with_name(f"{name}-{rate}.{codec}"), "-b:a", f"{rate}k")


def masters(music: Path, work: Path, seed: int, part: str) -> Iterator[tuple[Path, Generator]]:
    """A cut of each track, in a folder of its own, and the source of its random choices."""
    for number, track in tracks(music, part):
        length = read_info(str(track)).duration or 0
        if length < 2 * SECONDS:
            continue
        random = np.random.default_rng([seed, number])
        folder = work / str(seed) / track.relative_to(music)
        folder.mkdir(parents=True, exist_ok=True)
        cut = "-ss", random.uniform(0.2, 0.5) * length, "-t", SECONDS, "-ar", 44100, "-ac", 2
        yield ffmpeg(track, folder / "master.flac", *cut), random


def pairs(music: Path, work: Path, seed: int, part: str) -> Iterator[tuple[str, Path, Path]]:
    """The kind of each pair, its better file, and the other."""
    for master, random in masters(music, work, seed, part):
        folder, first = master.parent, encode(master, "1", random)
        second, sibling = encode(first, "2", random), encode(master, "sibling", random)
        decoded, twice = ffmpeg(first, folder / "1.flac"), ffmpeg(second, folder / "2.flac")
        yield "a master, and its lossy copy", master, first
        yield "a master, and its lossy copy's FLAC", master, decoded
        yield "a lossy file, and its lossy copy", first, second
        yield "a lossy file, and its FLAC", first, decoded
        yield "a lossy file, and its lossy copy's FLAC", first, twice
        yield "a lossy file's FLAC, and its lossy copy", decoded, second
        yield "a lossy file's FLAC, and its lossy copy's FLAC", decoded, twice
        small, large = sorted((first, sibling), key=lambda path: path.stat().st_size)
        if large.stat().st_size > (1 + EQUAL_RATES) * small.stat().st_size:
            yield "a lossy file, and a smaller one of its master", large, small


def speak(folder: Path, word: str) -> np.ndarray:
    """A synthesised word, without the silence around it, at a level of 1."""
    path = folder / f"{word}.wav"
    if not path.exists():
        words = "-v", "error", "-f", "lavfi", "-i", f"flite=text={word}:voice=slt", "-ar", "44100"
        subprocess.run(["ffmpeg", "-nostdin", *words, path], check=True)
    samples = soundfile.read(path)[0]
    first, last = np.flatnonzero(np.abs(samples) > 0.02)[[0, -1]]
    return samples[first:last] / samples[first:last].std()


def flawed(music: Path, work: Path, seed: int, part: str) -> Iterator[tuple[str, Path, Path]]:
    """The same, for a clean file and a lossless one with a click or a word mixed in."""
    for master, random in masters(music, work, seed, part):
        lossy, (samples, rate) = encode(master, "1", random), soundfile.read(master)
        flaws = {"click": np.ones(9), "word": speak(work, random.choice(WORDS))}
        for name, flaw in flaws.items():
            at = round(random.uniform(2, SECONDS - 2) * rate)
            level = samples[at - rate // 2 : at + rate].std()
            for decibels in FLAW_LEVELS:
                path, mixed = master.with_name(f"{name}{decibels}.flac"), samples.copy()
                mixed[at : at + len(flaw)] += flaw[:, None] * level * 10 ** (decibels / 20)
                if not path.exists():
                    soundfile.write(path, mixed.clip(-1, 1), rate)
                yield f"a lossy file, and a FLAC with a {name} at {decibels} dB", lossy, path
            yield f"a master, and a FLAC with a {name} at {decibels} dB", master, path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("music", type=Path)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0, help="chooses the cuts and the encodings")
    parser.add_argument("--part", choices=PARTS, default="all", help="which tracks")
    parser.add_argument("--flaws", action="store_true", help="judge faint clicks and words instead")
    arguments = parser.parse_args()
    rows: dict[str, Counter[str]] = {}
    make = flawed if arguments.flaws else pairs
    for kind, *paths in make(arguments.music, arguments.work, arguments.seed, arguments.part):
        sound = assess(checked(*paths), *(read_info(str(path)) for path in paths))
        outcomes = {
            "pairs": 1,
            "first spare": is_spare(sound, 0),
            "second spare": is_spare(sound, 1),
        }
        rows.setdefault(kind, Counter()).update({key: int(outcomes[key]) for key in outcomes})
        if is_spare(sound, 0) and not arguments.flaws:
            print(f"{paths[0]} is spare for {paths[1].name}: {sound}", flush=True)
    print(f"{'':48}", *outcomes, sep=" | ")
    for kind, row in rows.items():
        print(f"{kind:48}", *(f"{row[key]:{len(key)}}" for key in row), sep=" | ")


if __name__ == "__main__":
    main()
