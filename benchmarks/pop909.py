"""Songs and their versions: POP909's MIDI files, arranged anew and played by FluidSynth.

It needs Debian's fluidsynth and fluid-soundfont-gm. A version has its own key, tempo, form, band
and accompaniment, and takes liberties with the tune, so that versions score as widely as real ones.
"""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from common import CACHE
from coverindex import Features
from coverindex.features.analysis import extract
from coverindex.features.model import FEATURE_VERSION, RATE
from labelled import Item

SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
LONGEST_SECONDS = 200
#: General MIDI programs.
LEADS, CHORDS = (21, 22, 40, 52, 53, 54, 56, 64, 65, 68, 71, 73), (0, 1, 4, 16, 24, 25, 27, 29, 48)
#: Stock progressions, as a root above the key and a third for each bar.
STOCK = {
    "blues": [(root, 4) for root in (0, 0, 0, 0, 5, 5, 0, 0, 7, 5, 0, 7)],
    "loop": [(0, 4), (7, 4), (9, 3), (5, 4)],
}


class Song(NamedTuple):
    """Each part has rows of (start, length, pitch, velocity). Times are in beats."""

    melody: np.ndarray
    bridge: np.ndarray
    piano: np.ndarray
    beat_seconds: float


def takes(
    data: str, numbers: Iterable[int], count: int = 1, stock: str | None = None
) -> list[Item]:
    """`count` versions of each of these songs."""
    return [
        Item(
            f"{number}/{take}",
            stock or "pop909",
            str(number),
            "",
            version(data, number, take, stock),
        )
        for number in numbers
        for take in range(count)
    ]


def version(data: str, number: int, take: int = 0, stock: str | None = None) -> Features:
    """The features of one take of a song, or of its tune over one of the STOCK progressions."""
    CACHE.mkdir(mode=0o700, exist_ok=True)
    kept = CACHE / f"pop909-{number}-{take}-{stock}-{FEATURE_VERSION}"
    if not kept.exists():
        kept.write_bytes(extract([sound(data, number, take, stock)]).to_bytes())
    return Features.from_bytes(kept.read_bytes())


def sound(data: str, number: int, take: int = 0, stock: str | None = None) -> np.ndarray:
    """The mono samples of `version`, at RATE."""
    song, rng = _read(data, number), np.random.default_rng([number, take, len(stock or "")])
    with tempfile.TemporaryDirectory() as folder:
        score, raw = Path(folder, "score.mid"), Path(folder, "sound.raw")
        _arranged(_over(song, stock) if stock else song, rng).save(score)
        options = f"-niq -R0 -C0 -r{RATE} -Traw -Ofloat -o synth.dynamic-sample-loading=1".split()
        subprocess.run(["fluidsynth", *options, "-F", raw, SOUND_FONT, score], check=True)
        return np.fromfile(raw, np.float32).reshape(-1, 2).mean(axis=1)


@cache
def _files(data: str) -> dict[str, bytes]:
    with tarfile.open(Path(data, "pop909.tar.xz")) as archive:
        return {it.name: archive.extractfile(it).read() for it in archive if it.isfile()}


@cache
def _read(data: str, number: int) -> Song:
    file = mido.MidiFile(file=io.BytesIO(_files(data)[f"pop909/{number:03}.mid"]))
    parts, end = {}, 0.0
    for track in file.tracks:
        notes, sounding, now = [], {}, 0.0
        for message in track:
            now += message.time / file.ticks_per_beat
            if message.type == "note_on" and message.velocity:
                sounding[message.note] = now, message.velocity
            elif message.type in ("note_on", "note_off") and message.note in sounding:
                start, velocity = sounding.pop(message.note)
                notes.append((start, now - start, message.note, velocity))
        parts[track.name], end = np.array(sorted(notes)).reshape(-1, 4), max(end, now)
    # The files begin anywhere in a bar. Low notes mark its first beat.
    piano = parts["PIANO"]
    first_beat = np.bincount(np.rint(piano[piano[:, 2] < 50, 0] * 12).astype(int) % 48, None, 1)
    shift = np.array([first_beat.argmax() / 12 - 4, 0, 0, 0])
    return Song(*(parts[it] - shift for it in ("MELODY", "BRIDGE", "PIANO")), file.length / end)


def _over(song: Song, stock: str) -> Song:
    """The song's tune, moved to C major, over a progression that goes round and round."""
    heard = np.bincount(song.melody[:, 2].astype(int) % 12, song.melody[:, 1], 12)
    key = np.argmax([np.roll(heard, -it)[[0, 2, 4, 7, 9]].sum() for it in range(12)])
    chords = STOCK[stock]
    piano = [
        (4 * bar + beat, 2, 48 + chords[bar % len(chords)][0] + step, 70)
        for bar in range(int(song.piano[-1, 0] / 4))
        for beat in (0, 2)
        for step in (-12, 0, chords[bar % len(chords)][1], 7)
    ]
    melody = song.melody - [0, 0, (key + 6) % 12 - 6, 0]
    return Song(melody, song.bridge[:0], np.array(piano, float), 0.65 + song.beat_seconds / 8)


