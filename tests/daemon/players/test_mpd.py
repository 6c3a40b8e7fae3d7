"""`coverd mpd` against a real MPD of the test's own, with a null output."""

import json
import os
import signal
import subprocess

import pytest

from coverd.players.mpd import Address
from coverd.sample import write
from coverindex.errors import CoverIndexError
from support import versions
from support.daemon import COVERD, Sandbox
from support.mpd import Mpd, needs_mpd

COVER = 'covers/"Café" cover.flac'


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("mpd"), report_every_hours=0) as box:
        write(box.music / "original.flac", versions.original(0))
        write(box.music / "copy.mp3", versions.original(0))
        write(box.music / COVER, versions.cover(0), title="Cover", artist="Band")
        write(box.music / "break\nclear\n.flac", versions.cover(0, performer=2, semitones=-2))
        write(box.music / "single.flac", versions.original(1))
        versions.write_album(box.music / "album", [versions.original(2), versions.cover(1)])
        box.start(box.music)
        box.mpd = Mpd(box)
        box.env["MPD_HOST"] = box.mpd.socket
        box.mpd.start()
        try:
            box.wait_idle(files=7)
            yield box
        finally:
            box.mpd.stop()


@needs_mpd
def test_versions_are_listed_and_the_queue_is_left_alone(box):
    box.mpd.play("original.flac")
    printed = box.run("mpd").stdout
    assert f"Versions of {box.music}/original.flac\n" in printed
    assert "copy.mp3 (duplicate, worse)\n    copy.mp3\n" in printed
    assert "Band - Cover (cover " in printed
    assert "key +3" in printed
    assert box.mpd.queue() == ["original.flac"]


@needs_mpd
def test_covers_are_queued_next_and_once(box):
    box.mpd.play("original.flac", "single.flac")
    outcomes = {match["uri"]: match["queue"] for match in box.json("mpd", "--queue")["matches"]}
    assert outcomes == {
        "copy.mp3": None,
        COVER: "queued",
        None: "not queued: MPD has no name for this file",
    }
    assert "[already in the queue]" in box.run("mpd", "--queue").stdout
    assert box.mpd.queue() == ["original.flac", COVER, "single.flac"]


@needs_mpd
def test_cue_tracks_map_both_ways(box):
    track = "album/album.cue/track0002"
    box.mpd.play("single.flac")
    box.run("mpd", "--queue")
    assert box.mpd.queue() == ["single.flac", track]

    box.mpd.play(track)
    as_folder = box.json("mpd")
    assert as_folder["path"] == str(box.music / track)
    assert [match["uri"] for match in as_folder["matches"]] == ["single.flac"]

    with box.mpd.client() as client:
        client.clear()
        client.load("album/album.cue")
        client.play(1)
        client.pause(1)
        assert client.currentsong()["file"] == "album/album.flac"
    assert box.json("mpd") == as_folder


@needs_mpd
def test_tcp_with_a_password_finds_the_music_folder_among_the_roots(box):
    box.mpd.play(COVER)
    tcp = {"MPD_HOST": "secret@127.0.0.1", "MPD_PORT": str(box.mpd.port)}
    assert box.json("mpd", env=tcp)["path"] == str(box.music / COVER)
    refused = box.run("mpd", env=tcp | {"MPD_HOST": "127.0.0.1"}, status=1)
    assert "MPD_HOST=password@host" in refused.stderr
    lost = box.run("mpd", "--music-directory", box.folder, env=tcp, status=1)
    assert "--music-directory" in lost.stderr


@needs_mpd
def test_a_stopped_or_absent_mpd_is_one_line(box):
    with box.mpd.client() as client:
        client.stop()
    for host, cause in ((box.mpd.socket, "not playing"), (box.mpd.socket + "x", "cannot talk")):
        (line,) = box.run("mpd", env={"MPD_HOST": host}, status=1).stderr.splitlines()
        assert cause in line


@needs_mpd
def test_follow_reports_each_song_and_outlives_a_restart(box):
    box.mpd.play("original.flac")
    command = [*COVERD, "mpd", "--follow", "--queue", "--json"]
    with subprocess.Popen(
        command,
        env=box.env,
        stdout=subprocess.PIPE,
        text=True,
        # A test run in a shell's background would hand on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as follower:

        def announced():
            return os.path.relpath(json.loads(follower.stdout.readline())["path"], box.music)

        try:
            assert announced() == "original.flac"
            with box.mpd.client() as client:
                client.next()
                client.pause(1)
            assert announced() == COVER
            assert box.mpd.queue() == ["original.flac", COVER]
            box.mpd.stop()
            box.mpd.start()
            box.mpd.play("single.flac")
            assert announced() == "single.flac"
        finally:
            follower.send_signal(signal.SIGINT)
    assert follower.returncode == 130


@needs_mpd
def test_follow_does_not_go_back_and_forth_between_two_versions_in_random_mode(box):
    box.mpd.play("original.flac", "single.flac", COVER)
    command = [*COVERD, "mpd", "--follow", "--queue", "--json"]
    with box.mpd.client() as client:
        client.random(1)
        with subprocess.Popen(command, env=box.env, stdout=subprocess.PIPE) as follower:
            try:
                for expected in (COVER, "single.flac"):
                    assert follower.stdout.readline()
                    client.next()
                    client.pause(1)
                    assert client.currentsong()["file"] == expected
            finally:
                follower.terminate()
                client.random(0)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"MPD_HOST": "box"}, Address("box", 6600)),
        ({"MPD_PORT": "6601"}, Address("localhost", 6601)),
        ({"MPD_HOST": "word@box", "MPD_PORT": "7"}, Address("box", 7, "word")),
        ({"MPD_HOST": "@abstract"}, Address("@abstract")),
        ({"MPD_HOST": "word@@abstract"}, Address("@abstract", 6600, "word")),
        ({"MPD_HOST": "/home/a@b/socket"}, Address("/home/a@b/socket")),
    ],
)
def test_addresses(environment, expected):
    assert Address.from_environment(environment) == expected


@pytest.mark.parametrize("port", ["0", "65536", "six", "²", "0000019999"])
def test_a_bad_port_is_named(port):
    with pytest.raises(CoverIndexError, match="MPD_PORT"):
        Address.from_environment({"MPD_HOST": "box", "MPD_PORT": port})
