"""An answer that is read from the store, beside one from a new search."""

import random

import pytest

from coverd.reports.reporter import Reporter
from coverd.server.decisions import confirm, dismiss
from coverindex import Features
from coverindex.features.model import FRAME_SECONDS
from coverindex.grouping import graph
from coverindex.search.searcher import Searcher
from support.songs import filler, song


def version(seed, take):
    noise = (0.8 + take / 2) * filler(100 * take + 100 + seed).chroma
    return Features.from_chroma(filler(seed).chroma + noise, FRAME_SECONDS)


TRACKS = {f"{seed}{take}": (seed, take) for seed in range(1, 4) for take in range(4)}


@pytest.fixture
def searcher(tmp_path):
    with Searcher(tmp_path / "state") as searcher:
        yield searcher


def search_all(searcher):
    Reporter(searcher, searcher.store.state_dir).report()


def answer(searcher, name, *, without):
    """The matches, with one of the matcher's two ways taken away."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(searcher.matcher, without, None if without == "find" else lambda *_: None)
        return searcher.query(name)


def assert_alike(searcher, name):
    stored, fresh = (answer(searcher, name, without=it) for it in ("find", "recall"))
    assert stored == fresh
    return len(stored)


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_a_fresh_one_as_files_and_decisions_come_and_go(searcher, seed):
    chance, present, matches = random.Random(seed), set(), 0
    for _ in range(4):
        for name in chance.sample(sorted(TRACKS), 6):
            if name in present and chance.random() < 0.6:
                searcher.remove_features(name)
                present.remove(name)
            else:
                title = chance.choice([None, "Harbour Lights", "Gravel Road"])
                searcher.add_features(name, version(*TRACKS[name]), title=title)
                present.add(name)
        search_all(searcher)
        chance.choice([confirm, dismiss])(searcher.store, *chance.sample(sorted(present), 2), False)
        matches += sum(assert_alike(searcher, name) for name in sorted(present))
    assert matches > 10


def test_copies_excerpts_and_covers_come_from_the_store_after_a_restart(searcher):
    whole = song(1)
    for name, features in enumerate((whole, whole, whole.cut(20, 30), song(1, performer=1))):
        searcher.add_features(str(name), features)
    search_all(searcher)
    with Searcher(searcher.store.state_dir) as restarted:
        relations = [it.relation for it in answer(restarted, "0", without="find")]
        assert relations == ["identical", "excerpt", "cover"]
        assert restarted.index_status()["search"] == "loading"
        assert [assert_alike(restarted, name) for name in "0123"] == [3, 3, 3, 3]


@pytest.mark.parametrize("returns", [False, True])
def test_a_track_that_is_not_yet_searched_is_found_all_the_same(searcher, monkeypatch, returns):
    monkeypatch.setattr(graph, "BATCH", 1)
    if returns:
        searcher.add_features("late", version(1, 1))
        searcher.remove_features("late")
    searcher.add_features("early", version(1, 0))
    search_all(searcher)
    searcher.add_features("late", version(1, 1))
    builder = graph.GraphBuilder(searcher, lambda edge: None)
    for step in (lambda: None, builder.plan, builder.step):
        step()
        assert [it.path for it in searcher.query("early")] == ["late"]
    assert assert_alike(searcher, "early") == 1
