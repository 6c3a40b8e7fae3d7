"""Dismissals and confirmations in a real store: what they cover, their order, and the journal."""

import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from coverindex.duplicates.spectrogram import signature
from coverindex.errors import StoreError
from coverindex.features.fingerprint import FRAME_BYTES
from coverindex.features.model import Features
from coverindex.store import FILE_NAME, Store
from coverindex.store.edges import Edge

pytestmark = pytest.mark.quick


def features(name, silent_frames=0):
    """Names that start with the same letter are copies of one performance."""
    frames = np.random.default_rng(ord(name[0])).integers(0, 256, (200, FRAME_BYTES), np.uint8)
    frames[:, 0] = 90
    fingerprint = np.pad(frames, ((silent_frames, 0), (0, 0))).ravel()
    blank = Features.from_chroma(np.ones((20, 12)), 1)
    return replace(blank, fingerprint=fingerprint, duration=(200 + silent_frames) * 0.3715)


class Shelf:
    """A store whose recordings go by name."""

    def __init__(self, store):
        self.store, self.ids = store, {}

    def add(self, names, silent_frames=0):
        for name in names.split():
            self.ids[name] = self.store.recordings.add(name.encode(), features(name, silent_frames))
            self.store.files.add_external(name, self.ids[name])

    def remove(self, names):
        self.store.recordings.remove([self.ids.pop(name) for name in names.split()])

    def dismiss(self, names, undo=False):
        return self.store.decisions.decide(*map(self.ids.get, names.split()), False, undo=undo)

    def confirm(self, names, undo=False):
        return self.store.decisions.decide(*map(self.ids.get, names.split()), True, undo=undo)

    def pairs(self, kind):
        name = {recording: name for name, recording in self.ids.items()}
        return {" ".join(sorted(map(name.get, it))) for it in getattr(self.store.decisions, kind)()}


@pytest.fixture
def shelf(tmp_path):
    with Store(tmp_path) as store:
        yield Shelf(store)


def test_a_decision_covers_earlier_and_later_copies_and_outlives_them_all(shelf):
    shelf.add("a1 a2 b1 c1")
    assert shelf.dismiss("b1 a1")
    assert shelf.pairs("dismissed") == {"a1 b1", "a2 b1"}
    shelf.remove("a1 a2 b1")
    shelf.add("a3 b2", silent_frames=300)
    assert shelf.pairs("dismissed") == {"a3 b2"}
    assert shelf.store.decisions.about(features("a")) == {shelf.ids["b2"]: False}
    assert not shelf.dismiss("a3 b2")
    assert shelf.dismiss("a3 b2", undo=True)
    assert not shelf.dismiss("a3 b2", undo=True)
    assert not any(shelf.store.decisions.all())


def test_a_performance_that_differs_in_one_passage_is_not_covered(shelf):
    shelf.add("a1 b1")
    shelf.dismiss("a1 b1")
    own = features("a").fingerprint
    passage = slice(90 * FRAME_BYTES, 110 * FRAME_BYTES)
    retake = own.copy()
    retake[passage] = features("c").fingerprint[passage]
    for name, fingerprint in {b"retake": retake, b"excerpt": own[: 160 * FRAME_BYTES]}.items():
        assert signature(fingerprint) @ signature(own) > 0.7
        other = replace(features("a"), fingerprint=fingerprint)
        assert shelf.store.decisions.about(other) == {}
        assert shelf.store.decisions.about(shelf.store.recordings.add(name, other)) == {}


@pytest.mark.parametrize("is_found_first", [True, False])
def test_a_copy_that_only_a_search_finds_is_covered(shelf, is_found_first):
    shelf.add("a1 b1 z1")
    edge = Edge(9.0, a=shelf.ids["a1"], b=shelf.ids["z1"], relation="duplicate")
    steps = [lambda: shelf.confirm("a1 b1"), lambda: shelf.store.edges.add(edge, "v1")]
    for step in reversed(steps) if is_found_first else steps:
        step()
    shelf.remove("a1")
    assert shelf.pairs("confirmed") == {"b1 z1"}


def test_a_decision_reads_a_bounded_part_of_the_library_and_an_import_all(shelf, monkeypatch):
    shelf.add("a1 b1")
    shelf.dismiss("a1 b1")
    with Store(Path(shelf.store.state_dir, "large")) as store, store.transaction():
        large, reads, read = Shelf(store), [], Features.from_bytes
        large.add(" ".join(f"{chr(200 + number)}1" for number in range(400)) + " c1 d1")
        large.add("a2 b2", silent_frames=300)
        monkeypatch.setattr(Features, "from_bytes", lambda data: reads.append(1) or read(data))
        large.confirm("c1 d1")
        assert 0 < len(reads) < 400
        store.decisions.merge(shelf.store.decisions.all())
        assert large.pairs("dismissed") == {"a2 b2"}


