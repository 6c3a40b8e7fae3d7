"""Files that failed get another try from another build, whatever its version number."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from coverd.ingest import build, once, scan_once
from coverindex.store import Store
from support.folders import tune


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
