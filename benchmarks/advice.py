"""The advice on real music: what is spare, what never is, and what the close check costs.

    python benchmarks/advice.py roles MUSIC --work DIR [--part held-out]
    python benchmarks/advice.py cost MUSIC --work DIR

`roles` cuts each track under MUSIC that has 15 s of sound, and gives the cut plain re-encodings
and a degraded copy; the kinds rotate over the tracks. Each copy is judged against two sources:
the cut as FLAC, and the cut as it was packed, in Vorbis or Opus. With `--seconds 0`, the whole
track is the only source. `cost` times the close check of four-minute pairs against PyAV's decoding
of the same two files. Needs ffmpeg.
"""

import argparse
import subprocess
import time
from collections import Counter
from functools import partial
from pathlib import Path

import av
import numpy as np

from common import cpu_seconds
from coverindex.audio.decode import read_info
from coverindex.duplicates.close.check import close_check
from coverindex.duplicates.close.findings import VERSION, Findings
from coverindex.duplicates.verify import same_recording
from coverindex.features.analysis import analyse
from coverindex.quality.assessment import assess
from coverindex.quality.better import against_deleting
from coverindex.quality.conclusions import Assessment
from duplicates import LEAST_SOUND_SECONDS, audio_files, measure_seconds

CODECS = ("mp3", "m4a", "ogg", "opus")
KILOBITS = (64, 96, 128, 192, 256)
#: Every third track is held out: no limit of the close check was set on it.
PARTS = {"all": (0, 1, 2), "tuning": (0, 1), "held-out": (2,)}
_FINE = "asetnsamples=128,"
#: File name: ffmpeg's filters. The times are seconds into the cut.
DEGRADED = {
    "mono.flac": "pan=stereo|c0=0.5*c0+0.5*c1|c1=0.5*c0+0.5*c1",
    "dead.flac": "pan=stereo|c0=c0|c1=0*c1",
    "inverted.flac": "pan=stereo|c0=c0|c1=-1*c1",
    "skip.flac": _FINE + "aselect='not(between(t,9,9.02))',asetpts=N/SR/TB",
    "dropout.mp3": _FINE + "volume=0:enable='between(t,7,7.05)'",
    "clicks.mp3": "aeval='val(ch)+0.5*lt(mod(t+1,4.1),0.0002)':c=same",
    "muted.mp3": _FINE + "volume=0:enable='between(t,11,11.4)'",
    "clipped.flac": "volume=18dB",
    "equalised.flac": "volume=-4dB,bass=g=3,treble=g=3",
    "compressed.flac": "acompressor=threshold=-36dB:ratio=4",
    "8-bit.flac": "aformat=u8",
    "telephone.flac": "aresample=8000,aresample=44100",
    "upsampled.flac": "aresample=96000",
    #: Decoded from the track's first re-encoding.
    "fake.flac": "anull",
}


def ffmpeg(source: Path, target: Path, *options: object) -> Path:
    if not target.exists():
        scratch = target.with_name("scratch" + target.suffix)
        depth = ("-sample_fmt", "s16") if target.suffix == ".flac" else ()
        words = ("-v", "error", "-y", "-i", source, "-map", "0:a", *options, *depth, scratch)
        subprocess.run(["ffmpeg", "-nostdin", *map(str, words)], check=True)
        scratch.rename(target)
    return target


def tracks(music: Path, part: str) -> list[tuple[int, Path]]:
    """The tracks of one of PARTS, each with its place among all."""
    return [one for one in enumerate(audio_files(music)) if one[0] % 3 in PARTS[part]]


def checked(one: Path, other: Path) -> Findings:
    """The close check, which is kept beside the second file."""
    kept = other.with_name(f"{one.name} {other.name} {VERSION}.json")
    if not kept.exists():
        kept.write_text(close_check(str(one), str(other)).to_json())
    return Findings.from_json(kept.read_text())


def is_spare(sound: Assessment, side: int) -> bool:
    """Whether file `side` is spare for the other, or would be if it lost a tie."""
    wins = bool(sound.merits) and sound.merits[0].side == side
    return not (wins or against_deleting(sound, side))