@pytest.mark.parametrize("seed", range(5))
def test_decisions_through_any_copies_are_one_stack_which_an_import_restores(shelf, tmp_path, seed):
    choose, stack = random.Random(seed).choice, []
    shelf.add("a1 a2 a3 b1 b2 b3")
    for _ in range(40):
        verdict, undo = choose(["dismiss", "confirm"]), choose([False, False, True])
        changed = getattr(shelf, verdict)(f"a{choose('123')} b{choose('123')}", undo)
        assert changed == (undo == (stack[-1:] == [verdict]))
        if changed:
            stack = stack[:-1] if undo else [*stack, verdict]
        for kind in ("dismiss", "confirm"):
            assert len(shelf.pairs(kind + "ed")) == 9 * (stack[-1:] == [kind])
    with Store(tmp_path / "new") as store:
        new = Shelf(store)
        new.add("a4")
        store.decisions.merge(shelf.store.decisions.all())
        new.add("b4")
        for verdict in reversed(stack[-2:]):
            assert new.pairs(verdict + "ed") == {"a4 b4"}
            assert getattr(new, verdict)("a4 b4", undo=True)
        assert not any(store.decisions.all())


def test_an_import_never_replaces_a_decision_on_other_copies(shelf, tmp_path):
    shelf.add("a1 b1")
    shelf.dismiss("a1 b1")
    with Store(tmp_path / "new") as store:
        new = Shelf(store)
        new.add("a2 b2")
        new.confirm("a2 b2")
        new.remove("a2 b2")
        store.decisions.merge(shelf.store.decisions.all())
        new.add("a3 b3")
        assert (new.pairs("confirmed"), new.pairs("dismissed")) == ({"a3 b3"}, set())


def test_dismissed_duplicates_have_their_own_decisions_and_a_third_copy_takes_no_side(shelf):
    shelf.add("a1 a2 a3 b1")
    shelf.dismiss("a1 a2")
    shelf.confirm("a1 b1")
    assert shelf.pairs("dismissed") == {"a1 a2"}
    assert shelf.pairs("confirmed") == {"a1 b1", "a3 b1"}
    shelf.confirm("a1 a2")
    assert (shelf.pairs("dismissed"), shelf.pairs("told_apart")) == (set(), {"a1 a2"})


def test_a_copy_takes_the_place_of_a_dismissed_duplicate_that_has_gone(shelf):
    shelf.add("a1 a2 a3 a4")
    shelf.dismiss("a1 a2")
    shelf.remove("a1")
    assert shelf.pairs("told_apart") == {"a2 a3", "a2 a4"}
    shelf.remove("a2")
    assert shelf.pairs("told_apart") == shelf.pairs("dismissed") == {"a3 a4"}
    assert shelf.dismiss("a3 a4", undo=True)
    assert not any(shelf.store.decisions.all())


@pytest.mark.parametrize("undone", ["a1 a2", "a1 a3", "a2 a3"])
@pytest.mark.parametrize("dismissed", [*combinations(["a1 a2", "a1 a3", "a2 a3"], 2)], ids=str)
def test_among_duplicates_an_undo_takes_back_only_its_own_pair(shelf, dismissed, undone):
    shelf.add("a1 a2 a3")
    assert all(map(shelf.dismiss, dismissed))
    shelf.dismiss(undone, undo=True)
    assert shelf.pairs("dismissed") == set(dismissed) - {undone}


def test_the_journal_takes_back_one_answer_and_leaves_earlier_and_later_ones(shelf):
    store, journal = shelf.store, shelf.store.journal
    shelf.add("a1 b1 c1 d1")

    def keep(name, undo=False):
        store.keeps.keep([store.files.lookup(name)], [store.files.lookup(name)], undo=undo)

    shelf.dismiss("a1 b1")
    shelf.confirm("c1 d1")
    keep("a1")
    keep("d1")
    before, start = store.decisions.all(), journal.position()
    shelf.confirm("a1 b1")
    shelf.confirm("c1 d1", undo=True)
    keep("a1")
    keep("b1")
    keep("d1", undo=True)
    end = journal.position()
    keep("c1")
    later = journal.position()
    journal.revert(start, end)
    assert store.decisions.all() == before._replace(keeps=before.keeps | {(b"c1", "c1")})
    assert start < end < later < journal.position()


def test_a_store_that_is_emptied_while_it_is_open_counts_as_damaged(shelf):
    shelf.store.db.connection().execute("PRAGMA wal_checkpoint(TRUNCATE)")
    Path(shelf.store.db.path).write_bytes(b"")
    with ThreadPoolExecutor() as other, pytest.raises(StoreError, match="decisions --import"):
        other.submit(shelf.store.decisions.all).result()


def test_a_dismissal_of_format_1_comes_to_cover_copies(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME, isolation_level=None)) as old:
        old.executescript((Path(__file__).parent / "data" / "format_1.sql").read_text())
        for number, name in enumerate(("a1", "a2", "b1"), 1):
            old.execute("INSERT INTO recordings VALUES (?, ?, 74)", (number, name.encode()))
            old.execute("INSERT INTO analyses VALUES (?, ?, 1)", (number, number))
            old.execute("INSERT INTO features VALUES (?, ?)", (number, features(name).to_bytes()))
        old.executemany("INSERT INTO dismissals VALUES (?, ?)", [(b"a1", b"b1"), (b"b1", b"a1")])
    with Store(tmp_path) as store:
        assert store.decisions.dismissed() == {(1, 3), (2, 3)}
