"""One small generated library, and one daemon on it for the tests that change nothing."""

import shutil

import pytest

from coverd.sample import perform, write
from support.daemon import Sandbox


@pytest.fixture(scope="session")
def songs(tmp_path_factory):
    """Three works. The first two have two performances each."""
    folder = tmp_path_factory.mktemp("songs")
    for song in (1, 2, 3):
        samples = perform(song, seconds=70)
        write(folder / f"song{song}/original.flac", samples, title=f"Song {song}", artist="Band")
    for song in (1, 2):
        samples = perform(song, performer=song, semitones=2, tempo=1.08, seconds=70)
        write(folder / f"song{song}/cover.flac", samples, title="\x1b[31mRed", artist="他人")
    return folder


@pytest.fixture(scope="session")
def served(tmp_path_factory, songs):
    with Sandbox(tmp_path_factory.mktemp("served"), report_every_hours=0) as box:
        shutil.copytree(songs, box.music, dirs_exist_ok=True)
        (box.music / "broken.mp3").write_text("This is not audio.")
        box.start(box.music).wait_idle(files=5)
        yield box
        assert box.stop() == 0
        assert "Traceback" not in box.log


@pytest.fixture
def box(tmp_path):
    with Sandbox(tmp_path, report_every_hours=0) as box:
        yield box


@pytest.fixture(scope="module")
def browser():
    from support.browser import chromium

    with chromium() as browser:
        yield browser
