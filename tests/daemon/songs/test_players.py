"""Players get each performance once, as its best file."""

import os

import numpy as np
import pytest

from coverd.players.mpd import Address, Player
from coverd.sample import write
from support import versions
from support.daemon import wait_for
from support.mpd import Mpd, needs_mpd
from support.mpv import mpv, needs_mpv
from support.songbook import DONT_STOP, LODZ

EARLY, BAND, LATE = DONT_STOP


@pytest.fixture(scope="module")
def player(library):
    with Mpd(library) as player:
        player.env = {"MPD_HOST": player.socket}
        yield player


def test_copies_do_not_use_up_the_places_of_a_query(library):
    def distinct(**params):
        answer = library.call("query", relative=BAND, distinct=True, quick=True, **params)
        return {
            it["relative"]: [one["relative"] for one in it["copies"]] for it in answer["matches"]
        }

    assert distinct().keys() == {"Phone/Stop.mp3", EARLY, LATE}
    assert distinct(top=2).keys() == {EARLY, LATE}
    assert sorted(distinct()[LATE]) == ["Phone/Late.m4a", "Phone/Late.mp3"]


@needs_mpd
def test_mpd_queues_each_other_performance_once(library, player):
    player.play(BAND)
    library.run("mpd", "--queue", env=player.env)
    assert sorted(player.queue()) == sorted(DONT_STOP)


@needs_mpd
def test_a_lesser_copy_in_the_queue_stands_for_its_performance(library, player):
    player.play(BAND, "Phone/Late.mp3")
    printed = library.run("mpd", "--queue", env=player.env).stdout
    assert "[already in the queue]\n    Phone/Late.mp3\n" in printed
    assert player.queue() == [BAND, EARLY, "Phone/Late.mp3"]


@needs_mpd
def test_mpd_gets_a_lesser_copy_if_it_cannot_have_the_best(library, player):
    player.play(BAND)
    remote = Player(Address("127.0.0.1", player.port, "secret"), str(library.music), list)
    files = [str(library.folder / "archive/late.flac"), str(library.music / "Phone/Late.mp3")]
    assert remote.enqueue([files]) == {files[1]: "queued"}


@needs_mpd
@pytest.mark.parametrize("folder", ["Versions", "Early"])
def test_mpd_plays_the_playlists(library, player, folder):
    out = library.music / folder
    written = library.json("songs", "--format", "m3u", "--out", out)["playlists"]["written"]
    with player.client() as client:
        for path, names in zip(written, (DONT_STOP, LODZ), strict=True):
            client.clear()
            client.load(os.path.relpath(path, library.music))
            assert player.queue() == names
            os.unlink(path)


@needs_mpv
def test_mpv_goes_round_the_performances_and_keeps_the_place(library):
    library.env["MPV_HOME"] = str(library.folder / "mpv")
    library.run("install-mpv", "--state", library.state)
    in_cover = pytest.approx(versions.LEAD_IN + 45 / versions.TEMPO, abs=1.5)
    with mpv(library, "--start=45", library.music / BAND) as player:
        heard = {}
        player.place_in(library.music / BAND)
        for _ in DONT_STOP:
            before = player.get("path")
            player.run("keypress", "Alt+n")
            path = wait_for(lambda old=before: (new := player.get("path")) != old and new)
            heard[os.path.relpath(path, library.music)] = player.place_in(path)
    assert heard == {EARLY: in_cover, LATE: in_cover, BAND: pytest.approx(45, abs=1.5)}


@needs_mpv
def test_the_place_outlasts_a_version_that_lacks_the_passage(box):
    ending = versions.original(2)[: 30 * versions.RATE]
    long = write(box.music / "long.flac", np.concatenate([versions.original(0), ending]))
    short = write(box.music / "short.flac", versions.cover(0))
    box.env["MPV_HOME"] = str(box.folder / "mpv")
    box.start(box.music).run("install-mpv", "--state", box.state)
    box.wait_idle(files=2)
    with mpv(box, "--start=85", long) as player:
        player.place_in(long)
        player.run("keypress", "Alt+n")
        assert player.place_in(short) < 55
        player.run("keypress", "Alt+n")
        assert player.place_in(long) == pytest.approx(85, abs=1.0)
