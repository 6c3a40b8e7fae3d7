"""What a library adds to a pair's own score: its crowd, other versions, and titles."""

import math
from functools import cache

import numpy as np
import pytest

from coverd.reports.reporter import Reporter
from coverindex import Features, Library, compare
from coverindex.features.model import FRAME_SECONDS
from coverindex.search.matcher import Findings
from coverindex.search.searcher import Searcher
from support.songs import filler, song
from support.stock import blues


@pytest.fixture
def library(tmp_path):
    with Library(tmp_path / "state") as library:
        yield library


def groups(tmp_path, **settings):
    with Searcher(tmp_path / "state", **settings) as searcher:
        report = Reporter(searcher, tmp_path).report()
    return sorted(sorted(file["path"] for file in group["files"]) for group in report["covers"])


def names(matches):
    return sorted(match.path for match in matches)


@cache
def blurred(seed, noise, take=1):
    """A version of `filler(seed)`, as weak as `noise` makes it."""
    chroma = filler(seed).chroma + noise * filler(1000 * take + seed).chroma
    return Features.from_chroma(chroma, FRAME_SECONDS)


def weak_version(seed, low, high, take=1):
    versions = (blurred(seed, noise, take) for noise in np.arange(1, 9, 0.05))
    return next(each for each in versions if low < compare(each, filler(seed)).score < high)


def test_a_crowd_of_blues_are_no_covers_and_a_cover_among_them_is_one(library, tmp_path):
    for number in range(16):
        library.add(f"{number:02}", blues(number, semitones=number % 5))
    library.add("99", blues(3, performer=1, tempo=1.05))
    assert compare(blues(1, semitones=1), blues(2, semitones=2)).score > 6
    for _ in ("before any report", "after one"):
        found = {name: names(library.search(name)) for name in ("01", "02", "03", "07", "99")}
        assert found == {"01": [], "02": [], "03": ["99"], "07": [], "99": ["03"]}
        assert groups(tmp_path) == [["03", "99"]]


def test_confidence_follows_the_library_as_it_grows(library, tmp_path):
    for number in (1, 2):
        library.add(f"{number:02}", blues(number, semitones=number % 5))
    (alone,) = library.search("01")
    assert groups(tmp_path) == [["01", "02"]]
    for number in range(3, 14):
        library.add(f"{number:02}", blues(number, semitones=number % 5))
    (later,) = (
        it for it in library.search("01", top=20, include_unrelated=True) if it.path == "02"
    )
    assert (later.score, later.relation) == (alone.score, "unrelated")
    assert later.evidence["crowd"] < -10 < alone.evidence["crowd"]
    assert groups(tmp_path) == []


@pytest.mark.parametrize("count", [2, 5, 20, 60])
def test_a_songs_versions_are_not_its_crowd(library, tmp_path, count):
    versions = [f"1{take:02}" for take in range(count)]
    with library.batch():
        for take, name in enumerate(versions, 1):
            library.add(name, blurred(0, 0.9 + take % 7 / 10, take))
        for number in range(1, 20):
            library.add(f"2{number:02}", filler(number))
    found = names(library.search(versions[-1]))
    assert set(found) < set(versions) and len(found) >= 0.8 * (count - 1)
    assert groups(tmp_path) == [versions]


def test_many_copies_of_a_weak_cover_do_not_hide_it(library):
    weak = weak_version(0, 5.1, 5.5)
    library.add("01", filler(0))
    for copy in range(7):
        library.add(f"1{copy}", weak.cut(0, weak.duration - copy / 2))
    assert len(library.search("01")) == 7


def test_a_version_of_both_helps_a_weak_pair(library, tmp_path):
    middle = filler(0)
    pairs = ((blurred(0, 2.0, 1), blurred(0, 2.0, take)) for take in range(2, 50))
    one, other = next(pair for pair in pairs if 2.8 < compare(*pair).score < 3.7)
    library.add("01", one)
    library.add("02", other)
    assert library.search("01") == []
    library.add("03", middle)
    assert groups(tmp_path) == [["01", "02", "03"]]
    found = {match.path: match for match in library.search("01")}
    assert sorted(found) == ["02", "03"]
    assert found["02"].evidence["crowd"] > 0


