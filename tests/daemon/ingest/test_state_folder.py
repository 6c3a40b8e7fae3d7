"""Nothing in the state folder is opened as music: closing it would drop SQLite's locks."""

import os
import subprocess
import sys
import time

import pytest

from coverd.errors import RequestError
from coverindex import AudioError, Library, analyse
from coverindex.audio.names import looks_like_audio
from support.folders import library, sheet, tune
from support.songs import filler

_TRY_TO_LOCK = """
import fcntl, sys
with open(sys.argv[1], "r+b") as file:
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        print("held")
"""


def locks_are_held(state):
    """Whether another process is refused a lock on the store, and on its shared memory."""
    return all(
        subprocess.check_output([sys.executable, "-c", _TRY_TO_LOCK, state / name]) == b"held\n"
        for name in ("library.sqlite3", "library.sqlite3-shm")
    )


def link_to_state(state, folder):
    """Give the state folder and its files other names, and return those of the files."""
    (folder / "alias").symlink_to(state)
    (folder / "soft.flac").symlink_to(state / "library.sqlite3")
    (folder / "soft").symlink_to(state / "library.sqlite3-shm")
    (folder / "hard").hardlink_to(state / "library.sqlite3")
    (folder / "hard.cue").hardlink_to(state / "library.sqlite3-shm")
    (folder / "stray.wav").hardlink_to(tune(state / "below/stray.wav", 9))
    names = "alias/library.sqlite3 soft.flac soft hard hard.cue/track0001 stray.wav"
    return [folder / name for name in names.split()]


@pytest.mark.parametrize("way", ["a root", "a root through a link", "links"])
def test_a_committed_track_outlives_a_kill_however_the_state_folder_is_reached(box, way):
    tune(box.music / "first.wav", 1)
    box.start(box.music).wait_idle(files=1)
    if way == "links":
        link_to_state(box.state, box.music)
    else:
        (box.folder / "alias").symlink_to(box.state)
        tune(box.state / "stray.wav", 9)
        root = box.state if way == "a root" else box.folder / "alias"
        assert f"{root} is not scanned: it is in coverd's state" in box.run("scan", root).stdout
    assert box.wait_idle(files=1)["failed"] == []
    assert locks_are_held(box.state)

    # A reader that took itself for the last one would now delete the log of what comes next.
    library(box.state, box.music)
    tune(box.music / "second.wav", 2)
    box.wait_idle(files=2)
    time.sleep(1)
    written = os.stat(box.state / "library.sqlite3-wal").st_mtime_ns
    time.sleep(1)
    assert os.stat(box.state / "library.sqlite3-wal").st_mtime_ns == written
    box.kill()
    assert sorted(library(box.state, box.music)) == ["first.wav", "second.wav"]


def test_the_daemon_and_the_commands_refuse_to_read_it(box):
    song = tune(box.folder / "works/one/a.wav", 1)
    box.start().wait_idle()
    paths = link_to_state(box.state, box.music)
    image = sheet(box.music / "album.cue", "soft.flac", "ab") / "track0001"
    for path in map(str, [*paths, image]):
        for method, params in (("query", {"path": path}), ("compare", {"a": path, "b": str(song)})):
            with pytest.raises(RequestError, match="state folder"):
                box.call(method, **params)
    box.run("scan", box.music)
    assert locks_are_held(box.state)
    box.stop()

    stray = paths[-1]
    assert "state folder" in box.run("query", stray, status=1).stderr
    assert "state folder" in box.run("compare", stray, song, status=1).stderr
    (song.parent / "b.wav").symlink_to(stray)
    assert "two readable tracks" in box.run("evaluate", song.parents[1], status=1).stderr


def test_a_library_refuses_to_read_it_for_as_long_as_it_is_open(tmp_path):
    state = tmp_path / "state"
    with Library(state) as opened:
        opened.add("a track", filler(1))
        paths = link_to_state(state, tmp_path)
        for path in paths:
            for read in (opened.search, analyse):
                with pytest.raises(AudioError, match="state folder"):
                    read(path)
            assert not looks_like_audio(str(path))
        assert locks_are_held(state)
    assert analyse(paths[-1]).duration == pytest.approx(1, abs=0.01)
