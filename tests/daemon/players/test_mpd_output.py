"""What coverd writes for a real MPD and its user: a report's playlist, and a list of versions."""

import shutil
import subprocess
from contextlib import contextmanager

import mpd
import pytest

from coverd.reports.formats import render
from coverd.reports.sections import SECTIONS
from support.daemon import DEADLINE, wait_for
from support.folders import tune

NAMES = [
    "夜\u3000空",
    "no\xa0break",
    "zero\u200dwidth",
    "\u202bright to left",
    "AC\\DC",
    "50% #1",
    "\ue000",
    "t\tb",
]


pytestmark = pytest.mark.skipif(not shutil.which("mpd"), reason="mpd is not installed")


@contextmanager
def running_mpd(box):
    address, config = box.runtime / "mpd", box.folder / "mpd.conf"
    box.env["MPD_HOST"] = str(address)
    config.write_text(
        f'music_directory "{box.music}"\ndb_file "{box.folder}/mpd.db"\nzeroconf_enabled "no"\n'
        f'bind_to_address "{address}"\naudio_output {{\ntype "null"\nname "null"\n}}\n'
    )
    client = mpd.MPDClient()
    client.timeout = DEADLINE
    with subprocess.Popen(["mpd", "--no-daemon", "--stderr", config]) as server:
        try:
            wait_for((box.folder / "mpd.db").exists, "mpd's first scan")
            client.connect(str(address))
            wait_for(lambda: "updating_db" not in client.status(), "mpd's first scan")
            yield client
            client.disconnect()
        finally:
            server.terminate()


def test_mpd_loads_paths_with_unusual_characters(box):
    paths = [tune(box.music / f"{name}.wav", 1) for name in NAMES]
    files = [{"path": str(path), "title": "", "artist": "", "duration": 1} for path in paths]
    report = {section: [] for section in SECTIONS} | {"covers": [{"files": files}]}
    (box.music / "report.m3u8").write_bytes(render(report, "m3u"))
    with running_mpd(box) as client:
        client.load("report.m3u8")
        assert [box.music / song["file"] for song in client.playlistinfo()] == paths


def test_the_list_of_versions_marks_offline_ones_and_counts_pending_files(box, songs):
    drive = shutil.copytree(songs / "song1", box.folder / "drive")
    box.run("scan", drive)
    shutil.move(drive / "original.flac", box.music)
    shutil.rmtree(drive)
    box.configure(settle_seconds=3600, report_every_hours=0)
    box.start(box.music).wait_status(lambda now: now["pending"] == 1)
    with running_mpd(box) as client:
        client.add("original.flac")
        client.play(0)
        client.pause(1)
        printed = box.run("mpd").stdout
        assert (printed.count("[offline]"), box.json("mpd")["pending"]) == (2, 1)
        assert printed.endswith("There may be more: 1 file is pending (not indexed yet).\n")
