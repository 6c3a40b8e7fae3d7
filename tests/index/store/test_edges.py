"""Edges in a real store."""

import numpy as np
import pytest

from coverindex.features.analysis import extract
from coverindex.ranker.results import Comparison
from coverindex.store import Store
from coverindex.store.edges import Edge

FEATURES = extract([np.zeros(11025, np.float32)])


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        assert [store.recordings.add(name, FEATURES) for name in (b"a", b"b", b"c")] == [1, 2, 3]
        yield store


def edge(a, b, semitones=3.0, tempo=1.25, spans=((10.0, 20.0), (30.0, 38.0))):
    return Edge.of(a, b, Comparison(5.0, 0.9, semitones, tempo, *spans, relation="cover"))


def test_an_edge_is_stored_as_seen_from_the_smaller_id(store):
    store.edges.add(edge(2, 1), "v1")
    assert store.edges.all() == [edge(1, 2, -3.0, 0.8, [(30.0, 38.0), (10.0, 20.0)])]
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
