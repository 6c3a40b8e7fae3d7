"""`coverd report`, `dismiss` and `keep`, with and without a daemon, in every text format."""

import csv
import io
import json
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes

import pytest

from coverd.sample import write
from coverindex.errors import CoverIndexError
from support import versions
from support.daemon import Sandbox


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("commands"), report_formats=["json", "m3u"]) as box:
        box.paths = versions.write_collection(box.music)
        box.sheet, _ = versions.write_album(box.music, [versions.original(3), versions.original(2)])
        box.run("scan", box.music)
        yield box


def test_a_plain_report_is_saved_in_the_report_folder(box):
    printed = box.run("report").stdout
    latest = box.state / "reports" / "latest.json"
    assert "Duplicate groups: 2 (" in printed
    assert f"Saved {latest.resolve()}" in printed
    assert json.loads(latest.read_text())["duplicates"] == box.json("report")["duplicates"]


def test_json_keeps_odd_names_and_marks_cue_tracks(box):
    report = json.loads(box.run("report", "--format", "json").stdout)
    assert box.paths["cover"] in [file["path"] for file in report["covers"][0]["files"]]
    kept, track = report["duplicates"][1]["files"]
    assert (kept["path"], track["path"]) == (box.paths["alone"], box.sheet + "/track0002")
    assert (track["role"], track["frees_bytes"]) == ("cue", 0)
    assert track["cue"] == {"file": str(box.music / "album.flac"), "start": 60, "end": None}


def test_csv_has_a_row_a_file_and_no_formula(box, tmp_path):
    box.run("report", "--out", tmp_path / "report.CSV")
    data = (tmp_path / "report.CSV").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfsection,group,path,")
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    copies = {row["path"]: row for row in rows if row["section"] == "duplicates"}
    assert len(copies) == 7
    assert copies[box.paths["mp3"]]["title"] == "'=1+1"
    assert int(copies[box.paths["mp3"]]["frees_bytes"]) == os.path.getsize(box.paths["mp3"])
    assert copies[box.paths["original"]]["title"] == versions.SCRIPT_TITLE
    covers = {row["path"]: row for row in rows if row["section"] == "covers"}
    assert covers[box.paths["cover"].replace("\udce9", "\\xe9")]["title"] == "Café cover"
    assert covers[box.paths["mp3"]]["duplicate_of"] == box.paths["original"]
    (semitones,) = filter(None, (row["transpose_semitones"] for row in covers.values()))
    assert abs(float(semitones)) == pytest.approx(3, abs=0.4)


def test_every_playlist_line_is_a_comment_or_a_real_file(box):
    lines = box.run("report", "--format", "m3u").stdout.splitlines()
    entries = [line for line in lines if not line.startswith("#")]
    (escaped,) = {entry for entry in entries if entry.startswith("file://")}
    assert os.fsdecode(unquote_to_bytes(escaped[7:])) == box.paths["cover"]
    assert all(os.path.isfile(entry) for entry in entries if entry != escaped)
    assert lines[0] == "#EXTM3U"
    assert len(entries) == sum(line.startswith("#EXTINF:") for line in lines) >= 11
    assert lines[lines.index(str(box.music / "album.flac")) - 1] == "#EXTVLCOPT:start-time=60.00"


def test_bad_targets_are_refused_in_one_line(box):
    music = Path(box.paths["alone"])
    before = music.read_bytes()
    for target, cause in (
        (music, "named like music"),
        (box.folder, "is a folder"),
        (box.folder / "missing" / "report.html", "there is no folder"),
    ):
        (line,) = box.run("report", "--out", target, status=1).stderr.splitlines()
        assert cause in line
    assert music.read_bytes() == before
    assert "add --out" in box.run("report", "--json", "--format", "csv", status=2).stderr


def test_the_daemon_reports_announces_and_dismisses(tmp_path):
    with Sandbox(tmp_path) as box:
        original = write(box.music / "original.flac", versions.original(0))
        box.start(box.music)
        assert len(box.wait_idle(files=1)["report"]["latest"]) == 2
        with box.client() as client:
            events = client.events()
            cover = write(box.music / versions.ODD_NAME, versions.cover(0))
            found = next(event.payload for event in events if event.name == "version_found")
            assert (found["path"], found["match"]["path"]) == (cover, original)
            box.run("report")
            ready = next(event.payload for event in events if event.name == "report_ready")
        assert (ready["summary"]["covers"], ready["summary"]["new"]) == (1, 1)

        box.run("report", "--out", tmp_path / "page.html")
        assert '"pictures":{"1-2":"iVBOR' in (tmp_path / "page.html").read_text()
        assert box.run("dismiss", original, cover).stdout.startswith("Dismissed")
        assert box.json("report")["covers"] == box.json("query", original)["matches"] == []
        box.stop()
        assert box.json("dismiss", cover, original, "--undo")["changed"]
        assert len(box.json("report")["covers"]) == 1


