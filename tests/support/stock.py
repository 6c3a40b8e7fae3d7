"""Generated songs that all follow one chord sequence, each with a tune of its own."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np

from coverd.sample import composition, performance
from coverindex.features.analysis import extract
from coverindex.features.model import RATE

_TWELVE_BARS = (0, 0, 0, 0, 5, 5, 0, 0, 7, 5, 0, 7)


def _compose_blues(number):
    random = np.random.default_rng([number, 12])
    chords = [
        composition.Chord(4 * bar, 4, tuple((root + step) % 12 for step in (0, 4, 7, 10)))
        for bar, root in enumerate(_TWELVE_BARS)
    ]
    chorus = composition.Section(48, chords, composition._melody(random, chords))
    return composition.Song(random.uniform(105, 125), replace(chorus, melody=[]), [chorus])


@cache
def blues(number, seconds=100.0, **manner):
    """The features of a twelve-bar blues. The arguments are those of `perform`."""
    with patch.object(performance, "compose", _compose_blues):
        return extract([performance.perform(number, seconds=seconds, rate=RATE, **manner)])
