"""What a shared title adds, on tables of scores."""

import math

import pytest

from coverindex.search.confidence.titles import namesakes, title_odds
from coverindex.search.confidence.weighing import weigh
from support.facts import crowd, library, score

pytestmark = pytest.mark.quick


def named(count):
    return dict.fromkeys(range(1, count + 1), "rain")


@pytest.mark.parametrize("titles", [{}, {1: "rain"}, {1: "rain", 2: "snow"}])
def test_a_title_that_is_not_shared_is_no_evidence(titles):
    assert weigh(library({(1, 2): 3.0}, titles=titles), 1, 2, score(3.0)).title is None


@pytest.mark.parametrize(("size", "odds"), [(2, 1000), (1000, 1000), (10_000, 10_000)])
def test_a_unique_title_counts_for_more_in_a_larger_library(size, odds):
    assert title_odds(library({}, titles=named(2), size=size), 1, 2) == math.log(odds)


def test_each_other_song_of_that_title_makes_it_count_for_less():
    odds = [title_odds(library({}, titles=named(2 + others)), 1, 2) for others in (0, 1, 10, 40)]
    assert odds[0] > odds[1] > odds[2] > odds[3] == 0


def test_versions_of_the_song_do_not_make_its_title_common():
    facts = library({(1, other): 4.0 for other in range(3, 13)}, titles=named(12))
    assert title_odds(facts, 1, 2) == math.log(1000)


def test_a_very_common_title_suggests_nothing_and_counts_for_nothing():
    assert namesakes(library({}, titles=named(99)), {"rain", "snow"}) == set(range(1, 100))
    facts = library({}, titles=named(100), size=10**6)
    assert (namesakes(facts, {"rain"}), title_odds(facts, 1, 2)) == (set(), 0)


@pytest.mark.parametrize(("value", "is_cover"), [(0.0, False), (1.6, False), (2.0, True)])
def test_sound_must_agree_a_little_whatever_the_title(value, is_cover):
    facts = library({(1, 2): value}, titles=named(2), size=10**6)
    assert (weigh(facts, 1, 2, score(value)).confidence >= 0.5) == is_cover


@pytest.mark.parametrize(("holders", "is_cover"), [(0, False), (2, True), (20, False)])
def test_a_rare_title_joins_two_short_tracks_as_it_does_two_songs(holders, is_cover):
    short = score(2.5)._replace(shorter=0.2, longer=0.2)
    facts = library({(1, 2): short}, titles=named(holders), size=2)
    assert (weigh(facts, 1, 2, short).confidence >= 0.5) == is_cover


def test_a_title_makes_up_for_a_crowd():
    pairs = {(1, 2): 4.5} | crowd(1, 3.0) | crowd(2, 3.0)
    without, shared = (weigh(library(pairs, titles=named(it)), 1, 2, score(4.5)) for it in (0, 2))
    assert without.confidence < 0.1 and shared.confidence > 0.9
