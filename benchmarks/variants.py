"""How many variants of one recording are found, and whether anything else is taken for one.

    python benchmarks/variants.py DATA [--sources 20] [--seed 0]

DATA holds labels.tsv and the whole tracks that it names. Each of a sample of those tracks is
changed in every way of VARIANTS and TRAPS, and encoded as MP3 at 32 kbit/s. Then every pair of
tracks of one work is judged. The ranker gives the alignments. Needs the ffmpeg program.
"""

import argparse
import csv
import hashlib
import itertools
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import soxr

from common import CACHE, analysed
from coverd.sample import stems
from coverindex import Features, analyse
from coverindex.audio.decode import decode
from coverindex.duplicates.variants.find import Variant, find_variant
from coverindex.duplicates.verify import same_recording
from coverindex.features.model import FEATURE_VERSION, RATE
from coverindex.ranker.alignment import describe
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.search.matches import COVER

LEAST_SOURCE_SECONDS = 60
VOICE_GAIN = 0.5

#: Name: the changes, and the range of the change of speed.
VARIANTS = {
    "speed 0.5-3%": ((), (0.005, 0.03)),
    "speed 3-6%": ((), (0.03, 0.06)),
    "speed 6-10%": ((), (0.06, 0.1)),
    "speed 10-30%": ((), (0.1, 0.3)),
    "speed 30-50%": ((), (0.3, 0.5)),
    "speed 0.5-10%, drifting": (("drift",), (0.005, 0.1)),
    "speed 0.5-10%, remastered": (("remaster",), (0.005, 0.1)),
    "time stretch 2-25%": (("stretch",), (0.02, 0.25)),
    "radio edit, cut": (("cut",), None),
    "radio edit, reordered": (("reorder",), None),
    "clean edit, muted": (("mute",), None),
    "clean edit, replaced": (("replace",), None),
    "cut, muted, speed 0.5-25%": (("mute", "cut"), (0.005, 0.25)),
}
TRAPS = {
    "voice throughout, cut": (("voice", "cut"), None),
    "voice throughout, speed": (("voice",), (0.005, 0.25)),
    "voice for 10 s": (("phrase",), None),
    "voice for 10 s, speed": (("phrase",), (0.005, 0.25)),
    "same first half, speed": (("intro",), (0.005, 0.25)),
    "looped sample, speed": (("loop",), (0.005, 0.25)),
}
DIFFERENCES = {"cut": "edit", "reorder": "edit", "mute": "words", "replace": "words"}

Random = np.random.Generator


def cut(music: np.ndarray, random: Random) -> np.ndarray:
    """Two sections go, and it fades early."""
    shares = np.array([0, 0.15, 0.27, 0.55, 0.67, 0.9]) + random.uniform(0, 0.05, 6)
    shares[0] = 0
    edges = (shares * len(music)).astype(int).reshape(-1, 2)
    kept = np.concatenate([music[start:end] for start, end in edges])
    kept[-6 * RATE :] *= np.linspace(1, 0, 6 * RATE)
    return kept


def reorder(music: np.ndarray, random: Random) -> np.ndarray:
    shares = np.array([0.2, 0.45, 0.7]) + random.uniform(0, 0.08, 3)
    parts = np.split(music, (shares * len(music)).astype(int))
    return np.concatenate([parts[index] for index in (0, 2, 1, 3)])


def words(music: np.ndarray, random: Random) -> Iterator[np.ndarray]:
    """Six stretches of 0.3 to 0.9 s, as views."""
    for share in np.linspace(0.1, 0.8, 6) + random.uniform(0, 0.08, 6):
        start = int(share * len(music))
        yield music[start : start + int(random.uniform(0.3, 0.9) * RATE)]


def mute(music: np.ndarray, random: Random) -> np.ndarray:
    for word in words(music, random):
        word[:] = 0
    return music


