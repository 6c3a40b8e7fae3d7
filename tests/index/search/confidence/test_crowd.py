"""The crowd, on strengths whose right answer is plain."""

import pytest

from coverindex.search.confidence.crowd import crowd, level
from coverindex.search.confidence.tunables import CROWD_FLOOR, CROWD_LEAD

pytestmark = pytest.mark.quick


def strengths(*values):
    """Those of the recordings from 10 on."""
    return dict(enumerate(values, 10))


def unknown(_):
    return set()


def family(*members):
    return lambda other: set(members) - {other} if other in members else set()


def test_the_crowd_is_the_five_best_strangers():
    assert crowd(strengths(9, 3, 2, 1, 0, -1, -2), {1, 10}, unknown) == [3, 2, 1, 0, -1]


def test_an_average_stranger_is_in_no_crowd():
    assert crowd(strengths(-4, CROWD_FLOOR, -20), {1, 2}, unknown) == [-4]
    assert level([], 0.0) == 0


def test_a_song_counts_once_however_many_versions_it_has():
    assert crowd(strengths(5, 5, 5, 5, 5, -2, -3), {1, 2}, family(*range(10, 15))) == [5, -2, -3]


def test_a_match_that_knows_itself_for_a_version_is_no_stranger():
    assert crowd(strengths(1, -2), {1, 2, 3}, family(10, 2, 3)) == [-2]


def test_the_level_is_the_mean_above_the_floor_with_empty_places_at_the_floor():
    assert level(5 * [CROWD_FLOOR + 4], 10.0) == pytest.approx(4)
    assert level([CROWD_FLOOR + 10], 10.0) == pytest.approx(2)


def test_a_far_stronger_match_counts_no_more_than_one_just_ahead():
    assert level([30.0], 0.0) == level([CROWD_LEAD], 0.0) > level([0.0], 0.0)
