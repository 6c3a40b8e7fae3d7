"""What shared words add, on plain data."""

from dataclasses import replace

import pytest

from coverindex.search.confidence.facts import Overlap
from coverindex.search.confidence.weighing import possible_versions
from coverindex.search.matches import COVER, POSSIBLE
from support.facts import evidence, library

pytestmark = pytest.mark.quick


def sharing(score, sizes, *, is_heard=True, others=(), pairs=(), **more):
    """Recordings 1 and 2 have passages of these sizes in common, which `others` have too."""
    overlap = Overlap([[{1, 2, *others}] * size for size in sizes], is_heard, "a line")
    facts = library({(1, 2): score, **dict(pairs)}, **more)
    return replace(facts, partners=lambda it: {3 - it}, overlaps=lambda a, b: [overlap])


def test_heard_words_make_a_cover_of_two_tracks_that_sound_unrelated():
    facts = sharing(-1, [25, 20, 15])
    ((other, _, found),) = possible_versions(facts, 1)
    assert other == 2 and found.confidence > 0.9


@pytest.mark.parametrize("is_heard", [True, False])
def test_one_line_counts_for_nothing(is_heard):
    assert evidence(sharing(3, [30], is_heard=is_heard)).lyrics is None


def test_what_many_songs_say_makes_no_cover_unless_they_are_versions():
    others = range(3, 15)
    assert evidence(sharing(0, [60, 40], others=others)).confidence < POSSIBLE
    family = {(1, it): 15 for it in others}
    assert evidence(sharing(0, [60, 40], others=others, pairs=family)).confidence > 0.9


def test_written_words_need_the_sound():
    assert evidence(library({(1, 2): 2.5})).confidence < COVER
    assert evidence(sharing(2.5, [600], is_heard=False)).confidence > COVER
    assert POSSIBLE < evidence(sharing(0, [600], is_heard=False)).confidence < COVER
    assert evidence(sharing(0, [600], is_heard=False, others=[3])).confidence < POSSIBLE
    assert evidence(sharing(2.5, [600], is_heard=False, others=range(3, 11))).lyrics is None


def test_lyrics_that_were_fetched_by_a_title_add_nothing_to_it():
    titles = {1: "harbour", 2: "harbour"}
    for score in (1.0, 1.6, 2.5, 9):
        alone = evidence(library({(1, 2): score}, titles=titles))
        words = evidence(sharing(score, [600], is_heard=False))
        both = evidence(sharing(score, [600], is_heard=False, titles=titles))
        assert both.log_odds == pytest.approx(max(alone.log_odds, words.log_odds))
