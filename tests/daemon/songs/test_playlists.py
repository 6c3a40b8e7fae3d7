"""The folder of playlists: what a second run changes, and what it leaves."""

import os
import shutil

import pytest

from coverd.reports.song_playlists import selection_of, write_playlists
from coverd.sample import write
from support import versions

quick = pytest.mark.quick


@pytest.fixture
def out(tmp_path):
    return tmp_path / "music" / "lists"


@pytest.fixture
def run(out):
    def version(name):
        return {"path": f"{out.parent}/{name}", "title": None, "artist": "AC/DC", "duration": 9}

    def run(*songs, search="", is_complete=True, folder=out):
        """Each song is an id, a title, and its files."""
        given = [
            {"id": id, "title": it, "versions": list(map(version, names))}
            for id, it, *names in songs
        ]
        selection = selection_of(search, None)
        done = write_playlists(str(folder), given, selection, "m3u", is_complete=is_complete)
        return {key: sorted(map(os.path.basename, paths)) for key, paths in done.items() if paths}

    return run


def entries(path):
    return [line for line in path.read_text().splitlines() if not line.startswith("#")]


@quick
def test_a_second_run_updates_renames_and_removes_its_own(run, out):
    run(("a", "One", "1"), ("b", "Two", "2"), ("c", "Three", "3"), ("d", "Four", "4"))
    assert run(("a", "One", "1"), ("b", "Two", "2", "x/5"), ("c", "Drei", "3")) == {
        "unchanged": ["One.m3u"],
        "written": ["Drei.m3u", "Two.m3u"],
        "removed": ["Four.m3u", "Three.m3u"],
    }
    assert entries(out / "Two.m3u") == ["../2", "../x/5"]


@quick
def test_what_is_the_users_is_never_touched(run, out):
    run(("a", "One", "1"), ("b", "Two", "2"), ("c", "Three", "3"))
    shutil.copy(out / "One.m3u", out / "Copy.m3u")
    (out / "Link.m3u").symlink_to("Copy.m3u")
    (out / "FOUR.m3u").write_text("mine\n")
    (out / "Two.m3u").write_bytes((out / "Two.m3u").read_bytes().replace(b"../2", b"../7"))
    (out / "Three.m3u").write_bytes((out / "Three.m3u").read_bytes().replace(b"\n", b"\r\n"))
    mine = {path: path.read_bytes() for path in out.iterdir() if path.name != "One.m3u"}
    assert run(("b", "Two", "8"), ("d", "Four", "4"), ("e", "Link", "5")) == {
        "written": ["Four (AC DC).m3u", "Link (AC DC).m3u"],
        "removed": ["One.m3u"],
        "edited": ["Two.m3u"],
    }
    run()
    assert {path: path.read_bytes() for path in out.iterdir()} == mine


@quick
def test_a_search_or_an_unfinished_library_removes_nothing_that_it_cannot_speak_for(run):
    run(("a", "One", "1"))
    assert run(("b", "Two", "2"), search="two") == {"written": ["Two.m3u"]}
    assert run(is_complete=False) == {}
    assert run(search="two") == {"removed": ["Two.m3u"]}


@quick
def test_names_are_safe_on_fat_and_stay_with_their_songs(run):
    titles = ['../What? "A:B"*.', "con", "...", "長" * 300, "Same", "SAME", "same"]
    songs = [(str(id), title, "1") for id, title in enumerate(titles)]
    names = ["SAME (AC DC)", "Same", "Song", "What A B", "con_", "same (6)", "長" * 40]
    assert run(*songs) == {"written": [f"{name}.m3u" for name in names]}
    assert run(*reversed(songs)).keys() == {"unchanged"}


@quick
def test_every_entry_leads_to_its_file(run, out, tmp_path):
    assert run(("a", "One", "lists/#1 a?.mp3", "two\nlines"))["left_out"] == ["two\nlines"]
    assert entries(out / "One.m3u") == ["./#1 a?.mp3"]
    (tmp_path / "far/away").mkdir(parents=True)
    (out / "linked").symlink_to(tmp_path / "far/away")
    run(("a", "One", "1"), folder=out / "linked")
    assert entries(out / "linked/One.m3u") == ["../../music/1"]


def test_exports_hold_no_file_back_and_a_playlist_that_tidy_has_mended_is_still_updated(box):
    def playlists():
        return box.json("songs", "--format", "m3u", "--out", box.music / "lists")["playlists"]

    write(box.music / "song.flac", versions.original(0), title="Song")
    write(box.music / "cover.mp3", versions.cover(0), title="Song")
    box.start(box.music).wait_idle(files=2)
    playlist = box.music / "lists/Song.m3u"
    assert playlists()["written"] == [str(playlist)]
    for name in ("songs.json", "songs.csv"):
        box.run("songs", "--out", box.music / name)
    write(box.music / "cover.flac", versions.cover(0), title="Song")
    box.wait_idle(files=3)

    box.run("tidy", "--apply", "--to", box.folder / "away")
    assert entries(playlist) == ["../cover.flac", "../song.flac"]
    (box.music / "song.flac").rename(box.music / "a.flac")
    box.wait_status(lambda _: box.call("tracks", search="a.flac")["total"])
    box.wait_idle(files=2)
    assert playlists()["written"] == [str(playlist)]
    assert entries(playlist) == ["../a.flac", "../cover.flac"]
