"""A decision outlasts the files that it named, and the library that held it."""

import json
import os
import shutil

import pytest

from coverd.sample import write
from coverindex.store import Store
from support import versions
from support.daemon import Sandbox


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """Song a, its cover b and another song c, each as FLAC and MP3. No report has searched them."""
    with Sandbox(tmp_path_factory.mktemp("scanned"), report_every_hours=0) as box:
        songs = {"a": versions.original(0), "b": versions.cover(0), "c": versions.original(2)}
        for name, samples in songs.items():
            for kind in ("flac", "mp3"):
                write(box.music / kind / f"{name}.{kind}", samples)
        box.run("scan", box.music)
        shutil.copytree(box.state, box.folder / "fresh")
        shutil.copytree(box.music, box.folder / "all")
        yield box


@pytest.fixture
def lib(scanned):
    for copy, folder in (("fresh", scanned.state), ("all", scanned.music)):
        shutil.rmtree(folder)
        shutil.copytree(scanned.folder / copy, folder)
    return scanned


def files(box, *names):
    return [box.music / name.partition(".")[2] / name for name in names]


def covers(box, path):
    matches = box.json("query", path)["matches"]
    return {os.path.basename(match["path"]) for match in matches if match["relation"] == "cover"}


def decide(box):
    box.run("dismiss", *files(box, "a.flac", "b.flac"))
    box.run("confirm", *files(box, "a.flac", "c.flac"))


def test_queries_heed_decisions_on_other_copies_before_any_report(lib):
    decide(lib)
    outside = write(lib.folder / "outside.ogg", versions.original(0))
    for query in (*files(lib, "a.mp3"), outside):
        assert covers(lib, query) == {"c.flac", "c.mp3"}
    assert lib.json("dismiss", *files(lib, "b.mp3", "a.mp3"), "--undo")["changed"]
    assert covers(lib, *files(lib, "b.flac")) == {"a.flac", "a.mp3"}


@pytest.mark.parametrize(
    "library", ["the same", "imported, then scanned", "scanned, then imported"]
)
def test_decisions_hold_for_copies_that_come_after_the_named_files_have_expired(lib, library):
    def only(kind):
        shutil.rmtree(lib.music)
        shutil.copytree(lib.folder / "all" / kind, lib.music / kind)
        lib.run("scan", lib.music)

    def expire():
        with Store(lib.state) as store:
            store.scans.purge(-1)

    only("flac")
    expire()
    decide(lib)
    lib.run("forget", lib.music)
    expire()
    export = lib.run("decisions").stdout
    if library != "the same":
        shutil.rmtree(lib.state)
    if library == "imported, then scanned":
        lib.run("decisions", "--import", "-", input=export)
    only("mp3")
    if library == "scanned, then imported":
        assert lib.json("decisions", "--import", "-", input=export)["waiting"] == 0
    (group,) = lib.json("report")["covers"]
    assert {os.path.basename(file["path"]) for file in group["files"]} == {"a.mp3", "c.mp3"}
    assert covers(lib, *files(lib, "a.mp3")) == {"c.mp3"}


def test_undo_restores_the_earlier_decision_and_at_last_the_first_report(lib):
    def confidence():
        groups = lib.json("report")["covers"]
        return [
            (file["confidence"], file["confirmed"]) for it in groups for file in it["files"][1:]
        ]

    lib.run("scan", lib.music)
    pair, first = files(lib, "a.flac", "b.flac"), confidence()
    lib.run("confirm", *pair)
    lib.run("dismiss", *files(lib, "a.mp3", "b.mp3"))
    assert confidence() == []
    lib.run("dismiss", *pair, "--undo")
    assert confidence() == [(1, True)]
    lib.run("confirm", *pair, "--undo")
    assert confidence() == first != []


def test_keep_takes_folders_and_several_files_all_or_nothing(lib):
    def kept():
        return sorted(os.path.basename(it["path"]) for it in lib.json("decisions")["keeps"])

    a, b = files(lib, "a.mp3", "b.mp3")
    assert "mp is not in the library" in lib.run("keep", a, lib.music / "mp", status=1).stderr
    assert kept() == []
    assert lib.run("keep", a).stdout == f"Kept: {a}\n"
    assert lib.json("keep", a, *[b] * 40)["files"] == [str(a), str(b)]
    (lib.folder / "link").symlink_to(lib.music / "mp3")
    assert lib.run("keep", lib.folder / "link").stdout.endswith("link (3 files)\n")
    assert kept() == ["a.mp3", "b.mp3", "c.mp3"]
    assert len(lib.json("keep", lib.folder)["files"]) == 6
    assert lib.json("keep", lib.music / "flac", a, b, "--undo")["changed"]
    assert kept() == ["c.mp3"]
    (crate := lib.folder / "crate").mkdir()
    (crate / "one.mp3").symlink_to(a)
    (crate / "album").symlink_to(lib.music / "flac")
    lib.run("keep", crate)
    assert kept() == ["a.flac", "a.mp3", "b.flac", "c.flac", "c.mp3"]


def test_saved_reports_bring_copies_which_no_other_library_rotates_away(lib, tmp_path):
    settings = {"state": tmp_path / "state", "report_folder": tmp_path / "reports"}
    with Sandbox(tmp_path, report_keep=1, **settings) as box:

        def copies_after_a_report():
            box.run("report")
            return set((tmp_path / "reports").glob("decisions-*.json"))

        shutil.copytree(lib.folder / "fresh", box.state, dirs_exist_ok=True)
        box.run("dismiss", *files(lib, "a.flac", "b.flac"))
        (first,), (second,) = copies_after_a_report(), copies_after_a_report()
        assert first != second and json.loads(second.read_text()) == box.json("decisions")
        shutil.rmtree(box.state)
        shutil.copytree(lib.folder / "fresh", box.state)
        assert copies_after_a_report() == {second}
        box.run("keep", *files(lib, "a.mp3"))
        assert copies_after_a_report() > {second}
        assert box.json("decisions", "--import", second)["added"]["dismissals"] == 1


@pytest.mark.parametrize("lose", [os.unlink, lambda path: os.truncate(path, 0)], ids=["gone", "0"])
def test_a_lost_library_is_not_taken_for_a_new_one(lib, lose):
    lose(lib.state / "library.sqlite3")
    for command in (["decisions"], ["status"], ["scan", lib.music], ["report"], ["decisions"]):
        assert "missing or empty" in lib.run(*command, status=1).stderr


def test_an_export_of_nothing_leaves_a_good_backup_alone(lib, tmp_path):
    out, (song,) = tmp_path / "decisions.json", files(lib, "a.mp3")
    for _ in range(2):
        lib.run("decisions", "--out", out)
    lib.run("keep", song)
    assert lib.json("decisions", "--out", out) == {"path": str(out)}
    assert "named like music" in lib.run("decisions", "--out", song, status=1).stderr
    lib.run("keep", song, "--undo")
    assert "no decisions" in lib.run("decisions", "--out", out, status=1).stderr
    assert len(json.loads(out.read_text())["keeps"]) == 1
