"""Duplicate recall and false duplicates, beside Chromaprint on the same files.

    python benchmarks/duplicates.py MUSIC COVERS --work DIR

Each track under MUSIC with 15 s of sound gets the copies and traps of edits.py and damage.py.
They are indexed with their sources and COVERS, and every recording is searched for as the report
does it. With --seconds, each source is cut to that length first.
All that is made stays in DIR, so a second run only searches. Needs ffmpeg and fpcalc.
"""

import argparse
import itertools
import json
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import chromaprint_peer
from coverd.ingest import scan_once
from coverindex.audio.decode import decode
from coverindex.audio.names import classify
from coverindex.search.searcher import Searcher
from damage import DAMAGED, DAMAGED_TRAPS, make_damaged
from edits import COPIES, EXCERPT, TRAPS, make_edits, make_traps

LEAST_SOUND_SECONDS = 15
SOURCE = "source"
Pair = tuple[int, int]


@dataclass(frozen=True)
class File:
    path: Path
    #: The track that it was made from, or that it is.
    family: Path
    kind: str

    @property
    def is_copy(self) -> bool:
        return self.kind == SOURCE or self.kind in COPIES or self.kind in DAMAGED


def audio_files(folder: Path) -> list[Path]:
    """Without links, since `drascula-music` has five to each of its tracks."""
    files = (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    return sorted(path for path in files if classify(path.name) == "audio")


def measure_seconds(path: Path) -> tuple[float, float]:
    """The length of a track, and how much of it is above -60 dBFS."""
    with decode(str(path), rate=8000) as stream:
        samples = np.concatenate(list(stream))
    tenths = samples[: len(samples) // 800 * 800].reshape(-1, 800)
    return len(samples) / 8000, float((tenths.std(axis=1) > 1e-3).sum() / 10)


def opening(track: Path, seconds: float, path: Path) -> Path:
    """The first seconds of a track, as a FLAC file at `path`."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        options = f"-t {seconds} -map 0:a -map_metadata -1 -sample_fmt s16 -f flac".split()
        scratch = path.with_suffix(".part")
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", track, *options, scratch], check=True)
        scratch.rename(path)
    return path


def prepare(music: Path, covers: Path, work: Path, chosen: slice, most: float | None) -> list[File]:
    lengths_path = work / "lengths.json"
    lengths = json.loads(lengths_path.read_text()) if lengths_path.exists() else {}
    tracks = list(enumerate(audio_files(music)))[chosen]
    files = [File(path, path, SOURCE) for path in audio_files(covers)]
    for count, (number, whole) in enumerate(tracks, 1):
        print(f"preparing {count} of {len(tracks)}", file=sys.stderr)
        name = whole.relative_to(music)
        track = opening(whole, most, work / "sources" / f"{name}.flac") if most else whole
        if str(track) not in lengths:
            lengths[str(track)] = measure_seconds(track)
            lengths_path.write_text(json.dumps(lengths))
        seconds, sound_seconds = lengths[str(track)]
        if sound_seconds >= LEAST_SOUND_SECONDS:
            folder = work / "edits" / name
            make_edits(track, seconds, folder)
            make_traps(track, files[-1].family, number, folder)
            make_damaged(track, number, folder)
            files.append(File(track, track, SOURCE))
            kinds = *COPIES, *DAMAGED, EXCERPT, *TRAPS, *DAMAGED_TRAPS
            files += [File(folder / kind, track, kind) for kind in kinds]
    return files


def search(files: list[File], work: Path, workers: int | None) -> dict[Pair, str]:
    """The relation that coverd finds for each pair of files that it relates at all."""
    links = work / "library"
    links.mkdir(exist_ok=True)
    for link in links.iterdir():
        link.unlink()
    for number, file in enumerate(files):
        (links / f"{number}{file.path.suffix}").symlink_to(file.path)
    relations = {}
    with Searcher(str(work / "state")) as library:
        status = scan_once(library.store, [str(links)], workers=workers)
        if status["failed"]:
            sys.exit(f"could not index: {status['failed']}")
        library.refresh(wait=True)
        members: dict[int, list[int]] = {}
        for number, file in enumerate(files):
            record = library.store.files.lookup(str(links / f"{number}{file.path.suffix}"))
            members.setdefault(record.recording, []).append(number)
        for count, (recording, numbers) in enumerate(members.items(), 1):
            if count % 100 == 0:
                print(f"searching {count} of {len(members)}", file=sys.stderr)
            relations |= dict.fromkeys(itertools.combinations(numbers, 2), "duplicate")
            found = library.matcher.neighbours(recording)
            for other in found.scores:
                for pair in itertools.product(numbers, members[other]):
                    key = min(pair), max(pair)
                    if other in found.copies:
                        relations[key] = found.copies[other][0]
                    else:
                        relations.setdefault(key, "not a copy")
    return relations


def is_true(files: list[File], pair: Pair) -> bool:
    one, another = (files[number] for number in pair)
    return one.family == another.family and one.is_copy and another.is_copy


def is_false(files: list[File], pair: Pair) -> bool:
    """The damaged traps with a voice are copies of each other, and count for nothing."""
    one, another = (files[number] for number in pair)
    is_voiced = all(it.kind in DAMAGED_TRAPS and "voice" in it.kind for it in (one, another))
    return not is_true(files, pair) and not (is_voiced and one.family == another.family)


def is_trap(files: list[File], pair: Pair) -> bool:
    return any(files[number].kind in (*TRAPS, *DAMAGED_TRAPS) for number in pair)


def score(files: list[File], found: set[Pair]) -> dict[str, str]:
    families = Counter(file.family for file in files if file.is_copy)
    tracks = sum(size > 1 for size in families.values())
    true = {pair for pair in found if is_true(files, pair)}
    by_kind = Counter(files[b].kind for a, b in true if files[a].kind == SOURCE)
    false = Counter(is_trap(files, pair) for pair in found if is_false(files, pair))

    def share(part: int, whole: int) -> str:
        return f"{part}/{whole} {100 * part / whole:.1f}%"

    return {
        **{kind: share(by_kind[kind], tracks) for kind in (*COPIES, *DAMAGED)},
        **{
            f"recall, {name}": share(sum(by_kind[it] for it in kinds), tracks * len(kinds))
            for name, kinds in (("copies", COPIES), ("damaged copies", DAMAGED))
        },
        "recall, all pairs": share(len(true), sum(n * (n - 1) // 2 for n in families.values())),
        "false, with a trap": str(false[True]),
        "false, other": str(false[False]),
    }


def chromaprint_columns(files: list[File], work: Path) -> dict[str, dict[str, str]]:
    """Thresholds chosen with hindsight: the loosest with no mistake among copies, and at all."""
    prints = [
        chromaprint_peer.fingerprint(file.path, work / "fpcalc" / file.path.relative_to("/"))
        for file in files
    ]
    rates = {(a, b): rate for a, b, rate in chromaprint_peer.error_rates(prints)}
    wrong = {pair: rate for pair, rate in rates.items() if is_false(files, pair)}
    thresholds = (
        min((wrong[a, b] for a, b in wrong if files[a].is_copy and files[b].is_copy), default=0.3),
        min(wrong.values(), default=0.3),
    )
    return {
        f"Chromaprint < {limit:.3f}": score(files, {p for p, r in rates.items() if r < limit})
        for limit in thresholds
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("music", type=Path)
    parser.add_argument("covers", type=Path)
    parser.add_argument("--work", type=Path, required=True, help="needs about 20 GB")
    parser.add_argument("--first", type=int, default=0, help="pass over so many tracks")
    parser.add_argument("--every", type=int, default=1, help="edit only every nth track")
    parser.add_argument("--limit", type=int, help="stop before this track")
    parser.add_argument("--seconds", type=float, help="cut the tracks; needs a DIR of its own")
    parser.add_argument("--workers", type=int, help="processes that index")
    arguments = parser.parse_args()
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    chosen = slice(arguments.first, arguments.limit, arguments.every)
    music, covers = arguments.music.resolve(), arguments.covers.resolve()
    files = prepare(music, covers, work, chosen, arguments.seconds)

    relations = search(files, work, arguments.workers)
    found = {pair for pair, relation in relations.items() if relation == "duplicate"}
    sources = {file.family: number for number, file in enumerate(files) if file.kind == SOURCE}
    outcomes: dict[str, Counter[str]] = {}
    for number, file in enumerate(files):
        if file.kind != SOURCE:
            relation = relations.get((sources[file.family], number), "not found")
            outcomes.setdefault(file.kind, Counter())[relation] += 1
            if file.is_copy and relation != "duplicate":
                print(f"missed ({relation}): {file.path}")
    for a, b in sorted(pair for pair in found if is_false(files, pair)):
        print(f"false: {files[a].path} and {files[b].path}")
    print(f"\n{len(files)} files")
    for kind in (EXCERPT, *TRAPS, *DAMAGED_TRAPS):
        print(f"{kind} with its source: {dict(outcomes[kind])}", flush=True)

    columns = {"coverd": score(files, found), **chromaprint_columns(files, work)}
    print(f"\n{'':26}", *(f"{name:>22}" for name in columns))
    for row in columns["coverd"]:
        print(f"{row:26}", *(f"{column[row]:>22}" for column in columns.values()))


if __name__ == "__main__":
    main()
