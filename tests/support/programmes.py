"""A short programme of the songs that the `songs` fixture writes."""

import os
from functools import cache
from itertools import groupby

import numpy as np

from coverd.sample import perform

RATE = 22050
#: The folders of the songs, in the order in which they play.
PLAYED = ["song3", "song1"]
SECONDS = 140


@cache
def samples():
    """Song 3 from 0:00 to 1:00, silence, and song 1 from 1:20 to 2:20."""
    first, second = (perform(song, seconds=70)[: 60 * RATE] for song in (3, 1))
    return np.concatenate([first, np.zeros(20 * RATE, np.float32), second])


def pcm():
    return (samples() * 32767).astype("<i2").tobytes()


def named(entries):
    """The folder of each song in turn."""
    paths = (entry["match"]["path"] for entry in entries if entry["kind"] == "song")
    return [name for name, _ in groupby(os.path.basename(os.path.dirname(it)) for it in paths)]