def make_files(
    track: Path, folder: Path, number: int, seconds: float, copies: int
) -> tuple[dict[str, Path], list[Path], Path] | None:
    """The sources, plain copies and degraded copy of the `number`th track; None if it is short."""
    folder.mkdir(parents=True, exist_ok=True)
    sources = {"lossy": track}
    if seconds:
        length = read_info(str(track)).duration or 0
        cut = ("-ss", (length - seconds) / 2, "-t", seconds) if length > seconds else ()
        sources["lossy"] = ffmpeg(track, folder / f"source{track.suffix}", *cut, "-c", "copy")
    if measure_seconds(sources["lossy"])[1] < LEAST_SOUND_SECONDS:
        return None
    if seconds:
        sources["FLAC"] = ffmpeg(sources["lossy"], folder / "source.flac")
    origin, plain = sources.get("FLAC", track), []
    for turn in range(copies * number, copies * (number + 1)):
        codec, rate = CODECS[turn % len(CODECS)], KILOBITS[turn % len(KILOBITS)]
        plain.append(ffmpeg(origin, folder / f"{rate}.{codec}", "-b:a", f"{rate}k"))
    name, filters = list(DEGRADED.items())[number % len(DEGRADED)]
    options = ("-af", filters, *(("-b:a", "320k") if name.endswith("mp3") else ()))
    degraded = ffmpeg(plain[0] if name == "fake.flac" else origin, folder / name, *options)
    return sources, plain, degraded


def roles(music: Path, work: Path, seconds: float, copies: int, part: str) -> None:
    counts: Counter[tuple[str, str, str]] = Counter()
    used = 0
    for number, track in tracks(music, part):
        files = make_files(track, work / track.relative_to(music), number, seconds, copies)
        if files is None:
            continue
        sources, plain, degraded = files
        used += 1

        known = {path: analyse(str(path)) for path in (*sources.values(), *plain, degraded)}
        for label, source in sources.items():
            for copy in (*plain, degraded):
                same = same_recording(known[source].features, known[copy].features)
                sound = assess(checked(source, copy), known[source].info, known[copy].info)
                is_duplicate = same is not None and same.relation == "duplicate"
                outcomes = {
                    "pairs": True,
                    "duplicate": is_duplicate,
                    "copy spare": is_duplicate and is_spare(sound, 1) and not is_spare(sound, 0),
                    "source kept": bool(sound.merits) and sound.merits[0].side == 0,
                    "source spare": is_spare(sound, 0),
                }
                kinds = ("degraded", copy.name) if copy is degraded else ("plain", copy.suffix[1:])
                counts.update((label, k, key) for k in kinds for key in outcomes if outcomes[key])
                if outcomes["source spare"] or not (copy is degraded or outcomes["copy spare"]):
                    print(f"{label} source, {copy}: {is_duplicate=} {sound}", flush=True)

    print(f"\n{used} tracks, {time.process_time():.0f} s of CPU without the encoding")
    print(f"{'':24}", *(f"{key:>12}" for key in outcomes))
    for label in sources:
        for kind in ("plain", *CODECS, "degraded", *DEGRADED):
            print(f"{label:6}{kind:18}", *(f"{counts[label, kind, key]:12}" for key in outcomes))


def decode_only(*paths: Path) -> None:
    for path in paths:
        with av.open(str(path)) as container:
            for _ in container.decode(audio=0):
                pass


def cost(music: Path, work: Path) -> None:
    track = next(path for path in audio_files(music) if (read_info(str(path)).duration or 0) > 240)
    work.mkdir(parents=True, exist_ok=True)
    flac = ffmpeg(track, work / "cost.flac", "-t", 240, "-ar", 44100)
    quick = {"mp3": ("-b:a", "192k"), "m4a": ("-b:a", "192k", "-aac_coder", "fast"), "opus": ()}
    files = {name: ffmpeg(flac, work / f"cost.{name}", *options) for name, options in quick.items()}
    files["flac"] = flac
    print(f"{'pair':12}{'decoding':>10}{'check':>10}{'ratio':>8}")
    for names in map(str.split, ("flac mp3", "flac flac", "flac opus", "mp3 m4a")):
        pair = [files[name] for name in names]
        calls = partial(decode_only, *pair), partial(close_check, *map(str, pair))
        # In turns, so that a busy moment slows both.
        times = [[cpu_seconds(call, 1) for call in calls] for _ in range(5)]
        decoding, check = np.median(times, axis=0)
        print(f"{' '.join(names):12}{decoding:9.2f}s{check:9.2f}s{check / decoding:8.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("measure", choices=("roles", "cost"))
    parser.add_argument("music", type=Path)
    parser.add_argument("--work", type=Path, required=True, help="keeps the encodings")
    parser.add_argument("--seconds", type=float, default=30, help="from the middle; 0 is all")
    parser.add_argument("--copies", type=int, default=2, help="re-encodings of each track")
    parser.add_argument("--part", choices=PARTS, default="all", help="which tracks")
    arguments = parser.parse_args()
    if arguments.measure == "roles":
        roles(arguments.music, arguments.work, arguments.seconds, arguments.copies, arguments.part)
    else:
        cost(arguments.music, arguments.work)


if __name__ == "__main__":
    main()
