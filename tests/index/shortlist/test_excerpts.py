import pytest

from coverindex.search.searcher import Searcher
from coverindex.shortlist import excerpts, tunables
from support.songs import filler


@pytest.fixture
def searcher(tmp_path):
    with Searcher(tmp_path) as searcher:
        yield searcher


def add(searcher, seeds):
    for seed in seeds:
        searcher.add_features(f"track {seed}", filler(seed))


def best(scan, seed, end):
    return scan.best(filler(seed).chroma[end - 20 : end], 1)


def test_the_scan_finds_the_place_also_in_a_track_that_came_later(searcher):
    scan = excerpts.Scan(searcher.store.recordings)
    assert best(scan, 1, 100) == []
    add(searcher, range(1, 4))
    assert best(scan, 2, 100) == [(2, 0, 100)]
    add(searcher, [4])
    assert best(scan, 4, 170) == [(4, 0, 170)]


def test_a_growing_library_keeps_only_openings_and_then_nothing(searcher, monkeypatch):
    monkeypatch.setattr(excerpts, "SCANNED_FRAMES", 400)
    monkeypatch.setattr(tunables, "SCANNED_SECONDS", 190)
    scan = excerpts.Scan(searcher.store.recordings)
    add(searcher, [1, 2])
    assert best(scan, 2, 170) == [(2, 0, 170)]
    add(searcher, [3, 4])
    assert best(scan, 4, 60) == [(4, 0, 60)]
    assert best(scan, 2, 170)[0].end <= 100
    add(searcher, range(5, 12))
    assert best(scan, 4, 30) == []
