"""Inputs on which a parser once failed, or took time out of all proportion."""

import pytest

from coverindex.audio.cue import read_sheet
from coverindex.audio.decode import read_info
from coverindex.errors import AudioError
from coverindex.text import decode_text
from support.images import cue_text


def test_data_tracks_out_of_order_give_no_song_a_negative_start(tmp_path):
    (tmp_path / "cd.bin").touch()
    tracks = ("MODE1/2048", 0), ("MODE1/2048", 9), ("AUDIO", 0)
    (tmp_path / "a.cue").write_text(cue_text('"cd.bin" BINARY', *tracks))
    assert [(one.start, one.end) for one in read_sheet(str(tmp_path / "a.cue"))] == [(0, None)]


def test_a_long_run_of_carriage_returns_is_as_many_lines():
    returns = 1 << 20
    assert decode_text(b"a\r\r\n" + b"\r" * returns, name="it") == "a" + "\n" * (1 + returns)


def test_a_file_of_nothing_but_headers_is_refused(tmp_path):
    (tmp_path / "a.wav").write_bytes(b"RIFF\4\0\0\0WAVE" * 30_000)
    with pytest.raises(AudioError, match="more than 20000 files"):
        read_info(str(tmp_path / "a.wav"))


def test_a_false_mpeg_header_is_refused_with_nothing_printed(tmp_path, capfd):
    (tmp_path / "a.mp3").write_bytes(b"\xff\xfb\x10" * 30_000)
    with pytest.raises(AudioError, match="not audio"):
        read_info(str(tmp_path / "a.mp3"))
    assert capfd.readouterr().err == ""
