"""What a query and a comparison say of duplicates and excerpts, and what that may cost."""

import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from coverd.players.tracks import label
from coverindex import compare
from coverindex.duplicates.close.check import close_check
from coverindex.report.matches import describe_match
from coverindex.search import close_checks
from coverindex.search.searcher import Searcher
from support import stereo
from support.keeping import Shelves
from support.stereo import RATE, music


class Counted(Shelves):
    """`checks` counts the close checks that its queries have made."""

    def __init__(self, folder):
        super().__init__(folder)
        self.searcher.close()
        self.searcher, self.checks = Searcher(folder / "state", runner=self._run), 0

    def _run(self, function, *arguments):
        self.checks += function is close_check
        return function(*arguments)

    def ask(self, name, **settings):
        matches = self.searcher.query(os.path.normpath(self.path(name)), **settings)
        return {match.relative: describe_match(match) for match in matches}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    shelves = Counted(tmp_path_factory.mktemp("copies"))
    shelves.write("a/song.flac", music(1), RATE, album="First")
    shelves.write("poor.mp3", music(1), RATE, 96)
    shelves.write("clean.flac", stereo.muted(music(1), 0.4, 6), RATE)
    shelves.write("remaster.flac", stereo.remastered(music(1)), RATE)
    silence = np.zeros((10 * RATE, 2), np.float32)
    shelves.write("clip.flac", np.vstack([music(1)[stereo.span(3, 7)], silence]), RATE)
    shelves.write("../outside.mp3", music(1), RATE, 96)
    shelves.write("../other.flac", 0.9 * music(1), RATE)
    yield shelves.scan()
    shelves.searcher.close()


@pytest.fixture
def shelves(filled):
    filled.searcher.store.db.rows("DELETE FROM close_checks")
    filled.checks = 0
    return filled


def test_a_query_says_which_is_better_which_is_the_part_and_what_was_muted(shelves):
    found = shelves.ask("a/song.flac")
    assert {name: (it["better"], it["part"], it["checked"]) for name, it in found.items()} == {
        "poor.mp3": ("query", None, True),
        "clean.flac": ("query", None, True),
        "remaster.flac": (None, None, True),
        "clip.flac": (None, "match", False),
    }
    assert "words" in found["clean.flac"]["differences"]
    assert "The match has a dropout at 0:06" in found["clean.flac"]["explanation"]
    assert label(found["clean.flac"]) == "clean.flac (duplicate, worse, other words)"
    assert label(found["clip.flac"]) == "clip.flac (excerpt, a part)"
    assert found["clip.flac"]["explanation"] == "The match is a part of the query."

    song = shelves.ask("poor.mp3", top=4)["a/song.flac"]
    assert (song["better"], song["album"], song["duration"]) == ("match", "First", 14)
    assert (song["root"], song["path"]) == (str(shelves.music), shelves.path("a/song.flac"))
    assert shelves.ask("clip.flac")["a/song.flac"]["part"] == "query"


def test_compare_says_the_same(shelves):
    song, poor, clip = map(shelves.path, ("a/song.flac", "poor.mp3", "clip.flac"))
    match = compare(poor, song)
    assert (match.better, match.album, match.duration, match.root) == ("match", "First", 14, None)
    assert (compare(song, clip).part, compare(clip, song).part) == ("match", "query")


def test_each_query_makes_a_few_checks_and_none_twice(shelves, monkeypatch):
    monkeypatch.setattr(close_checks, "MOST_CLOSE_CHECKS", 2)
    counts = [sum(it["checked"] for it in shelves.ask("a/song.flac").values()) for _ in range(3)]
    assert (counts, shelves.checks) == ([2, 3, 3], 3)
    assert shelves.ask("poor.mp3", quick=True)["a/song.flac"]["better"] == "match"
    assert shelves.ask("../outside.mp3", quick=True)["a/song.flac"]["better"] == "match"
    assert shelves.checks == 3
    first = shelves.ask("../other.flac", top=1)
    assert (shelves.ask("../other.flac", top=1), shelves.checks) == (first, 4)


@pytest.mark.parametrize("settings", [{"quick": True}, {"duration": 13.5}, {}])
def test_a_duplicate_that_was_not_checked_says_so(shelves, monkeypatch, settings):
    if not settings:
        monkeypatch.setattr(close_checks, "CLOSE_CHECKED_SECONDS", 13)
    clean = shelves.ask("a/song.flac", **settings)["clean.flac"]
    assert (clean["checked"], clean["better"], shelves.checks) == (False, None, 0)
    assert "compared closely" in clean["explanation"] and "not compared closely" in label(clean)


def test_a_query_does_not_wait_for_a_writer_to_store_its_checks(shelves):
    with closing(sqlite3.connect(shelves.searcher.store.db.path)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert shelves.ask("a/song.flac")["poor.mp3"]["better"] == "query"
    assert not shelves.ask("a/song.flac", quick=True)["poor.mp3"]["checked"]
    assert shelves.searcher.store.db.value("PRAGMA busy_timeout") == 60_000
