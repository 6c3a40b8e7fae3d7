"""`coverd mpd` as players.md of commit a275c4d gives it, against a stand-in for MPD."""

import shlex
import socketserver
import threading

import pytest

from promises import answers, music

REPLIES = {
    "status": "state: play\nsong: 0\nplaylistlength: 1\n",
    "currentsong": f"file: {music.ORIGINAL}\nId: 1\n",
    "addid": "Id: 2\n",
}


class Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"OK MPD 0.23.0\n")
        for line in self.rfile:
            words = shlex.split(line.decode())
            self.server.heard.append(words)
            self.wfile.write(f"{REPLIES.get(words[0], '')}OK\n".encode())


@pytest.fixture
def mpd(box):
    with socketserver.ThreadingUnixStreamServer(str(box.runtime / "mpd"), Conversation) as server:
        server.heard = []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_versions_are_listed_and_covers_queued(served, songs, mpd):
    flags = ["--queue", "--top", "10", "--music-directory", songs]
    result = served.json("mpd", *flags, env={"MPD_HOST": f"secret@{mpd.server_address}"})
    assert result["path"] == f"{songs}/{music.ORIGINAL}"
    answers.check_versions(result["matches"], songs)
    assert {match["uri"] for match in result["matches"]} == set(answers.VERSIONS)
    queued = {match["uri"] for match in result["matches"] if match["queue"] == "queued"}
    assert queued == {words[1] for words in mpd.heard if words[0] == "addid"}
    assert queued == {music.COVER, music.CUE_COVER}
    assert ["password", "secret"] in mpd.heard


def test_mpd_port_is_read(served, mpd):
    env = {"MPD_HOST": mpd.server_address, "MPD_PORT": "no number"}
    assert "MPD_PORT" in served.run("mpd", env=env, status=1).stderr
