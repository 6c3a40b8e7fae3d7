import pytest

from coverindex.search.records import LEAST_GAIN, SURE_GAIN, least_gain

pytestmark = pytest.mark.quick


def test_a_weak_crowd_asks_for_less_but_never_for_nothing():
    assert least_gain([0.1] * 9) == LEAST_GAIN < least_gain([1.2] * 9) < SURE_GAIN


def test_a_few_copies_are_no_crowd_and_many_do_not_hide_a_record():
    assert least_gain([12.0] * 4 + [0.1] * 9) == LEAST_GAIN
    assert least_gain([12.0] * 20) == SURE_GAIN


def test_a_tiny_library_shows_no_crowd():
    assert least_gain([5.0, 0.1]) == SURE_GAIN