def _arranged(song: Song, rng: np.random.Generator) -> mido.MidiFile:
    liberty, beats = rng.uniform(0, 1), int(song.piano[-1, 0])
    melody = song.melody[rng.random(len(song.melody)) > 0.3 * liberty]
    melody[:, 0] += rng.normal(0, 0.3 * liberty, len(melody))
    melody[:, 2] += rng.choice([-3, -2, 2, 3], len(melody)) * (
        rng.random(len(melody)) < liberty / 2
    )
    bass, chords = _accompaniment(song.piano, beats, liberty, rng)
    bar = [(0, 36), (1, 38), (2, 36), (3, 38), *((it / 2, 42) for it in range(8))]
    bar += [(rng.integers(8) / 2, rng.choice([36, 38, 46])) for _ in range(3)]
    drums = np.array([(first + at, 0.2, it, 90) for first in range(0, beats, 4) for at, it in bar])
    parts = {  # By channel: the notes, the program and the volume.
        0: (melody, rng.choice(LEADS), rng.uniform(55, 115)),
        1: (song.bridge, rng.choice(CHORDS), rng.uniform(40, 90) * (rng.random() > liberty)),
        2: (chords, rng.choice(CHORDS), rng.uniform(80, 110)),
        3: (bass, rng.integers(32, 36), rng.uniform(70, 110)),
        9: (drums, 0, rng.uniform(40, 127)),
    }
    # Passages of eight bars are left out, and the tempo wanders.
    is_played = (rng.random(beats // 32 + 2) > 0.4 * liberty).repeat(32)
    wander = np.cumsum(rng.normal(0, 0.004 * rng.random(), len(is_played)))
    lengths = song.beat_seconds * np.exp(rng.normal(0, 0.09) + wander)
    clock, key, events = np.cumsum([0, *(lengths * is_played)]), rng.integers(-5, 6), []
    for channel, (notes, program, volume) in parts.items():
        events.append((0, [0xC0 + channel, program]))
        events.append((0, [0xB0 + channel, 7, volume]))
        starts = np.interp(notes[:, 0], np.arange(len(clock)), clock)
        for start, (beat, length, pitch, velocity) in zip(starts, notes, strict=True):
            if 0 <= beat < beats and is_played[int(beat)] and start < LONGEST_SECONDS:
                pitch += key * (channel != 9)
                events.append((start, [0x90 + channel, pitch, velocity]))
                events.append(
                    (start + 0.95 * length * lengths[int(beat)], [0x80 + channel, pitch, 0])
                )
    track, now = mido.MidiTrack(), 0
    for seconds, values in sorted(events, key=lambda event: event[0]):
        tick = round(960 * seconds)  # At MIDI's default tempo, a second has two beats of 480.
        track.append(mido.Message.from_bytes(list(map(int, values)), tick - now))
        now = tick
    return mido.MidiFile(tracks=[track])


def _accompaniment(
    piano: np.ndarray, beats: int, liberty: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A bass line and chords: each half bar's commonest pitches, in a figure of this band's own."""
    figure = [(at / 2, rng.random(4) < 0.6) for at in range(4) if at == 0 or rng.random() < 0.6]
    walk = [(0, 0), *((at / 2, rng.choice([0, 0, 7, 12])) for at in (2, 3) if rng.random() < 0.6)]
    # A band that changes a chord does so every time.
    changed = rng.choice([-3, 4, 5, 7], 12) * (rng.random(12) < 0.35 * liberty)
    bass, chords = [], []
    for first in range(0, beats, 2):
        inside = piano[(piano[:, 0] >= first - 0.1) & (piano[:, 0] < first + 1.9)]
        if len(inside):
            weights = np.bincount(inside[:, 2].astype(int) % 12, inside[:, 1], 12)
            tones = np.argsort(-weights)[: min(np.count_nonzero(weights), 3)]
            root = int(inside[:, 2].min()) % 12
            root = (root + changed[root]) % 12
            voices = 55 + (np.resize([root, *tones], 4) - 55) % 12
            bass += [(first + at, 0.9, 33 + (root - 33) % 12 + step, 90) for at, step in walk]
            chords += [(first + at, 1, it, 75) for at, on in figure for it in set(voices[on])]
    is_as_written = rng.random() > 0.5 + liberty / 2
    return np.array(bass, float), piano if is_as_written else np.array(chords, float).reshape(-1, 4)
