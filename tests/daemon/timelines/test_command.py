"""`coverd timeline`, on files, pipes and a stream server."""

import csv
import json
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

from coverd.sample import write
from coverindex.audio import cue
from support import programmes
from support.daemon import COVERD, DEADLINE, wait_for
from support.programmes import PLAYED, SECONDS, named
from support.radio import STALL, STATION, Radio, head


@contextmanager
def started(box, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*COVERD, "timeline", *map(str, arguments)]
    with subprocess.Popen(command, env=box.env | {"no_proxy": "*"}, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_file_gives_a_table_json_and_a_cue_sheet(served, show, tmp_path):
    timeline = served.json("timeline", show)
    assert timeline == served.call("timeline", path=str(show))
    assert named(timeline["entries"]) == PLAYED
    header, *rows, _, total = served.run("timeline", show).stdout.splitlines()
    assert header.split()[:3] == ["START", "END", "KIND"] and " in 2:20" in total
    assert len(rows) == len(timeline["entries"]) and "Band - Song 3" in rows[0]

    audio, sheet = shutil.copy(show, tmp_path), tmp_path / "set list.cue"
    assert served.run("timeline", audio, "--out", sheet).stdout.endswith(f"Saved {sheet}\n")
    tracks = cue.read_sheet(str(sheet))
    assert (tracks[0].file, tracks[0].title, tracks[-1].title) == (audio, "Song 3", "Song 1")


def test_out_destroys_no_music_and_no_cue_sheet(served, show, tmp_path):
    unnamed = shutil.copy(show, tmp_path / "recording")
    (own := tmp_path / "own.cue").write_text("REM my work")
    (link := tmp_path / "link.csv").symlink_to(own)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for out, reason in (
        (show, "is the input"),
        (unnamed, "is music"),
        (tmp_path / "new.mp3", "named like it"),
        (own, "never replaces a cue sheet"),
        (link, "named like a cue sheet"),
        (served.state / "library.sqlite3", "state folder"),
        (tmp_path / "no/log.csv", "there is no folder"),
    ):
        assert reason in served.run("timeline", show, "--out", out, status=1).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_pipe_is_followed_with_no_daemon_and_a_signal_ends_it(box, songs, show):
    assert "there is no library" in box.run("timeline", show, status=1).stderr
    box.run("scan", songs)
    with started(box, "-", "--follow", "--json") as process:
        process.stdin.write(show.read_bytes())
        process.stdin.flush()
        starts = []
        while named(starts) != PLAYED:
            starts.append(json.loads(process.stdout.readline()))
        process.send_signal(signal.SIGINT)
        timeline = json.loads(process.stdout.readlines()[-1])
        assert (process.wait(DEADLINE), process.stderr.read()) == (0, b"")
    assert named(timeline["entries"]) == PLAYED and 80 < timeline["duration"] <= SECONDS


def test_a_station_is_logged_through_a_drop_and_a_sheet_that_appears_is_spared(served, tmp_path):
    write(path := tmp_path / "show.mp3", programmes.samples(), programmes.RATE)
    data, log = path.read_bytes(), tmp_path / "log.csv"
    half = len(data) // 2
    with (
        Radio([STATION, data[:half]], [STATION, data[half + 77 :], STALL]) as radio,
        started(served, radio.url, "--follow", "--out", log) as process,
    ):
        assert b"Band - Song 3" in process.stdout.readline()
        wait_for(log.exists, "the log, while the stream runs")
        assert any(b"song1" in line or b"Song 1" in line for line in process.stdout)
        process.terminate()
        assert process.wait(DEADLINE) == 0 and b"connecting again" in process.stderr.read()
    rows = list(csv.DictReader(log.read_text("utf-8-sig").splitlines()))
    assert all(row["time"] for row in rows)
    assert named({"kind": row["kind"], "match": row} for row in rows) == PLAYED

    def answer(_):
        sheet.write_text("REM my work")
        return [head(Content_Length=len(data)), data]

    sheet = tmp_path / "show.cue"
    with Radio(answer) as radio:
        done = served.run("timeline", radio.url, "--out", sheet, status=1, env={"no_proxy": "*"})
    assert sheet.read_text() == "REM my work" and 'TITLE "Song 1"' in done.stdout


def test_what_was_heard_survives_the_daemon(box, songs, show):
    box.start(songs).wait_idle(files=5)
    data = show.read_bytes()
    with started(box, "-", "--follow") as process:
        process.stdin.write(data[: len(data) // 2])
        process.stdin.flush()
        assert b"Song 3" in process.stdout.readline()
        box.kill()
        out, error = process.communicate(data[len(data) // 2 :], DEADLINE)
    assert process.returncode == 1 and b"closed the connection" in error
    assert b"song3/original.flac" in out


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (["-"], 1, "standard input: not audio"),
        (["rtsp://radio.invalid/live"], 2, "only http and https"),
        (["http://me:secret@127.0.0.1:port/"], 1, "cannot fetch http://127.0.0.1:port/: "),
        (["-", "--json", "--format", "cue"], 2, "both want stdout"),
    ],
)
def test_bad_input_is_named(served, arguments, status, reason):
    done = served.run("timeline", *arguments, status=status, input="words", env={"no_proxy": "*"})
    assert reason in done.stderr and done.stdout == ""
