"""Exported playlists in real players. Each track is a tone of its own, so its sound names it."""

import os
import shutil
import subprocess
import tempfile
import wave
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from coverd.reports.formats import render
from coverindex.audio import cue
from coverindex.report.types import SECTIONS
from support.daemon import DEADLINE, Sandbox
from support.images import cue_text
from support.mpd import Mpd, needs_mpd

RATE = 8000
NAMES = [
    *("plain", "Why?", "No #9", "a%20b", "a b", "50% [live]", "AC\\DC", "a:b;c,d=e|f", "t\tb"),
    *("夜\u3000空", "no\xa0break", "zero\u200dwidth", "\u202bright to left", "G\udcfclpembe"),
]
#: MPD has no way to name these in a line that is safe to print.
LINE_BREAKERS = ["a\nb", "a\r\n#EXTINF:1,b", "a\u2028b", "a\x1b[2J"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def write_tones(path, *tones):
    """Two seconds of each tone, in hundreds of hertz."""
    time = np.arange(2 * RATE) / RATE
    samples = np.concatenate([9000 * np.sin(200 * np.pi * tone * time) for tone in tones])
    with path.open("wb") as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE, 0, "NONE", ""))
        sound.writeframes(samples.astype("<i2").tobytes())


def tones_in(raw):
    """The tones that last for over a second, in order. VLC cuts a cue track less exactly."""
    samples = np.fromfile(raw, "<i2")
    tenths = samples[: len(samples) // 800 * 800].reshape(-1, 800)
    peaks = np.abs(np.fft.rfft(tenths)).argmax(axis=1)
    return [round(peak / 10) for peak, run in groupby(peaks) if len(list(run)) > 10]


@pytest.fixture
def box():
    # VLC runs as another user if the tests run as root, and pytest's own folders are private.
    with tempfile.TemporaryDirectory() as folder, Sandbox(folder) as box:
        Path(folder).chmod(0o755)
        (box.folder / "out").mkdir()
        (box.folder / "out").chmod(0o777)
        yield box


def odd_names(box, names):
    """A report's files, and the tones that they hold."""
    tones = list(range(2, 2 + len(names)))
    for name, tone in zip(names, tones, strict=True):
        write_tones(box.music / f"{name}.wav", tone)
    return [{"path": f"{box.music}/{name}.wav", "title": name} for name in names], tones


def cue_tracks(box, names):
    """A last, a first and a middle track, of an image that has an odd name and a data track."""
    (folder := box.music / "Why? #1; 50%25, live").mkdir()
    write_tones(folder / "image.wav", 2, 3, 4, 5, 6)
    songs = [("AUDIO", seconds) for seconds in (2, 4, 6, 8)]
    (folder / "image.cue").write_text(cue_text('"image.wav" WAVE', ("MODE1/2352", 0), *songs))
    first, _, third, last = cue.read_sheet(str(folder / "image.cue"))
    files = [
        {"path": one.path, "cue": {"file": one.file, "start": one.start, "end": one.end}}
        for one in (last, first, third)
    ]
    return files, [6, 3, 5]


def export(box, files, format):
    files = [{"title": None, "artist": None, "duration": 2} | file for file in files]
    report = {section: [] for section in SECTIONS} | {"covers": [{"files": files}]}
    (box.music / "list.m3u8").write_bytes(render(report, format))
    return box.music / "list.m3u8"


@needs("cvlc")
@pytest.mark.parametrize("collection", [odd_names, cue_tracks])
def test_vlc_plays_each_track(box, collection):
    files, tones = collection(box, NAMES + LINE_BREAKERS)
    raw = box.folder / "out/raw"
    # VLC refuses to run as root.
    subprocess.run(
        [
            *("cvlc", "--ignore-config", "--no-dbus", "--no-metadata-network-access"),
            *("--play-and-exit", f"--sout=#std{{access=file{{append}},mux=raw,dst={raw}}}"),
            export(box, files, "m3u"),
        ],
        user="nobody" if os.geteuid() == 0 else None,
        env={"PATH": os.environ["PATH"], "HOME": str(raw.parent)},
        timeout=DEADLINE,
        check=True,
    )
    assert tones_in(raw) == tones


@needs("mpv")
@pytest.mark.parametrize(
    ("format", "collection"), [("m3u", odd_names), ("m3u-mpv", odd_names), ("m3u-mpv", cue_tracks)]
)
def test_mpv_plays_each_track(box, format, collection):
    files, tones = collection(box, NAMES + LINE_BREAKERS)
    raw = box.folder / "out/raw"
    to_file = ["--ao=pcm", "--ao-pcm-waveheader=no", "--ao-pcm-append", f"--ao-pcm-file={raw}"]
    command = ["mpv", "--no-config", "--really-quiet", *to_file, export(box, files, format)]
    subprocess.run(command, timeout=DEADLINE, check=True)
    assert tones_in(raw) == tones


@needs_mpd
@pytest.mark.parametrize("collection", [odd_names, cue_tracks])
def test_mpd_plays_each_track(box, collection):
    files, tones = collection(box, NAMES)
    raw = box.folder / "out/raw"
    with Mpd(box, output=f'type "pipe"\ncommand "cat >> {raw}"') as mpd:
        mpd.play_through(export(box, files, "m3u-mpd").name)
    assert tones_in(raw) == tones


@needs_mpd
def test_mpd_skips_a_name_that_breaks_a_line(box):
    files, _ = odd_names(box, [*LINE_BREAKERS, "plain"])
    with Mpd(box) as mpd, mpd.client() as client:
        client.load(export(box, files, "m3u-mpd").name)
        assert mpd.queue() == ["plain.wav"]
