import pytest

from coverindex.ranker.results import PairScore
from coverindex.store import Store
from coverindex.store.scores import SearchRecord
from support.songs import filler

PAIR, SEARCH = PairScore(5.0, 6.0, True), SearchRecord(2, 3, 3, "help")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        for name in "abc":
            store.files.add_external(name, store.recordings.add(name.encode(), filler(1)))
        store.scores.record(2, SEARCH, {1: PAIR, 3: PAIR})
        yield store


def test_a_score_is_known_from_both_sides_and_to_its_ranker_alone(store):
    assert (store.scores.of(1, 2), store.scores.of(3, 2)) == ({2: PAIR}, {2: PAIR})
    assert store.scores.of(1, 3) == {}
    assert store.scores.searches([1, 2, 3]) == {2: SEARCH}


def test_a_recording_with_no_file_is_in_no_crowd(store):
    store.files.remove_external("c")
    assert store.scores.of(2, 2) == {1: PAIR}


def test_a_new_analysis_voids_scores_even_of_a_search_that_was_under_way(store):
    store.recordings.add(b"b", filler(2))
    store.scores.record(2, SEARCH, {1: PAIR})
    store.scores.record(1, SEARCH, {2: PAIR, 3: PAIR})
    assert store.scores.of(1, 2) == {3: PAIR}
    assert store.scores.searches([1, 2, 3]) == {1: SEARCH}
