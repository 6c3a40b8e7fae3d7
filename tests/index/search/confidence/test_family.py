"""A family of versions and a crowd on one progression, on scores whose right answer is plain."""

import pytest

from coverindex.ranker.model import MODEL
from coverindex.ranker.results import PairScore
from coverindex.search.confidence.facts import Profile
from support.facts import crowd, evidence, library, score

pytestmark = pytest.mark.quick

#: Usual for two performances of a mazurka, for two blues, and for two songs on four chords.
VERSION = PairScore(5.5, 5.6, False, shifted=0.25)
BLUES = PairScore(7.0, 2.0, True, clarity=1.0, shifted=0.55)
LOOP = PairScore(7.0, 2.0, True, shifted=0.85)


def versions(*pairs, seconds=200):
    return Profile.of(dict(enumerate(pairs)), True, seconds, set()).versions


def among(members, pair):
    return {(a, b): pair for a in members for b in members if a < b}


@pytest.mark.parametrize("count", [4, 19, 99])
def test_many_matches_that_align_once_are_versions(count):
    assert versions(*count * [VERSION], *7 * [score(1.0)]) == set(range(count))


@pytest.mark.parametrize("pair", [BLUES, LOOP])
@pytest.mark.parametrize("count", [4, 19, 99])
def test_better_matches_on_a_stock_progression_are_not(count, pair):
    assert versions(*count * [pair]) == set()


def test_a_certain_match_is_a_version_even_in_a_crowd():
    assert versions(score(15.0), *10 * [LOOP]) == {0}


def test_a_concert_has_no_versions():
    assert versions(score(15.0), *10 * [VERSION], seconds=3600) == set()


@pytest.mark.parametrize("count", [5, 20, 100])
def test_a_family_is_covers_and_a_crowd_is_not(count):
    members = range(1, count + 1)
    for pair, is_cover in ((VERSION, True), (BLUES, False), (LOOP, False)):
        facts = library(among(members, pair) | crowd(1, 1.5) | crowd(2, 1.5))
        assert (evidence(facts).confidence > 0.5) == is_cover


def test_a_loop_counts_against_a_pair_and_more_so_if_the_tunes_differ():
    same_tune = LOOP._replace(melody=LOOP.score)
    once = same_tune._replace(shifted=0.3)
    assert MODEL.strength(once) - 3 > MODEL.strength(same_tune) > MODEL.strength(LOOP) + 2


def test_one_lucky_pair_does_not_join_two_families():
    ours, theirs, close = (1, 3, 5, 7), (2, 4, 6, 8), score(13.0)
    lucky = {(1, 2): 4.5} | among(ours, close) | among(theirs, close)
    others = {(a, b): 1.0 for a in ours for b in theirs}
    assert evidence(library({(1, 2): 4.5})).confidence > 0.9
    assert evidence(library(others | lucky)).confidence < 0.1
