"""Features of generated songs, made with no file in between."""

from dataclasses import replace
from functools import cache

import numpy as np

from coverd.sample import perform
from coverindex import Features
from coverindex.features.analysis import extract
from coverindex.features.model import FRAME_SECONDS, RATE


@cache
def samples(song, seconds=100.0, **manner):
    return perform(song, seconds=seconds, rate=RATE, **manner)


@cache
def song(number, seconds=100.0, **manner):
    return extract([samples(number, seconds, **manner)])


def without_melody(features):
    """The features as version 1 of the extractor made them."""
    return replace(features, version=1, melody=features.melody[:0])


def filler(seed, frames=200):
    """Random chords: a track that is a version of nothing, and takes no time to make."""
    random = np.random.default_rng(seed)
    chords = (random.random((frames // 3, 24)) ** 4).repeat(3, axis=0)
    return Features.from_chroma(chords, FRAME_SECONDS)