def replace(music: np.ndarray, random: Random) -> np.ndarray:
    """By turns, a word is bleeped, or gives way to other sound of the track."""
    for number, word in enumerate(words(music, random)):
        bleep = 1.4 * word.std() * np.sin(2 * np.pi * 1000 / RATE * np.arange(len(word)))
        word[:] = bleep if number % 2 else music[random.integers(len(music) // 2) :][: len(word)]
    return music


def drift(music: np.ndarray, random: Random) -> np.ndarray:
    """The speed moves by 0.2% from start to end, as a reel empties."""
    parts = zip(np.array_split(music, 20), np.linspace(0.999, 1.001, 20), strict=True)
    return np.concatenate([soxr.resample(part, RATE * speed, RATE) for part, speed in parts])


@lru_cache(1)
def sung() -> np.ndarray:
    return stems(3, performer=3, seconds=126, rate=RATE)[1][6 * RATE :]


def voice(music: np.ndarray, random: Random) -> np.ndarray:
    """A generated voice, 6 dB under the music."""
    added = np.resize(np.roll(sung(), random.integers(len(sung()))), len(music))
    return music + added * (VOICE_GAIN * music.std() / added.std())


def phrase(music: np.ndarray, random: Random) -> np.ndarray:
    part = music[len(music) // 2 :][: 10 * RATE]
    part[:] = voice(part, random)
    return music


def intro(music: np.ndarray, random: Random) -> np.ndarray:
    """The second half is played backwards."""
    return np.concatenate([music[: len(music) // 2], music[: len(music) // 2 : -1]])


def loop(music: np.ndarray, random: Random) -> np.ndarray:
    return np.resize(music[random.integers(len(music) // 2) :][: 15 * RATE], len(music) * 3 // 4)


CHANGES: dict[str, Callable[[np.ndarray, Random], np.ndarray]] = {
    change.__name__: change
    for change in (cut, reorder, mute, replace, drift, voice, phrase, intro, loop)
}
#: The changes that ffmpeg makes.
FILTERS = {
    "stretch": "atempo={ratio}",
    "remaster": "bass=g=4,treble=g=5:f=2000,acompressor=threshold=-24dB:ratio=4:makeup=2",
}


@lru_cache(1)
def samples(path: Path) -> np.ndarray:
    with decode(str(path), rate=RATE) as stream:
        return np.concatenate(list(stream))


def changed(path: Path, kind: str) -> tuple[Features, float]:
    """The features of a changed copy, which are kept in CACHE, and how much faster it is."""
    changes, speeds = (VARIANTS | TRAPS)[kind]
    key = hashlib.sha1(f"{path.parent.name} {path.name} {kind} {changes} {speeds}".encode())
    random = np.random.default_rng(list(key.digest()))
    ratio = (1 + random.uniform(*speeds)) ** random.choice([-1, 1]) if speeds else 1.0
    kept = CACHE / f"variant-{FEATURE_VERSION}-{key.hexdigest()}"
    if not kept.exists():
        music = samples(path).copy()
        for change in changes:
            music = CHANGES[change](music, random) if change in CHANGES else music
        if speeds and "stretch" not in changes:
            music = soxr.resample(music, RATE * ratio, RATE)
        music = np.pad(0.7 * music, (random.integers(RATE), 0)).astype(np.float32)
        filters = ",".join(FILTERS.get(change, "anull") for change in ("", *changes))
        command = f"ffmpeg -v error -f f32le -ar {RATE} -i - -af {filters.format(ratio=ratio)}"
        command += " -compression_level 9 -b:a 32k"
        with tempfile.TemporaryDirectory() as folder:
            encoded = f"{folder}/copy.mp3"
            subprocess.run([*command.split(), encoded], input=music.tobytes(), check=True)
            kept.write_bytes(analyse(encoded).to_bytes())
    return Features.from_bytes(kept.read_bytes()), float(ratio)


@dataclass(frozen=True)
class Outcome:
    """What the search would say of a pair."""

    is_related: bool
    is_duplicate: bool
    variant: Variant | None
    is_symmetric: bool
    milliseconds: float

    @property
    def is_variant(self) -> bool:
        return self.is_related and not self.is_duplicate and self.variant is not None


def judge(one: Features, another: Features) -> Outcome:
    tracks = PreparedTrack(one), PreparedTrack(another)
    found, seconds, confidences = [], [], []
    for query, other in (tracks, tracks[::-1]):
        ranked = describe(Pairing(query, other))
        path = np.zeros((0, 2)) if ranked.path is None else ranked.path
        hints = path, ranked.transpose_semitones or 0, ranked.tempo_ratio or 1
        started = time.process_time()
        found.append(find_variant(query.features, other.features, *hints))
        seconds.append(time.process_time() - started)
        confidences.append(ranked.confidence or 0)
    forward, backward = (variant and variant.differences for variant in found)
    is_duplicate = same_recording(one, another) is not None
    is_related = min(confidences) >= COVER
    return Outcome(is_related, is_duplicate, found[0], forward == backward, 500 * sum(seconds))


def is_exact(variant: Variant, kind: str, ratio: float) -> bool:
    """Whether the differences are right, the tempo to 0.1% and the pitch to 2 cents."""
    changes, speeds = (VARIANTS | TRAPS)[kind]
    expected = {DIFFERENCES.get(change) for change in changes} | {speeds and "speed"}
    semitones = 0 if "stretch" in changes else 12 * np.log2(ratio)
    return (
        set(variant.differences) == expected - {None}
        and abs(variant.tempo_ratio / ratio - 1) < 0.001
        and abs(variant.transpose_semitones - semitones) < 0.02
    )


def measure_copies(sources: dict[Path, Features]) -> None:
    outcomes: dict[str, list[Outcome]] = {kind: [] for kind in VARIANTS | TRAPS}
    exact: Counter[str] = Counter()
    for (path, features), kind in itertools.product(sources.items(), outcomes):
        copy, ratio = changed(path, kind)
        outcome = judge(features, copy)
        outcomes[kind].append(outcome)
        if outcome.variant and outcome.is_variant and kind in VARIANTS:
            exact[kind] += is_exact(outcome.variant, kind, ratio)
    print(f"| of {len(sources)} | related | duplicate | variant | exact | asymmetric | median ms |")
    print("|---" * 7 + "|")
    for kind, found in outcomes.items():
        cells = (
            kind if kind in VARIANTS else f"trap: {kind}",
            sum(it.is_related for it in found),
            sum(it.is_duplicate for it in found),
            sum(it.is_variant for it in found),
            exact[kind] if kind in VARIANTS else "",
            sum(not it.is_symmetric for it in found),
            f"{np.median([it.milliseconds for it in found]):.1f}",
        )
        print("|", " | ".join(map(str, cells)), "|")


def measure_works(tracks: dict[Path, Features], works: dict[Path, str]) -> None:
    """List the pairs of one work that are called one recording, whatever the ranker's score."""
    pairs = [(a, b) for a, b in itertools.combinations(tracks, 2) if works[a] == works[b]]
    outcomes = [judge(tracks[a], tracks[b]) for a, b in pairs]
    median, high = np.percentile([it.milliseconds for it in outcomes], [50, 90])
    print(
        f"\n{len(pairs)} pairs of one work: median {median:.1f} ms, 90th percentile {high:.1f} ms"
    )
    print(sum(not it.is_symmetric for it in outcomes), "asymmetric")
    for (a, b), outcome in zip(pairs, outcomes, strict=True):
        if outcome.is_duplicate or outcome.variant:
            print(a, b, "duplicate" if outcome.is_duplicate else outcome.variant, sep="\n  ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--sources", type=int, default=20, help="tracks to make copies of")
    parser.add_argument("--seed", type=int, default=0, help="chooses those tracks")
    arguments = parser.parse_args()
    data = arguments.data.absolute()
    with open(data / "labels.tsv", encoding="utf-8") as labels:
        works = {data / row["path"]: row["work"] for row in csv.DictReader(labels, delimiter="\t")}
    tracks = {Path(path): it for path, it in analysed(str(data)).items() if Path(path) in works}
    long = sorted((it for it in tracks if tracks[it].duration >= LEAST_SOURCE_SECONDS), key=str)
    chosen = np.random.default_rng(arguments.seed).permutation(len(long))[: arguments.sources]
    measure_copies({long[index]: tracks[long[index]] for index in chosen})
    measure_works(tracks, works)


if __name__ == "__main__":
    main()
