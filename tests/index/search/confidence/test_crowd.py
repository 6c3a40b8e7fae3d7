"""The crowd and a song's versions, on scores whose right answer is plain."""

import pytest

from coverindex.ranker.results import PairScore
from coverindex.search.confidence.crowd import consensus, crowd_level, plain_versions
from coverindex.search.confidence.tunables import LEAST_CROWD

pytestmark = pytest.mark.quick


def scores(*values, melody=0.5, first=10, is_clear=True):
    """`melody` is the melody's share of each score."""
    return {key: PairScore(it, melody * it, True, is_clear) for key, it in enumerate(values, first)}


def unknown(_):
    return set()


def test_the_crowd_is_the_mean_of_the_seven_best_strangers():
    found = scores(9, 3, 3, 3, 2, 2, 2, 2.5, 1.9, 1.8)
    assert crowd_level(found, {1, 10}, unknown) == pytest.approx(2.5)


def test_a_track_with_no_strangers_has_the_least_crowd():
    assert crowd_level({}, {1, 2}, unknown) == pytest.approx(LEAST_CROWD)
    assert crowd_level(scores(0.1, -1), {1, 2}, unknown) == pytest.approx(LEAST_CROWD)


def test_a_song_counts_once_however_many_versions_it_has():
    found, song = scores(*7 * [5], *7 * [2]), set(range(10, 17))
    level = crowd_level(found, {1, 2}, lambda other: song - {other} if other in song else set())
    assert level == pytest.approx((5 + 6 * 2) / 7)


@pytest.mark.parametrize("count", [1, 4, 19, 59])
def test_versions_are_no_crowd(count):
    found = scores(*7 * [2]) | scores(*count * [8], melody=1.2, first=100)
    versions = plain_versions(found)
    assert len(versions) == count
    assert crowd_level(found, {1, 100} | versions, unknown) == pytest.approx(2)


def test_a_tune_that_agrees_by_chance_among_like_chords_is_no_version():
    found = scores(*10 * [8]) | scores(9, 8.5, melody=1.2, first=100)
    assert plain_versions(found) == set()


def test_versions_in_a_dense_mix_need_no_tune_and_may_score_less():
    found = scores(11, 9, 8, 7, 6.5, 6, 5.5, 5, *7 * [2], melody=0.3, is_clear=False)
    assert plain_versions(found) == set(range(10, 18))
    assert plain_versions(scores(7, 6.5, 6, 5.5, 5, 5, is_clear=False)) == set()


def test_a_lucky_or_unlucky_score_moves_towards_those_with_the_other_versions():
    found = scores(4, 4, 4, 4)
    assert -1 < consensus(found, 6, set(found)) < 0 < consensus(found, 3, set(found)) < 1
    assert consensus(found, 4, set(found)) == consensus(found, 6, set()) == 0
