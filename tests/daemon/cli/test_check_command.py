"""`coverd check`, with a daemon and without."""

import csv
import io
import os
import shutil

import pytest

from coverd.sample import perform, write

ODD = "=1+1 \x1b[31m\n\udcff.flac"


@pytest.fixture(scope="module")
def arrivals(tmp_path_factory, songs):
    folder = tmp_path_factory.mktemp("arrivals")
    shutil.copy(songs / "song3/original.flac", folder / ODD)
    write(folder / "b/cover.flac", perform(3, performer=1, semitones=2, seconds=70))
    for number in range(8):
        (folder / f"b/{number}.mp3").write_text("This is not audio.")
    (folder / "notes.txt").write_text("This is left out.")
    return folder


def test_the_command_the_socket_and_no_daemon_agree(served, arrivals, box):
    answer = served.json("check", arrivals, arrivals / "missing.flac")
    found = {os.path.basename(file["path"]): file for file in answer["files"]}
    assert {name: file["verdict"] for name, file in found.items()} == {
        ODD: "have",
        "cover.flac": "version",
        "missing.flac": "unreadable",
        **{f"{number}.mp3": "unreadable" for number in range(8)},
    }
    assert found[ODD]["match"]["relative"] == "song3/original.flac"
    assert "another performance" in found["cover.flac"]["reason"]
    assert "not audio" in found["0.mp3"]["reason"] and found["0.mp3"]["match"] is None
    with served.client() as client:
        assert client.check(arrivals, arrivals / "missing.flac") == answer
        assert client.status()["files"] == 5

    assert "there is no library" in box.run("check", arrivals, status=1).stderr
    shutil.copytree(served.music / "song3", box.music / "song3")
    box.run("scan", box.music)
    alone = box.json("check", arrivals, arrivals / "missing.flac")["files"]
    assert [it["verdict"] for it in alone] == [it["verdict"] for it in answer["files"]]


def test_odd_names_stay_text_in_the_table_and_in_a_spreadsheet(served, arrivals, tmp_path):
    lines = served.run("check", ODD, "b/0.mp3", cwd=arrivals).stdout.splitlines()
    assert [line.split()[:1] for line in lines[:3]] == [["VERDICT"], ["have"], ["unreadable"]]
    assert lines[3:] == ["", "2 files: 1 have, 1 unreadable"] and "\x1b" not in lines[1]

    shutil.copy(arrivals / ODD, tmp_path / "a;=1+1.flac")
    done = served.run("check", tmp_path, "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(done.stdout.removeprefix("\ufeff")))
    assert (row["path"], row["verdict"]) == (f"{tmp_path}/a;'=1+1.flac", "have")
    assert (row["match_title"], done.stderr) == ("Song 3", "coverd: 1 file: 1 have\n")
    served.run("check", tmp_path, "--format", "csv", "--json", status=2)
