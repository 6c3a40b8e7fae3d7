"""After an upgrade, a scan reads again what the earlier build failed on or may have misread."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from coverd.ingest import build, once, scan_once
from coverindex.store import Store, files, titles
from coverindex.store.database import _stored_title_parts
from support.folders import records, sheet, tune


@pytest.mark.parametrize("earlier", ["another build", "a build that left no mark"])
def test_a_file_that_was_called_bad_is_tried_again_after_an_upgrade(tmp_path, monkeypatch, earlier):
    tune(tmp_path / "music/song.wav", 1)

    def scan():
        with Store(tmp_path / "state") as store:
            status = scan_once(store, [str(tmp_path / "music")], workers=1, settle_seconds=0)
        return status["files"], len(status["failed"])

    def change(statement):
        with closing(sqlite3.connect(tmp_path / "state/library.sqlite3")) as store, store:
            assert store.execute(statement).rowcount == 1

    scan()
    change("UPDATE files SET recording = NULL, failure = 'not audio', retry = 0")
    assert scan() == (0, 1)
    if earlier == "another build":
        monkeypatch.setattr(once, "build_id", lambda: "the next")
    else:
        change("DELETE FROM meta WHERE key = 'scan.build'")
    assert scan() == (1, 0)


def test_titles_that_format_2_garbled_are_read_again_with_no_analysis(tmp_path):
    for seed, (name, title) in enumerate({"a/garbled.wav": "Şımarık", "b/plain.wav": "Hi"}.items()):
        path = tune(tmp_path / "music" / name, seed)
        path.write_bytes(path.read_bytes() + (b"TAG" + title.encode("cp1254")).ljust(128, b"\0"))

    def scan():
        with Store(tmp_path / "state") as store:
            status = scan_once(store, [str(tmp_path / "music")], workers=1, settle_seconds=0)
            titles = store.titles.of_several(store.files.live_recordings())
            return status["analysed"], records(store, tmp_path / "music"), titles

    _, found, keys = scan()
    assert found["a/garbled.wav"].title == "Şımarık"
    with closing(sqlite3.connect(tmp_path / "state/library.sqlite3")) as store:
        store.create_function("title_parts", 4, _stored_title_parts)
        store.executescript("DROP TRIGGER file_departed; DROP TABLE title_parts;")
        store.executescript(titles.MIGRATIONS[1])
        store.execute("UPDATE files SET title = 'Þýmarýk' WHERE title = 'Şımarık'")
        store.executescript(titles.MIGRATIONS[2])
        assert store.execute("SELECT title FROM files WHERE stamp != x''").fetchall() == [("Hi",)]
    assert scan() == (0, found, keys)


def test_the_build_changes_with_our_source_and_with_a_decoder(tmp_path, monkeypatch):
    identify = build.build_id.__wrapped__
    first = identify()
    for package in ("coverd", "coverindex"):
        shutil.copytree(Path(str(build.files(package))), tmp_path / package)
    monkeypatch.setattr(build, "files", tmp_path.joinpath)
    assert identify() == first
    with (tmp_path / "coverindex/audio/decode.py").open("a") as source:
        source.write("\n")
    edited = identify()
    installed = build.version
    monkeypatch.setattr(build, "version", lambda name: "99" if name == "av" else installed(name))
    assert len({first, edited, identify()}) == 3


def test_a_scan_gives_the_files_of_format_2_their_years_and_they_serve_until_then(tmp_path):
    music = tmp_path / "music"
    dated = tune(music / "dated.wav", 1)
    dated.write_bytes(dated.read_bytes() + (b"TAG".ljust(93, b"\0") + b"1969").ljust(128, b"\0"))
    tune(music / "bare.wav", 2)
    tune(music / "live/image.wav", 3, seconds=2)
    cue = sheet(music / "live/image.cue", "image.wav", ["One", "Two"])
    cue.write_text("REM DATE 1975\n" + cue.read_text())

    def scan():
        with Store(tmp_path / "state") as store:
            status = scan_once(store, [str(music)], workers=1, settle_seconds=0)
            return status["analysed"], records(store, music), store.files.generation()

    _, before, _ = scan()
    assert [before[name].year for name in sorted(before)] == [None, 1969, 1975, 1975]
    with closing(sqlite3.connect(tmp_path / "state/library.sqlite3")) as store:
        store.executescript(f"ALTER TABLE files DROP COLUMN year; {files.MIGRATIONS[2]}")
    with Store(tmp_path / "state") as store:
        assert store.files.unchanged(str(dated)) == replace(before["dated.wav"], year=None)
    analysed, after, generation = scan()
    assert (analysed, after) == (0, before)
    assert scan()[2] == generation
