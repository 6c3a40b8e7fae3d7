"""`coverd tidy` on real music, with and without a daemon."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from coverd.sample import perform, write
from coverd.tidy.locks import lock_music
from coverindex.store import Store
from coverindex.store.stamps import file_stamp
from support.daemon import COVERD, DEADLINE, Sandbox
from support.tidying import dangling, quiet, snapshot

ODD = "\x1b[31m\n\udcff.mp3"
#: The command, in a process that kills itself when it has made a number of writes durable.
KILLED = """
import os, sys
from coverd.cli import main
left, fsync = int(sys.argv.pop(1)), os.fsync
def counted(descriptor):
    global left
    fsync(descriptor)
    if not (left := left - 1):
        os.kill(os.getpid(), 9)
os.fsync = counted
main()
"""


@pytest.fixture(scope="module")
def tunes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tunes")
    write(folder / "one.flac", samples := perform(1, seconds=20), title="One")
    write(folder / "one.mp3", samples, bit_rate=64_000, title="One")
    write(folder / "two.mp3", perform(2, seconds=20), title="Two")
    return folder


@pytest.fixture
def messy(box, tunes):
    """An MP3 with a playlist, a link and lyrics, and an identical copy under an odd name."""
    for folder in ("Best", "Downloads"):
        (box.music / folder).mkdir()
    for name, to in [("one.flac", "Best"), ("two.mp3", "Best"), ("one.mp3", "Downloads")]:
        shutil.copy(tunes / name, box.music / to)
    shutil.copy(tunes / "two.mp3", box.music / "Downloads" / ODD)
    (box.music / "Downloads/one.lrc").write_text("[00:01.00]la\n")
    (box.music / "Downloads/link.mp3").symlink_to("one.mp3")
    (box.music / "list.m3u").write_bytes(b"#EXTM3U\r\nDownloads/one.mp3\r\n")
    return box


def names(box, items):
    return sorted(os.path.relpath(item["path"], box.music) for item in items)


def test_a_kept_file_that_changed_after_the_scan_is_named_and_its_copy_stays(messy):
    messy.run("scan", messy.music)
    kept = messy.music / "Best/two.mp3"
    times = kept.stat().st_atime_ns, kept.stat().st_mtime_ns
    kept.write_bytes(bytes(kept.stat().st_size))
    os.utime(kept, ns=times)
    done = messy.json("tidy", "--apply")
    assert names(messy, done["skipped"]) == ["Best/two.mp3"]
    assert names(messy, done["files"]) == ["Downloads/one.mp3"]


def test_a_kept_file_that_rots_after_a_report_moves_nothing_and_is_judged_again(messy):
    messy.run("scan", messy.music)
    kept = messy.music / "Best/two.mp3"
    assert len(messy.json("tidy", "--only", "identical")["files"]) == 1
    kept.write_bytes(bytes(kept.stat().st_size))
    # A failing disk changes no time of the file.
    with Store(str(messy.state)) as store, store.db.write() as connection:
        stamps = file_stamp(kept.stat()), store.files.lookup(str(kept)).stamp
        for table in ("files", "contents"):
            connection.execute(f"UPDATE {table} SET stamp = ? WHERE stamp = ?", stamps)
    done = messy.json("tidy", "--only", "identical", "--apply")
    assert not done["files"] and "two.mp3 has changed" in done["skipped"][0]["why"]
    assert messy.json("report")["summary"]["spare_files"] == 0


def test_a_plan_a_run_and_an_undo_with_no_daemon(messy):
    box, before = messy, snapshot(messy.music)
    box.run("scan", box.music)
    shown = box.run("tidy", cwd=box.music).stdout
    assert "Downloads/\\x1b[31m\\n\\xff.mp3\n  stays  Best/two.mp3\n  why " in shown
    assert "\x1b" not in shown and "leads to a .flac file" in shown
    assert snapshot(box.music) == before and not (box.state / "tidy").exists()
    assert not (box.state / "reports").exists()

    done = box.json("tidy", "--apply")
    assert (done["run"], done["applied"], done["skipped"]) == ("1", True, [])
    assert done["frees_bytes"] == sum(
        map(os.path.getsize, (box.folder / "xdg-data").glob("*/f*/*"))
    )
    assert sorted(mend["kind"] for mend in done["mended"]) == ["link", "lyrics", "playlist"]
    assert (box.music / "list.m3u").read_bytes() == b"#EXTM3U\r\nBest/one.flac\r\n"
    assert (box.music / "Best/one.lrc").exists() and dangling(box.music) == []
    assert box.json("status")["files"] == 3
    (listed,) = box.json("tidy", "--list")["runs"]
    assert (listed["run"], listed["state"], listed["files"]) == ("1", "applied", 2)

    newer = box.music / "Downloads/one.mp3"
    newer.write_text("newer")
    assert "taken its name" in box.run("tidy", "--undo", status=1).stdout
    newer.unlink()
    assert names(box, box.json("tidy", "--undo", "1")["files"]) == ["Downloads/one.mp3"]
    assert snapshot(box.music) == before and box.json("status")["files"] == 5
    assert box.run("tidy", "--undo").stdout == "Nothing to undo.\n"


def test_with_a_daemon_a_late_keep_holds_and_kills_do_no_harm(messy, other_drive):
    box, before = messy, snapshot(messy.music)
    box.start(box.music).wait_idle(files=5)
    assert len(box.json("tidy")["files"]) == 2
    box.call("keep", path=str(box.music / "Downloads" / ODD))
    assert box.call("report")["since"] is None

    def killed(writes, *arguments):
        command = [sys.executable, "-c", KILLED, str(writes), "tidy", *arguments]
        assert subprocess.run(command, env=box.env).returncode == -signal.SIGKILL
        assert dangling(box.music) == []

    killed(4, "--apply", "--to", other_drive)
    assert box.json("tidy", "--list")["runs"][0]["state"] == "interrupted"
    done = box.json("tidy", "--apply", "--to", other_drive)
    assert [file["to"] for file in done["files"]] == [f"{other_drive}/Downloads/one.mp3"]
    assert box.call("status")["files"] == 4
    killed(2, "--undo")
    for _ in range(2):
        box.run("tidy", "--undo")
    assert snapshot(box.music) == before and os.listdir(other_drive) == []
    assert box.call("status")["files"] == 5


@pytest.mark.parametrize("has_daemon", [False, True])
def test_a_music_folder_that_is_left_empty_is_not_taken_for_offline(box, tunes, has_daemon):
    (inbox := box.folder / "Downloads").mkdir()
    for folder in (box.music, inbox):
        shutil.copy(tunes / "two.mp3", folder)
    if has_daemon:
        box.start(box.music, inbox).wait_idle(files=2)
    else:
        box.run("scan", box.music, inbox)
    box.run("tidy", inbox, "--apply")
    status = box.json("status")
    assert (status["files"], [root["online"] for root in status["roots"]]) == (1, [True, True])


def test_two_libraries_do_not_take_each_others_kept_file(box, tunes):
    for folder in "ab":
        (box.music / "in" / folder).mkdir(parents=True)
        shutil.copy(tunes / "two.mp3", box.music / "in" / folder)
    with Sandbox(box.folder / "other") as other:
        for one, root, folder in ((box, box.music, "a"), (other, box.music / "in", "b")):
            one.configure(prefer=[box.music / "in" / folder])
            one.run("scan", root)
        with lock_music([str(box.music / "in/a")], quiet):
            command, pipe = [*COVERD, "tidy", "--apply", "--json"], subprocess.PIPE
            both = [
                subprocess.Popen(command, env=it.env, stdout=pipe, stderr=pipe)
                for it in (box, other)
            ]
            assert all(b"waiting for another" in one.stderr.readline() for one in both)
        results = [json.loads(one.communicate(timeout=DEADLINE)[0]) for one in both]
    assert sorted(len(result["files"]) for result in results) == [0, 1]
    assert len(list(box.music.rglob("*.mp3"))) == 1


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--undo", "--apply"], 2, "stand alone"),
        (["--undo", "../7"], 1, "there is no run ../7"),
        (["nowhere"], 1, "does not exist"),
        (["../config"], 1, "is not in the library"),
        (["--to", "spares"], 1, "would be indexed again"),
        (["--to", "../state/spares"], 1, "state folder"),
        (["--to", "../daemon.log/spares"], 1, "cannot write"),
        (["--list", "--state", "mistyped"], 1, "there is no library"),
    ],
)
def test_a_mistake_is_named(served, arguments, status, words):
    assert words in served.run("tidy", *arguments, status=status, cwd=served.music).stderr
