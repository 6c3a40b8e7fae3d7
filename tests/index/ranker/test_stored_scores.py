"""Scores are kept in users' stores, so they may change only together with RANKER_VERSION."""

import pytest

from coverindex import compare
from coverindex.search.matches import RANKER_VERSION
from support.songs import song

#: Never edit an entry: raise the version, and replace it with the figures that the failure shows.
STORED = {4: [15.671, 1.0, 14.681, 1.0, 14.342, 1.0, 9.127, 1.0, 0.902, 0.0, 0.203, 0.0]}


def test_scores_are_those_of_this_ranker_version():
    pairs = [
        (song(1), song(1, performer=1)),
        (song(2), song(2, performer=1, semitones=3, tempo=0.9)),
        (song(4), song(4, performer=1, semitones=6, tempo=0.72)),
        (song(3).cut(30, 20), song(3, performer=1, semitones=-5, tempo=1.2)),
        (song(1), song(2)),
        (song(5).cut(10, 30), song(6)),
    ]
    matches = [compare(*pair) for pair in pairs]
    figures = [round(value, 3) for match in matches for value in (match.score, match.confidence)]
    assert figures == pytest.approx(STORED.get(RANKER_VERSION, []), abs=0.02), str(figures)
