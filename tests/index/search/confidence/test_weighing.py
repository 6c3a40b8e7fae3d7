"""A pair's evidence in a library, on tables of scores."""

from random import Random

import pytest

from coverindex.ranker.model import MODEL
from coverindex.search.confidence.facts import Profile
from coverindex.search.confidence.weighing import possible_versions
from coverindex.search.matches import POSSIBLE
from support.facts import crowd, evidence, library, score

pytestmark = pytest.mark.quick

#: 1 and 2 match weakly, and 3 is clearly a version of both.
LINKED = {(1, 2): 2.5, (1, 3): 9.0, (2, 3): 9.0}


@pytest.mark.parametrize("value", [0.0, 3.0, 5.0, 20.0])
def test_two_recordings_alone_have_the_confidence_of_their_score(value):
    found = evidence(library({(1, 2): value}, size=2))
    assert found.confidence == pytest.approx(MODEL.evidence(score(value)).confidence)


def crowded(ours, theirs, **settings):
    return evidence(library({(1, 2): 4.5} | crowd(1, ours) | crowd(2, theirs), **settings))


def test_the_odds_fall_with_the_mean_of_both_crowds():
    assert crowded(2.0, 3.0).crowd == pytest.approx(crowded(2.5, 2.5).crowd)
    assert crowded(3.0, 3.0).confidence < 0.1 < 0.8 < crowded(1.0, 1.0).confidence


def test_having_no_crowd_says_more_in_a_larger_library():
    odds = [crowded(0.0, 0.0, size=size).crowd for size in (2, 30, 1000)]
    assert 0 == odds[0] < odds[1] < odds[2]


@pytest.mark.parametrize("unusable", [{"unsearched": {2}}, {"seconds": {2: 3600}}])
def test_a_crowd_that_is_unknown_or_of_many_songs_gives_way_to_the_other(unusable):
    assert crowded(2.0, 3.0, **unusable).crowd == pytest.approx(crowded(2.0, 2.0).crowd)


def test_a_clear_version_of_both_makes_a_weak_pair_a_cover():
    assert evidence(library({(1, 2): 2.5})).confidence < 0.2
    assert evidence(library(LINKED)).confidence > 0.9


@pytest.mark.parametrize(
    "facts",
    [
        library(LINKED | {(1, 2): 1.6}),
        library(LINKED, spans={(3, 1): (0, 100), (3, 2): (100, 200)}),
        library(LINKED, dismissed=[(2, 3)]),
        library(LINKED, seconds={2: 3600}),
    ],
    ids=["unalike", "medley", "dismissed", "concert"],
)
def test_some_common_versions_join_nothing(facts):
    assert evidence(facts).confidence < 0.5


def test_the_evidence_is_the_same_from_either_side():
    facts = library(LINKED | crowd(1, 2.5) | crowd(3, 3.0), titles={1: "rain", 2: "rain"})
    for a, b in LINKED:
        assert evidence(facts, a, b) == evidence(facts, b, a)


def test_each_possible_pair_comes_from_one_side_at_least():
    pairs = LINKED | {(4, 5): 4.2, (4, 6): 1.0, (7, 8): 2.0} | crowd(4, 2.0)
    facts = library(pairs, titles={7: "rain", 8: "rain"})
    found = {
        tuple(sorted((one, other)))
        for one in range(1, 9)
        for other, _, _ in possible_versions(facts, one)
    }
    assert found == {*LINKED, (4, 5), (7, 8)}


@pytest.mark.parametrize("seed", range(100))
def test_no_possible_pair_is_passed_over(seed):
    random = Random(seed)
    everyone = range(1, random.randint(3, 12))
    pairs = {(a, b): 1 + random.expovariate(0.8) for a in everyone for b in everyone if a < b}
    pairs |= dict.fromkeys(random.sample(sorted(pairs), len(pairs) // 10), 13.0)
    facts = library(pairs)
    found = {frozenset((a, b)) for a in everyone for b, _, _ in possible_versions(facts, a)}
    assert found == {frozenset(it) for it in pairs if evidence(facts, *it).confidence >= POSSIBLE}


def test_no_answer_depends_on_what_was_asked_before():
    # A fresh search shows that the crowd of 1 is seven versions of one song.
    song = [other for _, other in crowd(1, 4.0)]
    searched = Profile.of({other: score(13.0) for other in song[:-1]}, True, 200, set())
    asked, unasked = (library({(1, 2): 15.0} | crowd(1, 4.0)) for _ in range(2))
    before = evidence(asked)
    after = evidence(asked.with_profile(song[-1], searched))
    assert after == evidence(unasked.with_profile(song[-1], searched))
    assert after.crowd > before.crowd
    assert evidence(asked) == before
