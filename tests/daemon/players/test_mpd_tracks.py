"""Our cue tracks and MPD's, which it numbers differently or does not list at all."""

import socketserver
import threading

import numpy as np
import pytest

from coverd.players.mpd import Address, Player, QueryTarget
from coverd.sample import write
from support.daemon import Sandbox
from support.images import cue_text, embed
from support.mpd import Mpd, needs_mpd

SONGS = [("AUDIO", 10), ("AUDIO", 20), ("AUDIO", 30)]
SHEETS = {
    "data": cue_text('"data.flac" WAVE', ("MODE1/2352", 0), *SONGS),
    "binary": cue_text('"none.bin" BINARY', ("MODE1/2352", 0), '"binary.flac" WAVE', *SONGS),
    "mixed": cue_text('"single.flac" WAVE', ("AUDIO", 0), '"mixed.flac" WAVE', *SONGS),
    "hidden": cue_text('"hidden.flac" WAVE', *SONGS).replace(
        "INDEX", "INDEX 00 00:00:00\nINDEX", 1
    ),
    "renamed": cue_text('"renamed.wav" WAVE', *SONGS),
}


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("mpd")) as box:
        for name in [*SHEETS, "single", "embeds"]:
            write(box.music / f"cd/{name}.flac", np.zeros(40 * 8000), 8000)
        for name, text in SHEETS.items():
            (box.music / f"cd/{name}.cue").write_text(text)
        embed(box.music / "cd/embeds.flac", cue_text('"CDImage.wav" WAVE', *SONGS))
        box.mpd = Mpd(box)
        box.mpd.start()
        try:
            yield box
        finally:
            box.mpd.stop()


@pytest.fixture
def player(box):
    box.mpd.play("cd/single.flac")
    return Player(Address(box.mpd.socket), str(box.music), list)


@needs_mpd
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("cd/data.cue/track0001", "cd/data.cue/track0002"),
        ("cd/data.cue/track0003", "cd/data.cue/track0004"),
        ("cd/binary.cue/track0002", "cd/binary.cue/track0003"),
        ("cd/mixed.cue/track0002", "cd/mixed.cue/track0002"),
        ("cd/hidden.cue/track0001", "cd/hidden.cue/track0001"),
    ],
)
def test_a_track_is_the_same_song_to_both(box, player, theirs, ours):
    path = str(box.music / ours)
    assert player.uri(path) == theirs
    assert player.enqueue([[path]]) == {path: "queued"}
    with box.mpd.client() as client:
        queued = client.playlistinfo()[1]
    assert (queued["file"], queued["title"]) == (theirs, f"Song {ours[-1]}")
    box.mpd.play(theirs)
    assert player.query_target(player.current()) == QueryTarget(path)


@needs_mpd
def test_a_track_that_has_its_own_file_is_that_file(box, player):
    box.mpd.play("cd/mixed.cue/track0001")
    assert player.query_target(player.current()).path == str(box.music / "cd/single.flac")


@needs_mpd
@pytest.mark.parametrize(
    ("ours", "image", "times"),
    [
        ("cd/embeds.flac/track0002", "cd/embeds.flac", "20.000-30.000"),
        ("cd/hidden.cue/track0000", "cd/hidden.flac", "0.000-10.000"),
        ("cd/renamed.cue/track0003", "cd/renamed.flac", "30.000-"),
    ],
)
def test_a_track_that_mpd_does_not_list_is_queued_as_a_range(box, player, ours, image, times):
    path = str(box.music / ours)
    assert player.uri(path) is None
    assert player.enqueue([[path]]) == {path: "queued"}
    assert player.enqueue([[path]]) == {path: "already in the queue"}
    with box.mpd.client() as client:
        _, queued = client.playlistinfo()
    assert (queued["file"], queued["range"]) == (image, times)
    assert player.query_target(queued) == QueryTarget(path)


class Mpd024(socketserver.StreamRequestHandler):
    def handle(self):
        replies = {
            b"config\n": b"music_directory: /m\nplaylist_directory: /p\npcre: 1\n",
            b"status\n": b"state: stop\n",
        }
        self.wfile.write(b"OK MPD 0.24.0\n")
        for line in self.rfile:
            self.wfile.write(replies.get(line, b"") + b"OK\n")


def test_the_music_folder_is_found_among_several_lines_of_config(tmp_path):
    with (
        Sandbox(tmp_path) as box,
        socketserver.UnixStreamServer(str(box.runtime / "mpd"), Mpd024) as server,
    ):
        threading.Thread(target=server.handle_request).start()
        player = Player(Address(server.server_address), None, list)
        assert player.current() is None
    assert player.uri("/m/a/song.flac") == "a/song.flac"
