"""Which matches of query 1 are worth a search of their own, on tables of scores."""

import pytest

from coverindex.search.confidence.doubts import is_doubtful, spot_checks_for
from support.facts import crowd, library

pytestmark = pytest.mark.quick


def doubtful(value, level=1.6, spot_checks=frozenset(), **settings):
    facts = library({(1, 2): value} | crowd(1, level), **{"unsearched": {2}} | settings)
    return is_doubtful(facts, 1, 2, spot_checks)


def spot_checks(*values):
    """The matches are numbered from 2."""
    return spot_checks_for(library({(1, at): it for at, it in enumerate(values, 2)}), 1)


def test_only_a_match_near_the_line_is_doubtful():
    assert [it for it in (1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 20.0) if doubtful(it)] == [3.0, 4.0, 6.0]


def test_a_match_whose_crowd_is_known_is_not_searched_again():
    assert not doubtful(4.0, unsearched=())


def test_a_title_that_would_outweigh_any_crowd_ends_the_doubt():
    assert doubtful(5.0)
    assert not doubtful(5.0, titles={1: "rain", 2: "rain"})


def test_a_long_query_doubts_stronger_matches():
    assert doubtful(8.0, seconds={1: 3600}) and not doubtful(8.0)


def test_a_spot_check_is_searched_although_the_crowd_seems_to_explain_it():
    assert doubtful(4.0, level=3.8, spot_checks={2}) and not doubtful(4.0, level=3.8)


def test_the_best_two_of_the_strong_matches_that_are_no_versions_are_spot_checks():
    assert spot_checks(15, 4.4, 4.8, 4.6, 2) == {4, 5}
    assert spot_checks(15, 2) == set()
