"""An undo keeps what the user has done since, and does the rest."""

import os
import shutil
from pathlib import Path

import pytest

from coverd.tidy import undo
from coverd.tidy.journal import Journal
from coverindex.errors import CoverIndexError
from support.tidying import dangling, snapshot

pytestmark = pytest.mark.quick


@pytest.fixture
def applied(music):
    """The file x/a.mp3 has gone, with a link and lyrics, and so has x/b.mp3."""
    music.write("list.m3u", b"x/a.mp3\nx/b.mp3\n")
    mends = {"link": [music.link("link.mp3", "x/a.mp3")], "lyrics": [music.write("x/a.lrc")]}
    music.spare("x/a.mp3", "a.flac", playlist=["list.m3u"], **mends)
    music.spare("x/b.mp3", "b.flac", playlist=["list.m3u"])
    music.before = snapshot(music.home)
    music.binned = Path(music.apply().files[0].to)
    return music


def state(music, run="1"):
    return Journal.load(music.state, run).state


def test_a_missing_folder_is_made_again(applied):
    (applied.music / "x").rmdir()
    assert not applied.undo().left
    assert (snapshot(applied.home), state(applied)) == (applied.before, "undone")


def test_a_taken_name_is_left_alone_until_it_is_free(applied):
    newer = applied.write("x/a.mp3", b"newer")
    assert "taken its name" in applied.names(applied.undo().reasons())["x/a.mp3"]
    assert (newer.read_bytes(), state(applied)) == (b"newer", "undone in part")
    assert (applied.music / "list.m3u").read_bytes() == b"a.flac\nx/b.mp3\n"
    assert os.readlink(applied.music / "link.mp3") == "a.flac"
    newer.unlink()
    applied.undo()
    assert snapshot(applied.home) == applied.before


def test_the_mends_of_a_file_that_has_left_the_bin_stay(applied):
    applied.binned.unlink()
    assert applied.names(list(applied.undo().away)) == ["x/a.mp3"]
    assert dangling(applied.music) == [] and (applied.music / "a.lrc").exists()
    assert (applied.music / "list.m3u").read_bytes() == b"a.flac\nx/b.mp3\n"


def test_a_later_file_of_the_same_name_in_the_bin_is_not_taken(applied):
    info = applied.home / "data/Trash/info/a.mp3.trashinfo"
    info.write_text("[Trash Info]\nPath=/elsewhere/a.mp3\n")
    assert applied.undo().away and applied.binned.exists() and info.exists()


def test_a_file_that_a_file_manager_has_restored_gets_its_mends_undone(applied):
    applied.binned.rename(applied.music / "x/a.mp3")
    (applied.home / "data/Trash/info/a.mp3.trashinfo").unlink()
    assert not applied.undo().left and snapshot(applied.home) == applied.before


def test_the_only_copy_survives_a_folder_that_is_now_a_link_to_it(music):
    spare = music.spare("x/a.mp3", "a.flac")
    music.apply(music.home / "spares")
    spare.parent.rmdir()
    spare.parent.symlink_to(music.home / "spares/x")
    music.undo()
    assert spare.exists()


@pytest.mark.parametrize("name", ["list.m3u", "a.lrc", "link.mp3"])
def test_newer_work_is_kept(applied, name):
    (applied.music / name).unlink()
    edited = applied.write(name, b"#newer\n")
    undone = applied.undo()
    assert (len(undone.left), undone.away, state(applied)) == (1, set(), "overtaken")
    assert edited.read_bytes() == b"#newer\n" and (applied.music / "x/a.mp3").exists()


def test_a_copy_of_lyrics_stays_if_it_is_the_last(music):
    music.write("a.mkv")
    music.spare("a.mp3", "b.flac", lyrics=[lyrics := music.write("a.lrc", b"la")])
    music.apply()
    lyrics.unlink()
    assert music.undo().left and (music.music / "b.lrc").read_bytes() == b"la"


def test_runs_can_be_undone_in_any_order(music):
    music.write("list.m3u", b"x/a.mp3\ny/b.mp3\n")
    for name in ("x/a", "y/b"):
        music.spare(f"{name}.mp3", f"{name}.flac", playlist=["list.m3u"])
    before = snapshot(music.home)
    assert [music.apply(folders=[folder]).run for folder in "xy"] == ["1", "2"]
    music.undo("1")
    assert [undo.latest(music.state).run, music.undo().left] == ["2", {}]
    assert [undo.latest(music.state).run, music.undo().left] == ["1", {}]
    assert (snapshot(music.home), undo.latest(music.state)) == (before, None)


def test_an_emptied_bin_does_not_hide_an_earlier_run(music):
    first = music.spare("x/a.mp3", "a.flac")
    music.spare("y/b.mp3", "b.flac")
    music.apply(music.home / "spares", folders=["x"])
    music.apply(folders=["y"])
    shutil.rmtree(music.home / "data")
    assert music.undo().away and not first.exists()
    assert not music.undo().left and first.exists()


@pytest.mark.parametrize("end", ['{"step": 9, "ki', '\0\0"}\n'])
def test_a_journal_that_is_cut_short_is_read_and_a_strange_one_is_refused(applied, end):
    path = Path(applied.state, "tidy/1.jsonl")
    text = path.read_text()
    for strange, why in (
        (text.replace('"version": 1', '"version": 2'), "newer"),
        ("[\n", "damaged"),
    ):
        path.write_text(strange)
        with pytest.raises(CoverIndexError, match=why):
            applied.undo()
    path.write_text(text + end)
    applied.undo()
    assert (snapshot(applied.home), state(applied)) == (applied.before, "undone")


def test_a_journal_of_version_1_is_undone(music):
    """As the first release wrote it. Later ones must go on reading it."""
    text = Path(__file__).with_name("journal-1.jsonl").read_text()
    Path(music.state, "tidy/1.jsonl").write_text(text.replace("HOME", str(music.home)))
    (music.home / "to").mkdir()
    (music.home / "to/a.mp3").write_bytes(b"audio")
    for name, data in {"list.m3u": b"b.flac\n", "a.lrc": b"la", "b.lrc": b"la"}.items():
        music.write(name, data)
    link = music.link("link.mp3", "b.flac")
    assert not music.undo().left
    assert sorted(os.listdir(music.music)) == ["a.lrc", "a.mp3", "link.mp3", "list.m3u"]
    assert (link.read_bytes(), (music.music / "list.m3u").read_bytes()) == (b"audio", b"a.mp3\n")