def test_the_evidence_adds_up_to_the_confidence(library):
    library.add("01", filler(0), title="Harbour Lights")
    library.add("02", weak_version(0, 2.8, 3.2), title="Harbour Lights")
    (match,) = library.search("01")
    assert match.evidence["melody"] is None  # Chroma has none.
    odds = sum(filter(None, match.evidence.values()))
    assert match.confidence == pytest.approx(1 / (1 + math.exp(-odds)), abs=0.005)
    assert compare(song(1), song(1, performer=1)).evidence["melody"] > 0


def test_a_shared_title_settles_a_weak_pair_and_a_retag_takes_effect(library, tmp_path):
    with library.batch():
        for number in range(300):
            library.add(f"1{number:03}", filler(number))
    weak = weak_version(0, 2.8, 3.2)
    library.add("1000", filler(0), title="Harbour Lights")
    for title, expected in (("Other", []), ("HARBOUR LIGHTS (Live)", ["1000"]), ("Intro", [])):
        library.add("weak", weak, title=title)
        assert names(library.search("weak")) == expected
        its_groups = [group for group in groups(tmp_path) if "weak" in group]
        assert its_groups == [[name, "weak"] for name in expected]


@pytest.mark.parametrize(("title", "searches"), [("Other", 1), ("Harbour Lights", 0)])
def test_a_matchs_crowd_is_searched_only_if_it_could_change_the_relation(
    tmp_path, monkeypatch, title, searches
):
    with Searcher(tmp_path) as library:
        for number in range(100):
            library.add_features(f"1{number:03}", filler(number))
        library.add_features("1000", filler(0), title="Harbour Lights")
        library.add_features("weak", weak_version(0, 5.0, 5.4), title=title)
        searched, nothing = [], Findings({}, {})
        monkeypatch.setattr(
            library.matcher, "neighbours", lambda *it: searched.append(it) or nothing
        )
        library.query("weak")
    assert len(searched) == searches


def test_titles_can_be_turned_off(library, tmp_path):
    library.add("a/Harbour Lights.mp3", filler(0))
    library.add("b/02 - harbour lights.mp3", weak_version(0, 2.8, 3.2))
    assert len(library.search("a/Harbour Lights.mp3")) == len(groups(tmp_path)) == 1
    assert groups(tmp_path, use_titles=False) == []
    with Library(tmp_path / "state", use_titles=False) as by_sound:
        assert by_sound.search("a/Harbour Lights.mp3") == []


def test_sound_must_agree_whatever_the_title(library):
    for number in (1, 2):
        library.add(f"{number}", song(number), title="Harbour Lights")
    assert library.search("1") == []


def test_a_title_that_many_songs_have_counts_for_nothing(library):
    library.add("01", filler(0), title="Home")
    library.add("02", weak_version(0, 2.8, 3.2), title="Home")
    assert names(library.search("01")) == ["02"]
    for number in range(1, 31):
        library.add(f"1{number:02}", filler(number), title="Home")
    assert library.search("01") == []


def test_features_with_no_melody_still_match_those_with_one(library):
    old = song(1)
    library.add("old", Features(old.hpcp, old.chroma, old.fingerprint, old.duration, 1))
    (match,) = library.search(song(1, performer=1))
    assert (match.relation, match.evidence["melody"]) == ("cover", None)
    library.add("old", old)
    (match,) = library.search(song(1, performer=1))
    assert match.evidence["melody"] > 0


def test_the_report_does_not_hang_on_the_order_of_adding(tmp_path):
    tracks = {f"1{number:03}": filler(number) for number in range(280)}
    tracks |= {f"2{number:03}": blurred(number, 1.5 + number / 20) for number in range(30)}
    found = []
    for step in (1, -1):
        with Library(tmp_path / str(step) / "state") as library:
            for name in list(tracks)[::step]:
                library.add(name, tracks[name])
                if name == "1270":
                    library.search(name)
        found.append(groups(tmp_path / str(step)))
    assert 3 < len(found[0]) < 30
    assert found[0] == found[1]