def test_a_report_made_while_files_are_pending_says_so(tmp_path):
    with Sandbox(tmp_path, settle_seconds=600) as box:
        (box.music / "arriving.mp3").write_bytes(b"ID3")
        box.start(box.music).wait_status(lambda status: status["pending"])
        done = box.run("report", "--json")
    assert json.loads(done.stdout)["summary"]["files"] == 0
    assert "lacks 1 file still to be indexed" in done.stderr


def test_a_file_reached_through_two_linked_folders_is_listed_once(tmp_path):
    """Deleting its second path, as if that were a link, would delete the kept file."""
    with Sandbox(tmp_path) as box:
        write(tmp_path / "outside" / "song.flac", versions.original(1))
        os.link(tmp_path / "outside" / "song.flac", tmp_path / "outside" / "song again.flac")
        for name in ("a", "b"):
            (box.music / name).symlink_to(tmp_path / "outside")
        assert box.json("scan", box.music)["files"] == 4
        (group,) = box.json("report")["duplicates"]
    assert [(file["path"], file["role"]) for file in group["files"]] == [
        (str(box.music / "a" / "song.flac"), "keep"),
        (str(box.music / "a" / "song again.flac"), "link"),
    ]


def test_spares_are_exact_paths_and_a_kept_or_protected_file_is_not_among_them(tmp_path):
    with Sandbox(tmp_path) as box:
        samples = versions.original(0)[: 15 * versions.RATE]
        write(box.music / "a.flac", samples, title="Song")
        odd = write(box.music / versions.ODD_NAME, samples)
        lossy = write(box.music / "phone" / "a.mp3", samples)
        box.run("scan", box.music)

        def spares():
            box.run("report", "--format", "spares", "--out", tmp_path / "spares")
            return (tmp_path / "spares").read_bytes()

        assert spares() == os.fsencode(f"{lossy}\0{odd}\0")
        assert box.run("keep", lossy).stdout.startswith("Kept: ")
        assert spares() == os.fsencode(f"{odd}\0")
        box.start().wait_idle(files=3)
        with box.client() as client:
            assert client.keep(lossy, undo=True) == {"path": lossy, "kept": False, "changed": True}
            with pytest.raises(CoverIndexError, match="not in the library"):
                client.keep(box.music / "nowhere.mp3")
        assert (
            box.run("report", "--format", "spares", "--out", "-", errors="replace").stdout.count(
                "\0"
            )
            == 2
        )
        other = tmp_path / "other.toml"
        other.write_text(f'protect = ["{box.music}"]')
        refused = box.run("report", "--format", "spares", "--config", other, status=1)
        assert (refused.stdout, "the daemon's config file" in refused.stderr) == ("", True)
        (elsewhere := tmp_path / "etc" / "other.toml").parent.mkdir()
        elsewhere.write_text('protect = ["phone"]')
        box.run("report", "--format", "spares", "--config", elsewhere, cwd=box.music, status=1)

        box.configure(protect=[box.music])
        with box.client() as client:
            assert client.report()["summary"]["spare_files"] == 0
            box.configure(protect="a mistake")
            assert client.report()["summary"]["spare_files"] == 0
            box.config.unlink()
            assert client.report()["summary"]["spare_files"] == 0
        box.configure(protect=[box.music])
        box.stop()
        box.start()
        box.config.unlink()
        assert spares() == b""
        box.configure(protect=[box.music])
        box.stop()
        assert spares() == b""


def test_no_file_is_spare_while_protect_or_the_config_file_has_a_mistake(tmp_path):
    with Sandbox(tmp_path) as box:
        samples = versions.original(0)[: 8 * versions.RATE]
        paths = [write(box.music / name / "a.flac", samples) for name in ("Album", "Sets", "Temp")]
        box.configure(protect=["sets/* "])
        box.start(box.music).wait_idle(files=3)

        def spares():
            return box.run("report", "--format", "spares")

        assert (spares().stdout, spares().stderr) == (f"{paths[2]}\0", "")
        box.configure(protect=[box.music / "Stes"])
        assert (spares().stdout, f"no folder {box.music}/Stes" in spares().stderr) == ("", True)
        box.config.write_text("protect = [")
        with box.client() as client:
            report = client.report()
        assert not report["summary"]["spare_files"] and "not valid TOML" in report["warnings"][0]
