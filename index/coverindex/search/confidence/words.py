"""What shared words say of two recordings.

Words that were heard in both can make a cover by themselves. Written ones may be on the wrong
track, so they only tip a pair that sounds somewhat alike, and otherwise make it a possible one.
"""

import math
from collections.abc import Set
from statistics import median

from coverindex.ranker.model import Words, weighted
from coverindex.search.confidence.facts import Facts, Overlap
from coverindex.search.confidence.titles import clique
from coverindex.search.confidence.tunables import (
    UNLIKE_ODDS,
    WRITTEN_ALONE,
    WRITTEN_DECAY,
    WRITTEN_ODDS,
)
from coverindex.text.shingles import beyond_one_line


def word_odds(facts: Facts, a: int, b: int, sound: float) -> float:
    """What words add to the log odds `sound`. They take none away: a cover may be translated."""
    if not (overlaps := facts.overlaps(a, b)):
        return 0.0
    song = clique(facts, a, b)
    return max(0.0, *(_odds(facts, overlap, song, sound) for overlap in overlaps))


def shared_line(facts: Facts, a: int, b: int) -> str:
    """A line that shows what two recordings' words have in common. They must have something."""
    song = clique(facts, a, b)
    return max(facts.overlaps(a, b), key=lambda overlap: amount(overlap, song)).line


def amount(overlap: Overlap, song: Set[int]) -> float:
    """How many shingles two texts share beyond one line. Each is divided among its songs.

    `song` holds the two recordings and their known versions.
    """
    return beyond_one_line(
        [sum(1 / (1 + len(holders - song)) for holders in passage) for passage in overlap.passages]
    )


def _odds(facts: Facts, overlap: Overlap, song: Set[int], sound: float) -> float:
    if not (shared := amount(overlap, song)):
        return 0.0
    total = max(sound, UNLIKE_ODDS) + weighted(facts.model.words, Words.of(shared))
    if not overlap.is_heard:
        strangers = median(len(holders - song) for it in overlap.passages for holders in it)
        most = sound + WRITTEN_ODDS - WRITTEN_DECAY * math.log1p(strangers)
        total = min(total, most if strangers else max(most, WRITTEN_ALONE))
    return total - sound
