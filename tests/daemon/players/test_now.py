"""`coverd now`, with a real mpv on a private bus, and scripted players for what others send."""

import json
import os
from urllib.parse import quote

import pytest

from coverd.players import mpris, now
from coverd.players.programmes import Programmes
from coverindex.errors import CoverIndexError
from support import desktop as desktops
from support.daemon import COVERD, wait_for


@pytest.fixture
def desktop(collection):
    with desktops.desktop(collection) as desktop:
        yield desktop


def url(path):
    return "file://" + quote(os.fsencode(path))


def playing(address):
    return {"xesam:url": ("s", address)}


def current(desktop, wanted=None):
    with mpris.Bus(desktop.env) as bus:
        song, notes = now.current(bus, wanted, Programmes(pytest.fail))
    return song.player.name, song.path, notes


def wait_for_players(desktop, *statuses):
    def are_ready():
        return sorted(it.status for it in bus.players() if it.length) == sorted(statuses)

    with mpris.Bus(desktop.env) as bus:
        wait_for(are_ready, statuses)


def test_the_versions_of_what_mpv_plays_are_listed(collection, desktop):
    cover = collection.paths["cover"]
    with desktop.mpv("--loop", cover) as call:
        wait_for_players(desktop, "playing")
        answer = collection.json("now", env=desktop.env)
        assert (answer["player"], answer["status"], answer["path"]) == ("mpv", "playing", cover)
        assert [match["path"] for match in answer["matches"]] == [collection.paths["original"]]
        call("Pause")
        wait_for_players(desktop, "paused")
        # With no address in the environment, the bus is found in the runtime folder.
        heading, match, _ = collection.run("now", "--top", 1).stdout.splitlines()
        assert heading.endswith("(paused in mpv)") and "(cover " in match


def test_two_playing_players_need_a_choice_and_a_paused_one_gives_way(collection, desktop):
    one, other = collection.paths["alone"], collection.paths["whole"]
    with desktop.mpv("--loop", one) as call, desktop.mpv("--loop", other):
        wait_for_players(desktop, "playing", "playing")
        (line,) = collection.run("now", status=1).stderr.splitlines()
        assert "several players are playing: mpv (alone.flac), mpv.instance" in line
        assert collection.json("now", "--player", "MPV")["path"] == one
        call("Pause")
        wait_for_players(desktop, "paused", "playing")
        assert current(desktop)[1] == other


def test_follow_goes_through_songs_cue_tracks_and_players(collection, desktop, tmp_path):
    out, err, paths = tmp_path / "out", tmp_path / "err", collection.paths
    expected = []

    def expect(path):
        expected.append(path)
        wait_for(lambda: out.read_text().count("\n") >= len(expected), path)
        assert [json.loads(line)["path"] for line in out.read_text().splitlines()] == expected

    with (
        out.open("w") as stdout,
        err.open("w") as stderr,
        desktops.running(
            *COVERD, "now", "--follow", "--json", env=desktop.env, stdout=stdout, stderr=stderr
        ) as process,
    ):
        wait_for(lambda: "waiting for a player" in err.read_text())
        with desktop.mpv("--pause", paths["alone"], collection.music / "album.flac") as call:
            expect(paths["alone"])
            call("Next")
            expect(collection.sheet + "/track0001")
            # The next track comes by itself, with no signal.
            call("Seek", "x", (58_000_000,))
            call("Play")
            expect(collection.sheet + "/track0002")
        with desktop.scripted("radio", metadata=playing("http://stream.invalid/")):
            wait_for(lambda: "radio is playing a stream" in err.read_text())
        with desktop.mpv("--loop", paths["whole"]):
            expect(paths["whole"])
        desktop.process.kill()
        assert process.wait(300) == 1
    assert "bus has gone away" in err.read_text().splitlines()[-1]


