"""An answer says what it may lack: pending files, offline matches, and a folder that has moved."""

import os
import shutil
import subprocess
import time
from unicodedata import normalize

import pytest

from coverd.ingest import scan_once
from coverindex import Library
from coverindex.store import Store
from support import faults
from support.daemon import COVERD, DEADLINE, wait_for
from support.folders import tune


def test_every_client_counts_the_pending_files_with_and_without_a_daemon(box, songs):
    original, alone = songs / "song1/original.flac", songs / "song3/original.flac"
    box.run("scan", songs / "song1")
    box.configure(settle_seconds=3600, report_every_hours=0)
    for seed in (1, 2):
        tune(box.music / f"{seed}.wav", seed)
    box.start(box.music).wait_status(lambda now: now["pending"] == 2)
    with box.client() as client:
        matches = client.query(original)
    assert (len(matches), matches.pending) == (1, 2)
    for _ in ("with the daemon", "after it has stopped"):
        assert box.json("query", original)["pending"] == 2
        assert "2 files are pending" in box.run("query", original).stderr
        assert box.run("query", alone).stdout.startswith("No versions found so far: 2 files")
        assert box.json("mpv-bridge", original, 0)["pending"] == 2
        box.stop()
    assert "`coverd scan --all`" in box.run("report").stderr
    box.configure()
    box.run("scan", "--all")
    assert box.json("status")["pending"] == box.json("query", original)["pending"] == 0


def test_a_folder_that_has_moved_is_marked_and_its_remedy_is_named(box, songs):
    old, new = box.folder / "old place", box.folder / "new"
    shutil.copytree(songs / "song1", old)
    box.run("scan", old)
    assert [m["online"] for m in box.json("query", old / "cover.flac")["matches"]] == [True]
    old.rename(new)

    # Nothing has marked the root offline yet. An empty mount point is no different.
    for _ in ("missing", "empty"):
        with Library(box.state) as library:
            for part in ({}, {"start": 10, "duration": 50}):
                (match,) = library.search(old / "cover.flac", **part)
                assert match.path == str(old / "original.flac")
        assert box.json("status")["roots"] == [{"path": str(old), "online": False}]
        old.mkdir(exist_ok=True)
    assert [m["online"] for m in box.json("query", old / "cover.flac")["matches"]] == [False]

    remedy = f"`coverd forget '{old}'`"
    assert remedy in box.run("scan", new).stdout + box.run("scan", "--all").stdout
    assert remedy in box.run("status").stdout
    assert remedy in box.run("report").stderr
    done = box.run("query", new / "cover.flac")
    rows = done.stdout.splitlines()[1:]
    assert sorted((str(old) in row, "  offline  " in row) for row in rows) == [
        (False, False),
        (True, True),
        (True, True),
    ]
    assert "`coverd forget DIR`" in done.stderr


def test_commands_and_socket_methods_take_a_path_in_the_other_unicode_form(box, songs):
    folder = box.music / normalize("NFD", "Beyoncé")
    shutil.copytree(songs / "song1", folder)
    outside = shutil.copy(folder / "cover.flac", box.folder / normalize("NFD", "é.flac"))
    typed, typed_outside = normalize("NFC", str(folder)), normalize("NFC", str(outside))
    box.configure(roots=[typed], report_every_hours=0)
    assert box.start().wait_idle(files=2)["roots"] == [{"path": str(folder), "online": True}]
    (match,) = box.call("query", path=f"{typed}/cover.flac")["matches"]
    assert match["path"] == str(folder / "original.flac")
    assert box.call("compare", a=typed_outside, b=f"{typed}/cover.flac")["relation"] == "identical"
    assert len(box.json("query", typed_outside)["matches"]) == 2
    shutil.rmtree(folder)
    assert box.json("forget", typed)["root"] == str(folder)


def test_a_scan_with_no_daemon_waits_for_a_file_to_settle_and_prints_a_status(box):
    box.configure(settle_seconds=3)
    file = tune(box.music / "new.wav", 1)
    command = [*COVERD, "scan", box.music]
    opened = faults.install(box)
    with subprocess.Popen(command, env=box.env, stdout=subprocess.DEVNULL) as scan:
        # Each touch is well within the setting, and far beyond any shorter wait.
        for _ in range(3):
            os.utime(file)
            touched = time.time()
            time.sleep(1.5)
        wait_for(opened, "the file to be read")
        assert time.time() - touched >= 2.9
        assert scan.wait(DEADLINE) == 0
    assert box.json("status").items() <= box.json("scan", box.music).items()


def test_a_bug_fails_the_scan_and_the_file_is_tried_again(box):
    faults.install(box)
    tune(box.music / "bug.wav", 1)
    tune(box.music / "good.wav", 2)
    other = tune(box.folder / "other/fine.wav", 3).parent
    (box.music / "bad.mp3").write_text("This is not audio.")
    for _ in ("with no daemon", "with one"):
        done = box.run("scan", box.music, status=1)
        assert "a bug in coverd kept 1 file" in done.stderr and "TypeError" in done.stderr
        box.run("scan", other)
        status = box.json("status")
        assert [item.get("bug") for item in status["failed"]] == [None, True]
        assert status["files"] == 2
        if not status["daemon"]:
            box.start()
    box.stop()
    (box.folder / "faults/mended").touch()
    assert box.json("scan", box.music)["files"] == 3


def test_a_bug_that_pauses_the_daemon_fails_the_scan_that_waits_for_it(box):
    faults.install(box)
    (box.music / "bug.cue").touch()
    box.start()
    assert "internal error (TypeError" in box.run("scan", box.music, status=1).stderr


def test_a_scan_that_is_cut_short_leaves_its_count_of_pending_files(tmp_path):
    for seed in range(3):
        tune(tmp_path / f"music/{seed}.wav", seed)

    def interrupt(*_):
        raise InterruptedError

    with Store(tmp_path / "state") as store:
        with pytest.raises(InterruptedError):
            scan_once(store, [str(tmp_path / "music")], settle_seconds=60, progress=interrupt)
        assert store.scans.pending() == 3
