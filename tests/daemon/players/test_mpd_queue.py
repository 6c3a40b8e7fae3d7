"""Queueing in a real MPD whose queue is long, or is played in random order."""

import numpy as np
import pytest

from coverd.players.mpd import Address, Player
from coverd.sample import write
from support.daemon import Sandbox
from support.mpd import Mpd, needs_mpd

pytestmark = needs_mpd
VERSIONS = ["one.flac", 'Two "live".flac', "ONE.flac"]


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("mpd")) as box:
        for name in ["playing.flac", *VERSIONS, "../outside.flac"]:
            write(box.music / name, np.zeros(60 * 8000), 8000)
        # A listing of 14,000 entries with these tags is larger than MPD's output buffer of 8 MiB.
        for number in range(10):
            path = box.music / f"others/{number}.flac"
            write(path, np.zeros(60 * 8000), 8000, title="t" * 300, artist="a" * 300)
        with Mpd(box) as box.mpd:
            yield box


@pytest.fixture
def client(box):
    box.mpd.play("playing.flac")
    with box.mpd.client() as client:
        client.random(0)
        yield client


def add_others(client, count):
    client.command_list_ok_begin()
    for _ in range(count // 10):
        client.add("others")
    client.command_list_end()


def enqueue(box, names):
    player = Player(Address(box.mpd.socket), str(box.music), list)
    return list(player.enqueue([str(box.music / name)] for name in names).values())


def played_next(client, count):
    played = []
    for _ in range(count):
        client.next()
        played.append(client.currentsong()["file"])
    return played


@pytest.mark.parametrize("random", [0, 1])
def test_versions_play_next_in_a_queue_of_14_000(box, client, random):
    add_others(client, 14_000)
    client.random(random)
    assert enqueue(box, VERSIONS) == ["queued"] * 3
    assert enqueue(box, VERSIONS) == ["already in the queue"] * 3
    assert client.status()["playlistlength"] == "14004"
    assert played_next(client, 3) == VERSIONS


def test_in_random_mode_versions_go_ahead_of_other_songs_with_a_priority(box, client):
    add_others(client, 200)
    client.random(1)
    client.prio(200, (1, 50))
    enqueue(box, VERSIONS)
    assert played_next(client, 3) == VERSIONS


def test_in_random_mode_a_version_that_was_in_the_queue_plays_next(box, client):
    add_others(client, 200)
    client.add(VERSIONS[1])
    client.random(1)
    assert enqueue(box, VERSIONS) == ["queued", "already in the queue", "queued"]
    assert played_next(client, 3) == VERSIONS


def test_a_file_outside_the_music_folder_is_queued_once(box, client):
    outside = [box.folder / "outside.flac"]
    assert enqueue(box, outside) + enqueue(box, outside) == ["queued", "already in the queue"]
