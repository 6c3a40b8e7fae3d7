"""Which files of a music folder are worth opening."""

import os
import subprocess
import sys

import pytest

from coverd.sample import write
from coverindex.audio.names import classify, looks_like_audio
from support.sound import music


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("audio", ["a.mp3", "A.FLAC", "a.b.Opus", ".38 Special.m4a", "caf\udce9\n.wv", "x/a.ape"]),
        ("cue", ["a.cue", "A.flac.CUE"]),
        ("skip", ["cover.JPG", "rip.log", "._a.mp3", "x/._a.cue", ".DS_Store", "list.m3u"]),
        ("skip", ["a.mp3.part", "a.flac.crdownload", "a.mp3.!qB", ".a.mp3.Xy12Zq", "a.mp3~"]),
        ("unknown", ["Track 1", "mp3", "01. Intro", "a.mp3.bak"]),
    ],
)
def test_classify(kind, names):
    assert [classify(name) for name in names] == [kind] * len(names)


@pytest.mark.parametrize("extension", ["mp3", "mp2", "flac", "opus", "m4a", "aac", "wav", "wma"])
def test_audio_is_recognised_without_its_extension(tmp_path, extension):
    os.rename(write(tmp_path / f"a.{extension}", music()), tmp_path / "a")
    assert looks_like_audio(str(tmp_path / "a"))


def test_other_things_are_not(tmp_path):
    (tmp_path / "notes").write_text("A rip log", "utf-16")
    (tmp_path / "empty").touch()
    os.mkfifo(tmp_path / "pipe")
    for name in ("notes", "empty", "pipe", "missing", "."):
        assert not looks_like_audio(str(tmp_path / name))


def test_the_scanner_can_use_them_without_loading_a_decoder():
    code = "import sys, coverindex.audio.cue; print({'numpy', 'av'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
