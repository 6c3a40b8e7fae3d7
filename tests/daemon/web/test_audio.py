"""Tracks as WAV files with ranges, dropped files, and the processes behind both."""

import io
import json
import os
import signal
from contextlib import ExitStack
from http.client import IncompleteRead
from pathlib import Path

import numpy as np
import pytest
import soundfile

from coverd.sample import write
from coverd.web.audio import Wave
from support import versions
from support.daemon import wait_for
from support.sound import likeness
from support.web import WebServer


def fetch(web, id, status=200, **headers):
    with web.request(f"/audio/{id}", **headers) as response:
        assert response.status == status
        return response.read()


def drop(web, name, body, status=200):
    with web.request("/upload", body, {"name": name}) as response:
        assert response.status == status
        return json.load(response)


def dropped_files(box):
    return [path for path in Path(box.env["XDG_CACHE_HOME"]).rglob("*") if path.is_file()]


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    """Far more sound than sockets can hold, so that its decoder has to wait for the client."""
    path = tmp_path_factory.mktemp("long") / "silence.flac"
    return Path(write(path, np.zeros((600 * 44100, 2), np.float32), 44100)).read_bytes()


@pytest.mark.parametrize(
    ("words", "music"),
    [
        ("track0002", lambda: versions.original(4)),
        ("live.wma", lambda: versions.cover(4)),
        ("\udce9", lambda: versions.cover(0)),
    ],
)
def test_a_cue_track_a_wma_and_an_odd_name_play_whole(web, words, music):
    samples, rate = soundfile.read(io.BytesIO(fetch(web, web.recording(words))))
    assert len(samples) / rate == pytest.approx(len(music()) / versions.RATE, abs=1.1)
    assert likeness(samples, music()) > 0.95


def test_any_range_is_that_part_of_the_whole(web):
    id = web.recording("track0002")
    whole = fetch(web, id)
    for first, last in ((0, 1), (40, 47), (44, 44), (1_000_001, 1_100_000)):
        assert fetch(web, id, 206, Range=f"bytes={first}-{last}") == whole[first : last + 1]
    assert fetch(web, id, 206, Range="bytes=2000000-") == whole[2_000_000:]
    assert fetch(web, id, 206, Range="bytes=-3") == whole[-3:]
    for wrong in (f"bytes={len(whole)}-", "bytes=9-1", "pages=1-2"):
        fetch(web, id, 416, Range=wrong)


@pytest.mark.parametrize(
    ("rate", "channels", "seconds", "served"),
    [(352800, 6, 1, (44100, 2)), (96000, 1, 1, (48000, 1)), (48000, 2, 86400, (12000, 2))],
)
def test_every_track_fits_a_wav_file(rate, channels, seconds, served):
    wave = Wave.of({"sample_rate": rate, "channels": channels, "duration": seconds})
    assert (wave[:2], len(wave.header())) == (served, 44)


def test_a_dropped_file_is_queried_and_played_and_not_added(web, library, tmp_path):
    file = Path(write(tmp_path / "x.wma", versions.cover(2)))
    track = drop(web, "../../mine.wma", file.read_bytes())
    assert Path(track["path"]).name == "mine.wma"
    assert Path(track["path"]) in dropped_files(library)
    matches = web.ask("versions", id=track["recording"])["matches"]
    assert [match["path"] for match in matches] == [library.paths["alone"]]
    assert fetch(web, track["recording"], 206, Range="bytes=0-3") == b"RIFF"
    assert web.ask("tracks", search="mine")["total"] == 0


def test_uploads_are_limited_and_nothing_is_left(box, tmp_path):
    small = Path(write(tmp_path / "a.flac", np.zeros(999, np.float32))).read_bytes()
    with WebServer(box, UPLOAD_BYTES=20_000, UPLOADS=2) as web:
        assert "larger than" in drop(web, "a.flac", bytes(20_001), 413)["error"]
        assert "larger than" in drop(web, "a.flac", iter([bytes(20_001)]), 413)["error"]
        assert drop(web, "a.txt", b"words", 422)["error"].startswith("a.txt: not audio")
        assert "cue sheet" in drop(web, "a.CUE", b"FILE", 422)["error"]
        assert dropped_files(box) == []
        for name in ("", "..", "\u00e9" * 300):
            drop(web, name, small)
        assert len(dropped_files(box)) == 2
        web.process.kill()
    with WebServer(box) as web:
        assert dropped_files(box) == []
        drop(web, "a.flac", small)
    assert dropped_files(box) == []


def test_transcodes_are_limited_and_end_with_their_client(box, long_file):
    limits = {"TRANSCODES": 2, "BUSY_SECONDS": 0.2, "STALLED_SECONDS": 1e9}
    with WebServer(box, **limits) as web:
        id = drop(web, "a.flac", long_file)["recording"]
        with web.request(f"/audio/{id}"), web.request(f"/audio/{id}"):
            assert b"2 files are being decoded" in fetch(web, id, 429)
            wait_for(lambda: len(web.decoders()) == 2)
        wait_for(lambda: not web.decoders())
        fetch(web, id, 206, Range="bytes=0-99")
    assert web.log == ""


def test_a_client_that_reads_nothing_gives_way(box, long_file):
    with WebServer(box, TRANSCODES=1, BUSY_SECONDS=120) as web, ExitStack() as stack:
        id = drop(web, "a.flac", long_file)["recording"]
        stalled = stack.enter_context(web.request(f"/audio/{id}"))
        fetch(web, id, 206, Range="bytes=0-99")
        with pytest.raises(IncompleteRead):
            stalled.read()
    assert web.log == ""


def test_a_crash_or_a_damaged_file_costs_only_its_request(box, long_file):
    with WebServer(box) as web:
        track = drop(web, "a.flac", long_file)
        wait_for(lambda: not web.decoders())
        with web.request(f"/audio/{track['recording']}") as response:
            (decoder,) = web.decoders()
            decoder.send_signal(signal.SIGKILL)
            with pytest.raises(IncompleteRead):
                response.read()
        fetch(web, track["recording"], 206, Range="bytes=0-99")
        Path(track["path"]).write_text("This is not audio.")
        assert b"not audio in a known format" in fetch(web, track["recording"], 422)
        os.remove(track["path"])
        assert b"no such file" in fetch(web, track["recording"], 422)
    assert (web.process.returncode, web.log) == (0, "")
