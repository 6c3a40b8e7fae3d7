"""Whether the advice tells a file from what was made of it, with and without the codecs' traces.

    python benchmarks/lineage.py MUSIC --work DIR [--seed 0]

A cut of each track under MUSIC is a master. It is encoded, and that file is encoded again, with a
codec and a bit rate drawn at random each time. Both encodings are also decoded to FLAC. The files
and the findings stay in DIR. Needs ffmpeg.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from advice import CODECS, ffmpeg, is_spare
from coverindex.audio.decode import read_info
from coverindex.duplicates.close.check import close_check
from coverindex.duplicates.close.findings import VERSION, Findings, Traces
from coverindex.quality.assessment import assess
from duplicates import audio_files

SECONDS = 20
KILOBITS = (96, 128, 160, 192, 256)


def pairs(music: Path, work: Path, seed: int) -> Iterator[tuple[str, Path, Path]]:
    """The kind of each pair, its earlier file, and the file that was made from that one."""
    random = np.random.default_rng(seed)
    for track in audio_files(music):
        length = read_info(str(track)).duration or 0
        if length < 2 * SECONDS:
            continue
        folder = work / str(seed) / track.relative_to(music)
        folder.mkdir(parents=True, exist_ok=True)
        cut = "-ss", random.uniform(0.2, 0.5) * length, "-t", SECONDS, "-ar", 44100
        chain = [ffmpeg(track, folder / "master.flac", *cut)]
        for generation in (1, 2):
            codec, rate = random.choice(CODECS), random.choice(KILOBITS)
            name = f"{generation}-{rate}.{codec}"
            chain.append(ffmpeg(chain[-1], folder / name, "-b:a", f"{rate}k"))
        master, first, second = chain
        decoded = ffmpeg(first, folder / "1.flac")
        yield "a master, and its lossy copy", master, first
        yield "a lossy file, and its lossy copy", first, second
        yield "a lossy file, and its FLAC", first, decoded
        yield "a lossy file, and its lossy copy's FLAC", first, ffmpeg(second, folder / "2.flac")
        yield "a lossy file's FLAC, and its lossy copy", decoded, second


def checked(earlier: Path, later: Path) -> Findings:
    kept = earlier.with_name(f"{earlier.name} {later.name} {VERSION}.json")
    if not kept.exists():
        kept.write_text(close_check(str(earlier), str(later)).to_json())
    return Findings.from_json(kept.read_text())


def without_traces(found: Findings) -> Findings:
    one, other = (replace(side, traces=Traces()) for side in (found.one, found.other))
    return replace(found, one=one, other=other)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("music", type=Path)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0, help="chooses the cuts and the encodings")
    arguments = parser.parse_args()
    rows: dict[str, Counter[str]] = {}
    for kind, earlier, later in pairs(arguments.music, arguments.work, arguments.seed):
        found, files = checked(earlier, later), (read_info(str(earlier)), read_info(str(later)))
        row = rows.setdefault(kind, Counter())
        row["pairs"] += 1
        for label, findings in (("", found), (", no traces", without_traces(found))):
            sound = assess(findings, *files)
            row[f"earlier spare{label}"] += is_spare(sound, 0)
            row[f"later spare{label}"] += is_spare(sound, 1)
    print(f"{'':40}", *row, sep=" | ")
    for kind, row in rows.items():
        print(f"{kind:40}", *(f"{row[key]:{len(key)}}" for key in row), sep=" | ")


if __name__ == "__main__":
    main()
