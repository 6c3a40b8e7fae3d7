"""An index whose lists are in a file finds what it would find in memory."""

import gc
import os

import numpy as np
import pytest

from coverindex.shortlist import cache, tunables
from coverindex.shortlist.segments import DIMENSIONS
from coverindex.shortlist.vectors import VectorIndex

VECTORS = np.random.default_rng(0).normal(size=(6000, DIMENSIONS)).astype(np.float32) / 8


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(tunables, "SEGMENTS_IN_MEMORY", 1000)


def filled(folder=None):
    index = VectorIndex.for_segments(VECTORS[:1000], 16)
    for first in range(0, len(VECTORS), 750):
        index.add(VECTORS[first : first + 750], np.arange(first, first + 750))
        if folder:
            index.spill(folder)
    return index


def assert_alike(index, other):
    (ours, labels), (theirs, _) = (it.search(VECTORS[::7], 5) for it in (index, other))
    assert len(index) == len(other)
    np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_array_equal(labels[:, 0], np.arange(0, len(VECTORS), 7))


def test_after_several_spills_and_after_a_restart(tmp_path):
    index, plain, path = filled(tmp_path), filled(), str(tmp_path / "index")
    assert len(index.spilled) > 4500
    assert os.listdir(tmp_path) == []
    assert_alike(index, plain)

    cache.save(path, [index], {})
    (loaded,), _ = cache.load(path)
    os.unlink(path)
    del index
    gc.collect()
    assert_alike(loaded, plain)

    for each in (loaded, plain):
        each.add(-VECTORS[:2000], np.arange(2000) + 10_000)
    loaded.spill(tmp_path)
    assert len(loaded.spilled) > 7000
    assert_alike(loaded, plain)


def test_a_spill_that_fails_loses_nothing(tmp_path):
    index = filled()
    with pytest.raises(FileNotFoundError):
        index.spill(tmp_path / "gone")
    assert_alike(index, filled())
