"""Agreements, from the socket's method and from the page's questions, on real files."""

import io
import os
import shutil

import pytest

from coverd.cli import decisions_file
from coverd.config.settings import Settings
from coverd.reports import backup
from coverd.reports.background import BackgroundReporter
from coverd.server import agreeing, decisions
from coverindex.errors import CoverIndexError
from coverindex.store import Store
from support.keeping import Shelves, add_id3
from support.sound import music

A, B = "One/a.flac", "Two/b.mp3"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """B has lyrics that A lacks. So has a track of Phone, which has a track of its own too."""
    shelves = Shelves(tmp_path_factory.mktemp("agreeing"))
    with shelves.searcher:
        shelves.write(A, music(3, seconds=12.0), 22050)
        add_id3(shelves.write(B, music(3, seconds=12.0), 22050, 64), lyrics=True)
        for number in (1, 2, 4):
            shelves.write(f"Lines/{number}.flac", music(number, seconds=12.0), 22050, album="Lines")
        for number in (1, 2, 5):
            samples = music(number, seconds=12.0)
            shelves.write(f"Phone/{number}.mp3", samples, 22050, 64, album="Lines")
        add_id3(shelves.path("Phone/1.mp3"), lyrics=True)
        shelves.scan().advise()
    return shelves.folder


@pytest.fixture
def shelves(original, tmp_path):
    """A copy of the library that needs no analysis and no search."""
    shutil.copytree(original / "state", tmp_path / "state")
    shelves = Shelves(tmp_path)
    with shelves.searcher:
        shelves.store, shelves.settings = shelves.searcher.store, Settings()
        shutil.copytree(original / "music", shelves.music, dirs_exist_ok=True)
        shelves.scan().store.roots.forget(str(original / "music"))
        shelves.made = BackgroundReporter(
            shelves.searcher, tmp_path, reread=lambda: shelves.settings
        )
        yield shelves


def agree(shelves, name=B):
    return agreeing.agree(shelves.store, shelves.path(name), shelves.made.advice)


def role(shelves, name=B):
    return shelves.scan().advise().files[name]["role"]


def states(shelves):
    return [one["state"] for one in backup.export(shelves.store)["agreements"]]


def asked(shelves, kind, show=None):
    questions = shelves.made.review.page(show or kind, "", 50)["questions"]
    (question,) = (one for one in questions if one["kind"] == kind)
    return question


def answer(shelves, question, decision):
    shelves.made.review.answer(question["id"], decision, question["state"])


def test_an_agreement_makes_a_file_spare_through_a_rename_until_it_is_taken_back(shelves):
    first = shelves.made.report()
    result = agree(shelves)
    assert (result["copy_of"], result["losses"]) == (shelves.path(A), ["lyrics"])
    assert [result["changed"], agree(shelves)["changed"]] == [True, False]
    report = shelves.advise().report
    assert (report["since"], shelves.files[B]["agreed"]) == (first["created"], True)
    counts = report["summary"]["tidy_files"], report["summary"]["tidy_bytes"]
    assert counts == (1, os.path.getsize(shelves.path(B)))
    os.rename(shelves.path(B), moved := shelves.path("Three/c.mp3"))
    assert (role(shelves, "Three/c.mp3"), states(shelves)) == ("spare", ["holds"])
    assert [agreeing.withdraw(shelves.store, moved)["changed"] for _ in "12"] == [True, False]
    assert role(shelves, "Three/c.mp3") == "review"


@pytest.mark.parametrize("changed", [A, B])
def test_it_lapses_when_either_file_changes_and_can_be_given_again(shelves, changed):
    agree(shelves)
    if changed == B:
        add_id3(shelves.path(B), track="7")
    else:
        shelves.write(A, music(3, seconds=12.0), 22050, title="Retagged")
    assert (states(shelves), role(shelves)) == (["lapsed"], "review")
    shelves.made.report()
    assert asked(shelves, "duplicate")["decision"] is None
    assert (agree(shelves)["changed"], role(shelves)) == (True, "spare")


def test_it_waits_for_a_file_that_has_been_moved_away(shelves, tmp_path):
    agree(shelves)
    shutil.move(shelves.path(B), tmp_path / "away")
    assert states(shelves.scan()) == ["absent"]
    shutil.copy(tmp_path / "away", shelves.path(B))
    assert (role(shelves), states(shelves)) == ("spare", ["holds"])


def test_what_cannot_go_is_refused_with_its_reason_and_a_spare_file_needs_none(shelves):
    os.symlink(shelves.path(B), shelves.path("link.mp3"))
    os.link(shelves.path(A), shelves.path("Three/hard.flac"))
    shelves.copy("Four/twin.flac", A)
    shelves.scan().write("Phone/5.mp3", music(6, seconds=9.0), 22050)
    shelves.settings = Settings(protect=(shelves.path("Phone"),))
    for name, reason in {
        A: "is the best copy",
        "Lines/4.flac": "has no duplicate",
        "absent.mp3": "is not in the library",
        "Two": "is a folder",
        "link.mp3": "is a link",
        "Three/hard.flac": "another name of",
        "Phone/1.mp3": "is protected",
        "Phone/5.mp3": "has changed",
    }.items():
        with pytest.raises(CoverIndexError, match=reason):
            agree(shelves, name)
    result = agree(shelves, "Four/twin.flac")
    assert (result["agreed"], result["changed"], result["losses"]) == (False, False, [])
    shelves.music.rename(shelves.folder / "away")
    with pytest.raises(CoverIndexError, match="is offline"):
        agreeing.agree(shelves.store, str(shelves.music / B), shelves.made.advice)
    assert shelves.store.agreements.all() == []


