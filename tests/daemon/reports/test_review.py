"""The order of a report's questions, and what is said of them until the next report is made."""

import json
import os
import shutil
from pathlib import Path

import pytest

from coverd.config.settings import Settings
from coverd.reports.background import BackgroundReporter
from coverd.reports.questions import questions
from coverd.reports.reporter import Reporter
from coverd.reports.review import FILE_NAME
from coverd.server.decisions import dismiss, keep
from coverindex.errors import CoverIndexError
from coverindex.report.tracks import describe
from coverindex.report.types import SECTIONS
from coverindex.search.searcher import Searcher
from coverindex.store import Store
from support.daemon import wait_for
from support.keeping import Shelves
from support.songs import filler, song
from support.sound import music

EMPTY = {section: [] for section in (*SECTIONS, "albums")} | {"created": "then"}


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


@pytest.fixture
def file(store):
    def file(name, **more):
        path = f"/m/{name}"
        if not store.files.lookup(path):
            store.files.add_external(path, store.recordings.add(name.encode(), filler(1, 9)))
        return (
            describe(store.files.lookup(path))
            | {"duplicates": [], "caution": None, "copy_of": None}
            | more
        )

    return file


@pytest.fixture
def report(file):
    def copy(name, role, size):
        files = [file(f"{name}-kept", role="keep"), file(name, role=role, size=size, why="")]
        return {"keep": files[0]["path"], "files": files}

    def match(name, confidence):
        ends = {"query_path": f"/m/{name}-first", "match_path": f"/m/{name}"}
        return {"files": [file(f"{name}-first"), file(name, confidence=confidence, **ends)]}

    folders = [
        {"role": "keep", "files": ["/m/one-kept", "/m/two-kept"]},
        {"role": "spare", "files": ["/m/one", "/m/two", "/m/bonus"]},
    ]
    sizes = {"one": 1, "two": 1, "small": 5, "large": 9}
    return EMPTY | {
        "albums": [{"title": "Album", "artist": None, "reason": "", "folders": folders}],
        "duplicates": [
            *(copy(name, "spare", size) for name, size in sizes.items()),
            copy("risky", "review", 2),
            copy("link", "link", 99),
        ],
        "covers": [match("sure", 0.99), match("shaky", 0.7)],
        "possible": [match("faint", 0.1), match("likely", 0.9)],
    }


def names(found):
    return [os.path.basename(question["pairs"][0]["b"]["path"]) for question in found]


def test_the_most_valuable_come_first_and_an_album_stands_for_its_tracks(report):
    found = questions(report)
    assert names(found) == ["one", "risky", "likely", "shaky", "faint", "large", "small", "sure"]
    assert [pair["a"]["path"] for pair in found[0]["pairs"]] == ["/m/one-kept", "/m/two-kept"]


def test_a_match_through_a_duplicate_is_heard_in_that_duplicate(report, file):
    entry = report["covers"][0]["files"][1]
    entry |= {"duplicates": [file("twin")], "match_path": "/m/twin"}
    (pair,) = questions(report)[-1]["pairs"]
    assert (pair["b"]["recording"], pair["b"]["confidence"]) == (file("twin")["recording"], 0.99)


@pytest.fixture
def shelves(tmp_path):
    """A spare album in Phone, and a spare WAV file. Its reporter makes no report by itself."""
    shelves = Shelves(tmp_path)
    with shelves.searcher:
        for number in (1, 2):
            shelves.write(f"Lines/{number}.flac", music(number, seconds=12.0), 22050, album="Lines")
            shelves.copy(f"Phone/{number}.flac", f"Lines/{number}.flac")
        shelves.write("One/a.flac", music(3, seconds=20.0), 22050)
        shelves.write("Two/b.mp3", music(3, seconds=20.0), 22050, 64)
        shelves.store, shelves.settings = shelves.scan().searcher.store, Settings()
        shelves.made = Reporter(shelves.searcher, tmp_path, reread=lambda: shelves.settings)
        shelves.made.report()
        shelves.review = shelves.made.review
        yield shelves


