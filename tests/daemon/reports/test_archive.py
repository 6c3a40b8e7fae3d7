"""Saving and rotating report files."""

import os
import stat

import pytest

from coverd.reports import archive
from coverindex.errors import CoverIndexError
from coverindex.report.types import SECTIONS


def report(day):
    return {"created": f"2024-03-{day:02}T12:00:00Z"} | {section: [] for section in SECTIONS}


def test_only_the_last_reports_are_kept_and_other_files_are_left(tmp_path):
    for name in ("notes.txt", "report-mine.json", "latest.csv"):
        (tmp_path / name).write_text("mine")
    for day in (1, 2, 3, 3):
        archive.save(report(day), str(tmp_path), ["json", "csv"], keep=2)
    assert sorted(os.listdir(tmp_path)) == [
        "latest.csv",
        "latest.json",
        "notes.txt",
        "report-20240303T120000Z-1.csv",
        "report-20240303T120000Z-1.json",
        "report-20240303T120000Z.csv",
        "report-20240303T120000Z.json",
        "report-mine.json",
    ]
    assert os.readlink(tmp_path / "latest.json") == "report-20240303T120000Z-1.json"
    assert (tmp_path / "latest.csv").read_text() == "mine"


def test_the_new_report_is_kept_when_the_clock_went_back(tmp_path):
    archive.save(report(9), str(tmp_path), ["json", "m3u"], keep=1)
    archive.save(report(1), str(tmp_path), ["json"], keep=1)
    assert sorted(os.listdir(tmp_path)) == ["latest.json", "report-20240301T120000Z.json"]


def test_a_failed_save_changes_nothing(tmp_path):
    archive.save(report(1), str(tmp_path), ["json"], keep=1)
    before = sorted(os.listdir(tmp_path))
    with pytest.raises(KeyError):
        archive.save(report(2), str(tmp_path), ["json", "pdf"], keep=1)
    assert sorted(os.listdir(tmp_path)) == before


def test_a_reader_of_the_old_file_sees_all_of_it(tmp_path):
    path, link = tmp_path / "out.json", tmp_path / "link.json"
    path.write_bytes(b"old")
    path.chmod(0o600)
    link.symlink_to(path)
    with path.open("rb") as reader:
        archive.write_atomically(str(link), b"new")
        assert reader.read() == b"old"
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)
    assert link.is_symlink()


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        archive.write_atomically(str(pipe), b"report")
        assert reader.read() == b"report"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(CoverIndexError, match=r"missing/out\.json .No such file"):
        archive.write_atomically(str(tmp_path / "missing" / "out.json"), b"")


def test_each_playlist_has_a_file_and_a_link_of_its_own(tmp_path):
    for day in (1, 2):
        archive.save(report(day), str(tmp_path), ["m3u", "m3u-mpv", "m3u-mpd"], keep=1)
    stems, ends = ("latest", "report-20240302T120000Z"), ("m3u8", "mpv.m3u8", "mpd.m3u")
    assert set(os.listdir(tmp_path)) == {f"{stem}.{end}" for stem in stems for end in ends}