def test_it_names_the_copy_that_was_spare_only_for_its_file(shelves):
    twin = shelves.copy("Unsorted/b.mp3", B)
    assert (role(shelves), role(shelves, "Unsorted/b.mp3")) == ("review", "spare")
    assert agree(shelves)["stood_for"] == [twin]
    assert (role(shelves), role(shelves, "Unsorted/b.mp3")) == ("spare", "review")


def test_a_keep_wins_in_either_order_and_its_end_tells_of_the_agreement(shelves):
    path = shelves.path(B)
    agree(shelves)
    decisions.keep(shelves.store, path)
    assert role(shelves) == "review"
    with pytest.raises(CoverIndexError, match="coverd keep --undo"):
        agree(shelves)
    assert decisions.keep(shelves.store, path, undo=True)["agreed"] == [path]
    assert role(shelves) == "spare"


def test_only_a_file_that_was_never_searched_waits_for_the_search(shelves):
    shelves.write("New/b.mp3", music(3, seconds=12.0), 22050, 48)
    add_id3(shelves.path("New/b.mp3"), art=True)
    shelves.scan()
    assert agree(shelves)["changed"] and shelves.made.status()["pending"] == 1
    assert "art" in agree(shelves, "New/b.mp3")["losses"]


def test_an_export_restores_agreements_and_is_of_a_newer_format_only_with_them(shelves, tmp_path):
    assert backup.export(shelves.store)["coverd_decisions"] == 1
    agree(shelves)
    saved = shelves.made.report(save=True)["saved"][0]
    with open(saved.replace("report-", "decisions-").replace(".html", ".json"), "rb") as file:
        data = file.read()
    assert b'"coverd_decisions": 2' in data
    with Store(tmp_path / "new") as store:
        given = decisions_file.read(io.BytesIO(data), "f")
        first, second = (decisions.restore(store, given) for _ in "12")
        assert store.agreements.all() == shelves.store.agreements.all()
    assert (first["added"]["agreements"], first["waiting"], second["known"]) == (1, 1, 1)
    for good, bad in (b"lyrics", b"words"), (b'"inode"', b'"i"'), (b'"agreements"', b'"a"'):
        with pytest.raises(CoverIndexError, match=r"nothing was imported.*must be"):
            decisions_file.read(io.BytesIO(data.replace(good, bad)), "f")


def test_a_mark_on_the_page_is_no_agreement(shelves):
    shelves.made.report()
    for kind in ("album", "duplicate"):
        answer(shelves, asked(shelves, kind), "mark")
    assert (shelves.store.agreements.all(), role(shelves)) == ([], "review")


def test_a_yes_on_the_page_is_decided_before_and_after_the_next_report(shelves):
    review = shelves.made.review
    shelves.made.report()
    answer(shelves, question := asked(shelves, "duplicate"), "agree")
    assert asked(shelves, "duplicate", "decided")["decision"] == "agree"
    shelves.made.report()
    assert asked(shelves, "duplicate", "decided")["choices"] == ["keep", "dismiss"]
    assert review.page("open", "", 1)["tidy"]["files"] == 1
    review.undo(question["id"], "agree")
    assert (asked(shelves, "duplicate")["checking"], shelves.store.agreements.all()) == (True, [])


def test_a_yes_is_refused_for_a_file_or_for_losses_that_were_not_shown(shelves):
    shelves.made.report()
    question = asked(shelves, "duplicate")
    (shelves.music / "Lists").mkdir()
    (shelves.music / "Lists/party.m3u").write_text("../Two/b.mp3\n")
    shelves.scan().made.report()
    with pytest.raises(CoverIndexError, match="has changed"):
        answer(shelves, question, "agree")
    question = asked(shelves, "duplicate")
    add_id3(shelves.path(B), art=True)
    with pytest.raises(CoverIndexError, match="has changed"):
        answer(shelves, question, "agree")
    assert shelves.store.agreements.all() == []


def test_a_yes_to_an_album_covers_its_duplicates_and_its_undo_leaves_an_earlier_one(shelves):
    agree(shelves, "Phone/1.mp3")
    before = shelves.store.agreements.all()
    shelves.made.report()
    answer(shelves, question := asked(shelves, "album"), "agree")
    assert shelves.advise().roles("Phone") == {"1.mp3": "spare", "2.mp3": "spare"}
    shelves.made.report()
    assert asked(shelves, "album", "decided")["decision"] == "agree"
    shelves.made.review.undo(question["id"], "agree")
    assert shelves.store.agreements.all() == before
