"""Edges and dismissals in a real store."""

import numpy as np
import pytest

from coverindex.features.analysis import extract
from coverindex.store import Store
from coverindex.store.edges import Edge

FEATURES = extract([np.zeros(11025, np.float32)])


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        assert [store.recordings.add(name, FEATURES) for name in (b"a", b"b", b"c")] == [1, 2, 3]
        yield store


def edge(a, b, semitones=3.0):
    return Edge(a, b, "cover", 0.9, 5.0, semitones, 1.25, 10.0, 20.0, 30.0, 38.0)


def test_an_edge_is_stored_as_seen_from_the_smaller_id(store):
    store.edges.add(edge(2, 1), "v1")
    assert store.edges.all() == [Edge(1, 2, "cover", 0.9, 5.0, -3.0, 0.8, 30.0, 38.0, 10.0, 20.0)]
    assert store.edges.get(2, 1) == edge(2, 1)


def test_a_tritone_is_up_from_either_side():
    assert edge(1, 2, 6.0).seen_from(2).transpose_semitones == 6.0


def test_a_new_version_drops_old_edges_and_their_pictures(store):
    store.edges.add(edge(1, 2), "v1")
    store.edges.add(edge(1, 3), "v1")
    store.edges.add_pictures({(1, 2): b"old", (1, 3): b"old"})
    store.edges.add(edge(3, 1), "v2")
    store.edges.drop_outdated(1, "v2")
    assert store.edges.linked_with(1) == {3}
    assert store.edges.pictures() == {}


def test_a_recording_removed_during_its_search_leaves_nothing(store):
    store.recordings.remove([2])
    store.edges.add(edge(2, 1), "v1")
    store.edges.add(edge(1, 2), "v1")
    store.edges.add(edge(1, 3), "v1")
    store.edges.add_pictures({(1, 2): b"png"})
    assert store.edges.all() == [edge(1, 3)]
    assert store.edges.pictures() == {}


def test_a_dismissal_outlives_its_recording(store):
    assert store.edges.dismiss(2, 1)
    assert not store.edges.dismiss(1, 2)
    store.recordings.remove([2])
    assert store.edges.dismissed() == set()

    returned = store.recordings.add(b"b", FEATURES)
    assert store.edges.dismissed() == {(1, 4)}
    assert (store.edges.dismissed_with(1), store.edges.dismissed_with(returned)) == ({4}, {1})
    assert store.edges.dismiss(1, returned, undo=True)
    assert not store.edges.dismiss(1, returned, undo=True)
    assert store.edges.dismissed_with(returned) == set()


def test_a_confirmation_outlives_its_recording_and_a_new_analysis(store):
    assert store.edges.confirm(2, 1)
    assert not store.edges.confirm(1, 2)
    store.recordings.remove([2])
    assert store.edges.confirmed() == set()
    returned = store.recordings.add(b"b", FEATURES)
    store.recordings.add(b"a", FEATURES)
    assert (store.edges.confirmed(), store.edges.confirmed_with(returned)) == ({(1, 4)}, {1})
    assert store.edges.confirm(returned, 1, undo=True)
    assert not store.edges.confirm(returned, 1, undo=True)


@pytest.mark.parametrize("second", [1, 3], ids=["the pair", "a duplicate"])
def test_the_later_decision_replaces_the_earlier(store, second):
    store.edges.add(edge(1, 3)._replace(relation="duplicate"), "v1")
    store.edges.dismiss(1, 2)
    assert store.edges.confirm(2, second)
    assert (store.edges.dismissed(), store.edges.confirmed_with(2)) == (set(), {1, second})
    assert store.edges.confirm(2, second, undo=True)
    assert (store.edges.dismissed(), store.edges.confirmed()) == ({(1, 2)}, set())
    assert store.edges.confirm(2, second)
    assert store.edges.told_apart() == {(1, 2)}
    assert store.edges.dismiss(1, 2)
    assert (store.edges.dismissed(), store.edges.confirmed()) == ({(1, 2)}, set())


def test_dismissed_copies_stay_apart_when_they_are_confirmed(store):
    store.edges.add(edge(1, 2)._replace(relation="duplicate"), "v1")
    store.edges.confirm(1, 2)
    assert (store.edges.told_apart(), store.edges.copies_of(1)) == (set(), {1, 2})
    store.edges.dismiss(1, 2)
    store.edges.confirm(1, 2)
    assert not store.edges.confirm(1, 2)
    assert (store.edges.told_apart(), store.edges.copies_of(1)) == ({(1, 2)}, {1})