def listed(review, show="open"):
    return review.page(show, "", 50)["questions"]


def answer(review, question, decision):
    return review.answer(question["id"], decision, question["state"])


def protect(shelves, folder):
    shelves.settings = Settings(protect=(str(shelves.music / folder),))


CHANGES = {
    "A goes": ("album", lambda it: os.unlink(it.path("Lines/2.flac"))),
    "A is overwritten": ("album", lambda it: it.copy("Lines/1.flac", "One/a.flac")),
    "A's drive goes": ("album", lambda it: it.music.rename(it.folder / "away")),
    "B gains a track": ("album", lambda it: it.copy("Phone/3.flac", "One/a.flac")),
    "B gains a disc": ("album", lambda it: it.copy("Phone/CD2/1.flac", "One/a.flac")),
    "a track is kept": ("album", lambda it: keep(it.store, it.path("Phone/2.flac"))),
    "B is protected": ("album", lambda it: protect(it, "Phone")),
    "protect is misspelt": ("duplicate", lambda it: protect(it, "Fone")),
    "B is kept": ("duplicate", lambda it: keep(it.store, it.path("Two/b.mp3"))),
    "dismissed": (
        "duplicate",
        lambda it: dismiss(it.store, *map(it.path, ("One/a.flac", "Two/b.mp3"))),
    ),
    "forgotten": ("duplicate", lambda it: it.store.roots.forget(str(it.music))),
}


@pytest.mark.parametrize("change", CHANGES)
def test_changed_advice_is_neither_given_nor_answered_before_the_next_report(shelves, change):
    review, (kind, make) = shelves.review, CHANGES[change]
    (question,) = listed(review, kind)
    assert question["pairs"][0]["b"]["role"] == "spare"
    make(shelves)
    now = review.page(kind, question["id"], 50)["questions"]
    assert not any(word in json.dumps(now) for word in ('"spare"', "frees_bytes"))
    for seen in (question, *now):
        with pytest.raises(CoverIndexError, match=r"has changed|no answer"):
            answer(review, seen, "mark")
    assert "mark" not in [one["decision"] for one in listed(review, "decided")]


def test_a_change_that_only_the_disk_shows_asks_for_one_new_report(shelves):
    Path(shelves.path("Phone/notes.txt")).touch()
    assert shelves.review.page("album", "", 50)["outdated"]
    shelves.made.report()
    page = shelves.review.page("album", "", 50)
    assert (page["outdated"], page["questions"][0]["choices"]) == (False, ["mark", "keep"])


def test_a_change_while_a_report_is_made_is_a_change(shelves):
    def overwrite(stage, done, total):
        if stage == "Choosing":
            shelves.write("Phone/3.flac", music(4, seconds=12.0), 22050, album="Lines")

    report = shelves.made.report(overwrite)
    assert report["albums"][0]["folders"][1]["role"] == "spare"
    assert [one.get("checking") for one in listed(shelves.review, "album")] == [True]


def test_a_keep_that_is_undone_only_while_a_report_is_made_leaves_no_spare(shelves):
    keep(shelves.store, path := shelves.path("Two/b.mp3"))
    shelves.made.report(
        lambda stage, *_: stage == "Grouping" or keep(shelves.store, path, stage == "Reading files")
    )
    (question,) = listed(shelves.review, "decided")
    assert question["checking"]


def test_other_questions_are_answered_meanwhile_and_by_another_process(shelves):
    album, single = listed(shelves.review)
    answer(shelves.review, album, "keep")
    review = shelves.reporter().review
    answer(review, single, "mark")
    with pytest.raises(CoverIndexError, match="has changed"):
        answer(review, single, "keep")
    for question, decision in ((single, "mark"), (album, "keep")):
        assert review.page("open", "", 1)["latest"]["id"] == question["id"]
        review.undo(question["id"], decision)
    assert listed(review) == [album, single]


