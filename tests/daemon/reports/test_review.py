"""A report's questions: their order, and how they follow decisions and the library."""

import os

import pytest

from coverd.reports.questions import questions
from coverd.reports.reporter import Reporter
from coverd.reports.review import FILE_NAME, Review
from coverd.server.decisions import keep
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


def listed(review, show="open", offset=0, limit=50):
    return names(review.page(show, offset, limit)["questions"])


def recordings(file, *names):
    return [file(name)["recording"] for name in names]


def test_the_most_valuable_come_first_and_an_album_stands_for_its_tracks(report):
    found = questions(report)
    assert names(found) == ["one", "risky", "likely", "shaky", "faint", "large", "small", "sure"]
    assert [pair["a"]["path"] for pair in found[0]["pairs"]] == ["/m/one-kept", "/m/two-kept"]


def test_a_match_through_a_duplicate_is_heard_in_that_duplicate(report, file):
    entry = report["covers"][0]["files"][1]
    entry |= {"duplicates": [file("twin")], "match_path": "/m/twin"}
    (pair,) = questions(report)[-1]["pairs"]
    assert (pair["b"]["recording"], pair["b"]["confidence"]) == (file("twin")["recording"], 0.99)


def test_nothing_is_asked_about_a_file_that_is_kept_or_protected(tmp_path):
    shelves = Shelves(tmp_path)
    with shelves.searcher:
        shelves.write("other.flac", music(seconds=20.0), 22050)
        for name in ("a/kept.flac", "b/kept.flac", "safe/one.flac", "safe/too/two.flac", "z.flac"):
            shelves.copy(name, "other.flac")
        for name in ("a/kept.flac", "b/kept.flac"):
            keep(shelves.scan().searcher.store, shelves.path(name))
        shelves.advise(protect=(str(shelves.music / "safe"),))
    assert len(shelves.files) == 6
    assert names(questions(shelves.report)) == ["z.flac"]


def test_a_refresh_waits_for_no_busy_daemon_and_is_not_a_report(tmp_path):
    with Searcher(tmp_path / "state") as searcher:
        searcher.add_features("/m/original", song(1))
        searcher.add_features("/m/cover", song(1, performer=1, semitones=2))
        reporter = Reporter(searcher, tmp_path / "reports", busy=lambda: True)
        reporter.start()
        try:
            reporter.refresh_review()
            wait_for(lambda: not reporter.is_refreshing)
        finally:
            reporter.stop()
        page = reporter.review.page("open", 0, 50)
        assert (page["counts"]["pair"], page["outdated"]) == (1, False)
        assert Reporter(searcher, tmp_path / "reports").report()["since"] is None


def test_pages_and_decisions_need_no_new_report_and_outlast_the_process(store, report, file):
    Review(store).replace(report, store.files.generation())
    review = Review(store)
    assert listed(review, "pair", 1, 2) == ["shaky", "faint"]
    store.decisions.decide(*recordings(file, "likely", "likely-first"), is_confirmed=True)
    store.decisions.decide(*recordings(file, "risky", "risky-kept"), is_confirmed=False)
    review.agree(review.page("duplicate", 0, 1)["questions"][0]["id"], undo=False)
    for name in ("one", "two"):
        assert listed(review, "album") == ["one"]
        record = store.files.lookup(f"/m/{name}")
        store.keeps.keep([record], [record])

    page = Review(store).page("decided", 0, 50)
    assert [one["decision"] for one in page["questions"]] == ["keep", "dismiss", "confirm", "agree"]
    assert page["counts"] == {"open": 4, "decided": 4, "album": 0, "duplicate": 1, "pair": 3}
    assert not page["outdated"]


def test_a_decided_question_stays_when_the_report_drops_it(store, report, file):
    review = Review(store)
    review.replace(report, 0)
    store.decisions.decide(*recordings(file, "faint", "faint-first"), is_confirmed=False)
    review.replace(EMPTY, 0)
    assert (listed(review), listed(review, "decided")) == ([], ["faint"])
    store.decisions.decide(*recordings(file, "faint", "faint-first"), is_confirmed=False, undo=True)
    assert listed(review) == ["faint"]


def test_a_question_goes_with_its_file(store, report):
    review = Review(store)
    review.replace(report, store.files.generation())
    store.files.remove_external("/m/large-kept")
    page = review.page("duplicate", 0, 50)
    assert (names(page["questions"]), page["outdated"]) == (["risky", "small"], True)
    assert page["counts"]["duplicate"] == 2


def test_covers_are_asked_about_before_any_report(store, file):
    review = Review(store)
    for name, relation in (("cover", "cover"), ("copy", "duplicate")):
        match = {"path": file(name)["path"], "relation": relation, "same_recording": False}
        review.add(file("first")["path"], match)
    assert (listed(review), review.page("open", 0, 1)["made"]) == (["cover"], None)


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"version": 0}', b"\xff\n\n"])
def test_a_damaged_cache_counts_as_none(store, tmp_path, damage):
    (tmp_path / FILE_NAME).write_bytes(damage)
    page = Review(store).page("open", 0, 1)
    assert (page["questions"], page["outdated"]) == ([], True)


def test_a_cache_that_cannot_be_written_is_held_in_memory(store, report, tmp_path):
    (tmp_path / FILE_NAME).mkdir()
    review = Review(store)
    review.replace(report, 0)
    assert len(listed(review)) == 8