def test_no_bus_and_no_player_each_get_one_line(collection):
    def complaint(**env):
        done = collection.run("now", env=env, status=1)
        (line,) = done.stderr.splitlines()
        return line

    assert "there is no D-Bus session bus" in complaint()
    for address in (f"unix:path={collection.runtime}/none", "autolaunch:", "disabled"):
        assert "cannot connect to the D-Bus" in complaint(DBUS_SESSION_BUS_ADDRESS=address)
    with desktops.desktop(collection):
        assert "no MPRIS player is running" in complaint()


@pytest.mark.parametrize(
    ("status", "metadata", "cause"),
    [
        ("Stopped", playing("file:///a.flac"), "nothing is playing in vlc"),
        ("Playing", playing("https://me:secret@stream.invalid/"), "vlc is playing a stream, and"),
        ("Playing", {}, "vlc names no file"),
        ("Playing", {"xesam:url": ("as", ["x"]), "mpris:length": ("s", "1")}, "names no file"),
        ("Paused", playing("file:///gone%20away.flac"), "/gone away.flac, which is not a file"),
        ("Playing", playing("file:///a%00"), "is not a file"),
        ("Playing", playing("file://nas.invalid/a.flac"), "on another machine"),
    ],
)
def test_what_is_not_a_local_file_is_named(desktop, status, metadata, cause):
    with (
        desktop.scripted("vlc", status=status, metadata=metadata),
        pytest.raises(CoverIndexError, match=cause) as refusal,
    ):
        current(desktop)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("spell", [url, str, "file://{}".format, "file://localhost{}".format])
def test_a_name_is_found_however_the_player_spells_it(desktop, tmp_path, spell):
    (path := tmp_path / "Björk #1? 100%41.flac").touch()
    with desktop.scripted("vlc", metadata=playing(spell(path))):
        assert current(desktop)[1] == str(path)


def test_a_browser_a_relay_a_second_name_and_a_hang_do_not_hide_the_song(collection, desktop):
    song, other = collection.paths["alone"], collection.paths["whole"]
    with (
        desktop.scripted("vlc", metadata=playing(url(song))),
        desktop.scripted("vlc.instance7", metadata=playing(url(song))),
        desktop.scripted("playerctld", metadata=playing(url(other))),
        desktop.scripted("firefox.instance_1_9", metadata=playing("https://video.invalid/")),
        desktop.scripted("frozen", hangs=True),
    ):
        name, path, notes = current(desktop)
        with pytest.raises(CoverIndexError, match=r"use one of firefox\S+, frozen, vlc$"):
            current(desktop, "other")
    assert (name, path) == ("vlc", song)
    assert [note.split()[0] for note in notes] == ["firefox.instance_1_9", "frozen"]


@pytest.mark.parametrize(
    ("name", "told", "position", "track"),
    [
        ("album.flac", {"length": 144, "title": "Track 1", "trackNumber": 1}, 70, 2),
        ("album.flac", {"length": 144, "title": "Track 2", "tracknumber": "02"}, 0, 2),
        ("album.cue", {"length": 144}, 130, 3),
        ("album.flac", {"length": 60, "title": "Track 2", "trackNumber": 2}, 5, 2),
        ("album.flac", {"length": 24, "trackNumber": 3}, 5, 3),
        ("album.flac", {"length": 24}, 5, 3),
        ("album.cue?2", {"length": 60}, 5, 2),
        ("album.cue/track0002", {}, 5, 2),
    ],
)
def test_the_track_of_an_album_image_is_found(collection, desktop, name, told, position, track):
    metadata = playing(f"{url(collection.music)}/{name}")
    for key, value in told.items():
        if key == "length":
            metadata["mpris:length"] = "x", value * 1_000_000
        else:
            metadata[f"xesam:{key}"] = "s" if isinstance(value, str) else "i", value
    with desktop.scripted("player", metadata=metadata, position=position):
        assert current(desktop)[1] == f"{collection.sheet}/track{track:04}"
