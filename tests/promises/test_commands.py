"""Scripts written from cli.md, reports.md, players.md and systemd.md of commit a275c4d."""

import csv
import io
import json
import shutil
import signal
import subprocess

import pytest

from promises import answers, music
from support.daemon import COVERD

MEASURES = (
    "map map_interval mrr top1 recall_at_95_precision relation_precision relation_recall "
    "shortlist_recall covers_in_top10 recall_in_top10 f_measure mean_first_rank median_first_rank "
    "queries tracks queries_too_short failed"
)


def test_status(served, songs):
    answers.check_status(served.json("status", "--wait", "--timeout", "300"), songs)


def test_the_shared_flags_stand_before_or_after_the_name(served, box):
    flags = ["--state", served.state, "--socket", served.socket, "--config", served.config]
    for words in (["status", *flags, "--json"], [*flags, "--json", "status"]):
        assert json.loads(box.run(*words).stdout)["files"] == len(music.TAGS)


def test_query(served, songs):
    def query(*flags):
        return served.json("query", songs / music.ORIGINAL, *flags)["matches"]

    answers.check_versions(query(), songs)
    (match,) = query("--top", "1", "--start", "0:10", "--duration", "0:00:30")
    assert 10 <= match["query_span"][0] < match["query_span"][1] < 41
    assert len(query("--all", "--exhaustive")) == len(music.TAGS) - 1
    other = query("--method", "dpla", "--option", "bins=12", "--option", "transposition=key")
    assert other[-1]["confidence"] is None
    heading = served.run("query", songs / music.CUE_COVER).stdout.splitlines()[0]
    answers.has(heading.split(), "RELATION CONFIDENCE KEY TEMPO QUERY MATCH TRACK PATH")


def test_compare(served, songs, tmp_path):
    pair = songs / music.ORIGINAL, songs / music.COVER
    answers.check_cover(served.json("compare", *pair, "--plot", tmp_path / "plot.png"), songs)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    other = served.json("compare", *pair, "--method", "dtw", "--option", "variant=itakura")
    assert other["confidence"] is None


def test_dismiss(served, songs):
    pair = songs / music.ORIGINAL, songs / music.COVER
    done, undone = served.json("dismiss", *pair), served.json("dismiss", *pair, "--undo")
    answers.has(done, "a b dismissed changed")
    assert (done["dismissed"], undone["dismissed"]) == (True, False)


def test_report_in_each_format(served, songs, tmp_path):
    cover = f"{songs}/{music.COVER}"
    answers.check_report(served.json("report"), songs)
    answers.check_report(json.loads(served.run("report", "--format", "json").stdout), songs)
    assert cover in served.run("report", "--format", "m3u").stdout.splitlines()

    served.run("report", "--out", tmp_path / "all.csv")
    text = (tmp_path / "all.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff")
    assert served.run("report", "--format", "csv").stdout.count("\n") == text.count("\n")
    table = csv.DictReader(io.StringIO(text[1:]))
    # A script may go by position, so new columns belong at the end.
    assert table.fieldnames[:28] == answers.CSV_COLUMNS.split()
    rows = {(row["section"], row["path"]): row for row in table}
    assert rows["covers", cover]["artist"] == "Sawtooth Trio"
    assert "keep" in {row["role"] for row in rows.values()}

    served.run("report", "--format", "html", "--out", tmp_path / "page")
    assert "<html" in (tmp_path / "page").read_text(encoding="utf-8")
    served.run("report")
    assert (served.state / "reports/latest.html").resolve().match("report-*.html")


def test_scan_query_and_forget_with_no_daemon(box, songs):
    status = box.json("scan", songs, "--workers", "1")
    answers.has(status, "files recordings failed damaged roots")
    assert (status["files"], len(status["failed"])) == (10, 1)
    status = box.json("status")
    answers.has(status, answers.LOCAL_STATUS)
    assert status["daemon"] is False
    assert box.json("scan", "--all")["files"] == 10
    answers.check_versions(box.json("query", songs / music.ORIGINAL)["matches"], songs)
    forgotten = box.json("forget", songs)
    assert (forgotten["root"], forgotten["files"]) == (str(songs), 10)


def test_serve_announces_itself_reloads_and_stops(box, songs, tmp_path):
    shutil.copy(songs / music.UNICODE, box.music / "a.wav")
    shutil.copy(songs / music.UNICODE, box.music / "left out.wav")
    box.configure(state=box.state)
    box.process = subprocess.Popen(
        [*COVERD, "serve", "--json"], env=box.env, stdout=subprocess.PIPE, start_new_session=True
    )
    box.log_file.touch()
    with box.process.stdout as output:
        started = json.loads(output.readline())
        expected = {"socket": str(box.socket), "state": str(box.state), "pid": box.process.pid}
        assert expected.items() <= started.items()
        assert (box.state / "daemon.link").readlink() == box.socket
        saved = tmp_path / "saved"
        reports = {"report_folder": saved, "report_formats": ["csv"]}
        box.configure(state=box.state, roots=[box.music], exclude=["left *"], **reports)
        box.process.send_signal(signal.SIGHUP)
        box.wait_idle(files=1)
        box.call("report", save=True)
        assert (saved / "latest.csv").exists()
        assert box.stop(signal.SIGINT) == 0


def test_evaluate(box, songs, tmp_path):
    works = {"1/a": music.ORIGINAL, "1/b": music.COVER, "2/a": music.WHOLE, "2/b": music.DISMISSED}
    for name, source in works.items():
        (tmp_path / "works" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(songs / source, tmp_path / "works" / f"{name}.wav")
    flags = ["--method", "dpla", "--option", "bins=36", "--exhaustive"]
    flags += ["--start", "5", "--duration", "45", "--distractors", (songs / music.UNICODE).parent]
    result = box.json("evaluate", tmp_path / "works", *flags)
    answers.has(result, MEASURES)
    assert (result["queries"], result["tracks"], result["top1"]) == (4, 5, 1)


def test_the_installers(box, tmp_path):
    box.run("install-systemd")
    units = {path.name for path in (tmp_path / "config/systemd/user").iterdir()}
    answers.has(units, "coverd.service coverd.socket coverd-report.service coverd-report.timer")
    box.run("install-mpv", "--folder", tmp_path / "scripts")
    script = (tmp_path / "scripts/coverd.lua").read_text(encoding="utf-8")
    assert all(word in script for word in ("show-versions", "next-version", "Alt+c", "Alt+n"))


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion(box, shell):
    assert "coverd" in box.run("completion", shell).stdout


@pytest.mark.parametrize(("command", "flag"), [("scan", "--scheduler"), ("mpd", "--follow")])
def test_flags_that_need_a_real_server_are_offered(box, command, flag):
    assert flag in box.run(command, "--help").stdout.split()


def test_exit_statuses(served, box, songs):
    assert served.json("query", songs / music.UNICODE)["matches"] == []
    failed = served.run("query", songs / music.FAILED, "--json", status=1)
    assert (failed.stdout, len(failed.stderr.splitlines())) == ("", 1)
    served.run("query", status=2)
    box.run("status", "--wait", "--timeout", "0.1", status=1)
