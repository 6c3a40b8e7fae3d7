"""A small collection whose right report is known, indexed once for the tests that share it."""

import functools
import os
from pathlib import Path

import numpy as np

from coverd.sample import perform, write

RATE = 22050
#: The cover plays the original's second `t` at LEAD_IN + t / TEMPO.
TEMPO, LEAD_IN = 1.15, 8.0
SCRIPT_TITLE = "</script><script>document.title='pwned'</script><img src=x onerror=alert(1)>"
FORMULA_TITLE = "=1+1"
ODD_NAME = "two\nlines #1 %41 \udce9 \U0001f4b5 \\udc80 'q'.flac"


@functools.cache
def original(song):
    return perform(song, seconds=60)


@functools.cache
def cover(song, performer=1, semitones=3):
    music = perform(song, performer=performer, semitones=semitones, tempo=TEMPO, seconds=60 / TEMPO)
    return np.pad(music, (round(LEAD_IN * RATE), 0))


def write_collection(music):
    """Song 0: an original, two copies, two links and a cover. Song 1: an excerpt. Song 2: alone."""
    music = Path(music)
    paths = {
        "original": write(music / "original.flac", original(0), title=SCRIPT_TITLE, artist="Band"),
        "mp3": write(music / "copy.mp3", np.pad(original(0), (3 * RATE, 0)), title=FORMULA_TITLE),
        "identical": write(music / "untagged.flac", original(0)),
        "cover": write(music / ODD_NAME, cover(0), title="Café cover"),
        "whole": write(music / "whole.flac", original(1)),
        "part": write(music / "part.flac", original(1)[15 * RATE : 40 * RATE]),
        "alone": write(music / "alone.flac", original(2)),
        "hard": str(music / "the hard link.flac"),
        "soft": str(music / "the soft link.flac"),
    }
    os.link(paths["original"], paths["hard"])
    os.symlink(paths["original"], paths["soft"])
    return paths


def write_album(folder, tracks):
    """An image with a cue sheet. Returns the sheet's path and each track's start."""
    starts = np.cumsum([0, *(round(len(track) / RATE) for track in tracks)]).tolist()
    image = np.zeros(starts[-1] * RATE + RATE, np.float32)
    lines = ['FILE "album.flac" WAVE']
    for number, (start, track) in enumerate(zip(starts, tracks, strict=False), 1):
        image[start * RATE : start * RATE + len(track)] = track
        lines += [f"TRACK {number:02} AUDIO", f'TITLE "Track {number}"']
        lines.append(f"INDEX 01 {start // 60:02}:{start % 60:02}:00")
    write(Path(folder) / "album.flac", image)
    (Path(folder) / "album.cue").write_text("\n".join(lines) + "\n")
    return str(Path(folder) / "album.cue"), starts[:-1]