def test_a_mark_holds_only_for_the_advice_that_was_heard(shelves):
    answer(shelves.review, listed(shelves.review, "duplicate")[0], "mark")
    protect(shelves, "Misspelt")
    shelves.made.report()
    assert listed(shelves.review, "duplicate")[0]["pairs"][0]["b"]["role"] == "review"
    protect(shelves, "Phone")
    shelves.made.report()
    assert (listed(shelves.review), names(listed(shelves.review, "decided"))) == ([], ["b.mp3"])


def test_a_dismissal_of_copies_is_decided_and_leads_back_to_their_question(shelves):
    (question,) = listed(shelves.review, "duplicate")
    answer(shelves.review, question, "dismiss")
    shelves.made.report()
    (pair,) = listed(shelves.review, "decided")
    assert shelves.review.page("open", "", 1)["latest"] == pair
    shelves.review.undo(pair["id"], "dismiss")
    shelves.made.report()
    page = shelves.review.page("decided", pair["id"], 50)
    assert (page["current"], page["questions"]) == (question["id"], [question])


def test_a_page_holds_the_current_question_and_both_its_neighbours(tmp_path):
    with Searcher(tmp_path) as searcher:
        for number in range(9):
            searcher.add_features(f"/m/{number}", filler(number, 9))
        for number in range(1, 9):
            dismiss(searcher.store, "/m/0", f"/m/{number}")
        review = Reporter(searcher, tmp_path).review
        ids = [one["id"] for one in listed(review, "decided")]
        for place, id in enumerate(ids):
            page = review.page("decided", id, 3)
            shown = [one["id"] for one in page["questions"]]
            assert shown == ids[page["before"] : 8 - page["after"]]
            assert set(ids[max(0, place - 1) : place + 2]) <= set(shown) != set(ids)


def test_a_refresh_waits_for_no_busy_daemon_and_is_not_a_report(tmp_path):
    with Searcher(tmp_path / "state") as searcher:
        searcher.add_features("/m/original", song(1))
        searcher.add_features("/m/cover", song(1, performer=1, semitones=2))
        reporter = BackgroundReporter(searcher, tmp_path / "reports", busy=lambda: True)
        reporter.start()
        try:
            for search in (False, True):
                reporter.refresh_review(search=search)
                wait_for(lambda: not reporter.review.is_outdated())
            wait_for(lambda: listed(reporter.review, "pair"))
        finally:
            reporter.stop()
        assert Reporter(searcher, tmp_path / "reports").report()["since"] is None


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"version": 0}', b"\xff\n\n"])
def test_a_damaged_cache_counts_as_none(tmp_path, damage):
    with Searcher(tmp_path) as searcher:
        (tmp_path / FILE_NAME).write_bytes(damage)
        page = Reporter(searcher, tmp_path).review.page("open", "", 1)
    assert (page["questions"], page["outdated"]) == ([], True)


@pytest.mark.parametrize("is_deleted", [False, True])
def test_questions_that_nobody_has_asked_for_wait_in_the_cache(tmp_path, is_deleted):
    with Searcher(tmp_path) as searcher:
        searcher.add_features("/m/original", song(1))
        searcher.add_features("/m/cover", song(1, performer=1, semitones=2))
        reporter = Reporter(searcher, tmp_path)
        reporter.report()
        if is_deleted:
            (tmp_path / FILE_NAME).unlink()
        page = reporter.review.page("open", "", 1)
    assert (len(page["questions"]), page["outdated"]) == ((0, True) if is_deleted else (1, False))


def test_a_cache_that_cannot_be_written_is_held_in_memory(shelves):
    cache = Path(shelves.store.state_dir, FILE_NAME)
    cache.unlink()
    cache.mkdir()
    shutil.rmtree(shelves.music / "Two")
    shelves.scan().made.report()
    assert shelves.review.page("open", "", 50)["counts"] == {"open": 1, "album": 1}
