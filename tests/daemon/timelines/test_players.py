"""`coverd now` and `coverd mpd` in a long file."""

import json
import subprocess

import numpy as np
import pytest

from coverd.players.programmes import Programmes, entry_at
from coverd.sample import write
from support import desktop as desktops
from support import programmes
from support.daemon import COVERD, Sandbox, wait_for
from support.mpd import Mpd, needs_mpd


def timeline(*spans):
    """Each span is (start, end, a recording or a kind)."""
    entries = [
        {"start": start, "end": end, "kind": it, "match": None}
        if isinstance(it, str)
        else {"start": start, "end": end, "kind": "song", "match": {"recording": it}}
        for start, end, it in spans
    ]
    return {"entries": entries}


@pytest.mark.quick
def test_the_song_that_comes_in_counts_and_one_long_piece_is_taken_whole():
    mix = timeline((0, 300, 1), (290, 700, 2), (400, 420, 3), (700, 720, "other"))
    starts = [entry_at(mix, time)["start"] for time in (-1, 289, 291, 410, 430, 710, 999)]
    assert starts == [0, 0, 290, 400, 290, 700, 700]
    assert entry_at(timeline((0, 200, 1), (200, 900, "music")), 5)["kind"] == "song"
    assert entry_at(timeline((0, 300, 1), (300, 500, "music"), (500, 900, 1)), 5) is None
    assert entry_at(timeline((0, 900, "music")), 5) is None


@pytest.mark.quick
def test_a_timeline_is_asked_for_once():
    asked = []
    known = Programmes(lambda path: asked.append(path) or timeline((0, 9, 1), (9, 900, 2)))
    assert [known.entry_at("/a", time, True)["start"] for time in (1, 20, 2)] == [0, 9, 0]
    assert asked == ["/a"]


@pytest.fixture(scope="module")
def concert(tmp_path_factory, songs):
    """A library with the programme in it, made long by silence."""
    with Sandbox(tmp_path_factory.mktemp("concert"), report_every_hours=0) as box:
        (box.music / "songs").symlink_to(songs)
        samples = np.pad(programmes.samples(), (0, 470 * programmes.RATE))
        box.path = write(box.music / "concert.flac", samples, programmes.RATE)
        box.start(box.music).wait_idle(files=6)
        yield box


def names(answer):
    return ["/".join(match["path"].split("/")[-2:]) for match in answer["matches"]]


def follows(process, seek):
    """From song 3 to song 1, with its cover, and on to the silence."""
    assert names(json.loads(process.stdout.readline())) == ["song3/original.flac"]
    seek(100)
    answer = json.loads(process.stdout.readline())
    assert names(answer) == ["song1/original.flac", "song1/cover.flac"]
    assert answer["entry"]["start"] < 100 < answer["entry"]["end"]
    seek(400)
    answer = json.loads(process.stdout.readline())
    assert (answer["entry"]["kind"], answer["matches"]) == ("other", [])


def test_now_names_the_song_at_mpvs_place(concert):
    def seek(seconds):
        nonlocal place
        call("Seek", "x", ((seconds - place) * 1_000_000,))
        place = seconds

    place = 20
    with desktops.desktop(concert) as bus, bus.mpv("--pause", "--start=20", concert.path) as call:
        wait_for(lambda: "song3" in concert.run("now", env=bus.env, status=None).stdout)
        assert concert.run("now", env=bus.env).stdout.startswith("Versions of the song at 0:0")
        command = *COVERD, "now", "--follow", "--json"
        with desktops.running(*command, env=bus.env, stdout=subprocess.PIPE) as process:
            follows(process, seek)


@needs_mpd
def test_mpd_names_and_queues_the_song_at_its_place(concert):
    def seek(seconds):
        with mpd.client() as client:
            client.seekcur(seconds)

    with Mpd(concert) as mpd:
        mpd.play("concert.flac")
        seek(20)
        command, env = (*COVERD, "mpd", "--follow", "--json"), {"MPD_HOST": mpd.socket}
        with desktops.running(*command, env=concert.env | env, stdout=subprocess.PIPE) as process:
            follows(process, seek)
        seek(100)
        concert.run("mpd", "--queue", env=env)
        assert mpd.queue() == ["concert.flac", "songs/song1/cover.flac"]
