"""Tiny audio files, and a look into a store, for the tests of ingest."""

import os
import wave
from pathlib import Path

import numpy as np

from coverindex.store import Store

RATE = 8000


def tune(path, seed, seconds=1.0):
    """Write a WAV file of random notes, whatever its name. Each seed gives other audio."""
    pitches = 220 * 2 ** (np.random.default_rng(seed).uniform(0, 2, int(4 * seconds)))
    samples = 9000 * np.sin(2 * np.pi * np.cumsum(np.repeat(pitches, RATE // 4)) / RATE)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb") as file, wave.open(file, "wb") as audio:
        audio.setparams((1, 2, RATE, 0, "NONE", ""))
        audio.writeframes(samples.astype("<i2").tobytes())
    return Path(path)


def sheet(path, image, titles):
    """Write a cue sheet that cuts `image` into tracks of one second."""
    lines = [f'FILE "{image}" WAVE']
    for number, title in enumerate(titles):
        lines += [f"TRACK {number + 1} AUDIO", f'TITLE "{title}"', f"INDEX 01 00:{number:02}:00"]
    Path(path).write_text("\r\n".join(lines))
    return Path(path)


def records(store, root):
    """The record of each indexed path under `root`, by its path from there."""
    found = store.files.of_recordings(store.files.live_recordings()).values()
    return {
        os.path.relpath(record.path, root): record
        for group in found
        for record in group
        if record.path.startswith(f"{root}/")
    }


def library(state, root):
    """`records`, read from a state folder that a daemon may be using."""
    with Store(state) as store:
        return records(store, root)


def contents(state):
    """All that two stores of the same folders must agree on."""
    with Store(state) as store:
        found = store.files.of_recordings(store.files.live_recordings())
        tracks = {
            record.path: (
                store.recordings.digest(recording),
                store.recordings.features(recording).to_bytes(),
                record.title,
                record.size,
            )
            for recording, group in found.items()
            for record in group
        }
        return tracks, store.files.status()
