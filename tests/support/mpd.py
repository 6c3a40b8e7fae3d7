"""A real MPD of the test's own, with a null output."""

import shutil
import socket
import subprocess
from contextlib import contextmanager

import mpd
import pytest

from support.daemon import DEADLINE, wait_for

needs_mpd = pytest.mark.skipif(not shutil.which("mpd"), reason="mpd is not installed")


class Mpd:
    def __init__(self, box, output='type "null"'):
        self.socket = str(box.runtime / "mpd")
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.config = box.folder / "mpd.conf"
        self.config.write_text(
            f'music_directory "{box.music}"\ndb_file "{box.folder}/mpd.db"\n'
            f'log_file "{box.folder}/mpd.log"\nzeroconf_enabled "no"\n'
            f'bind_to_address "{self.socket}"\nbind_to_address "127.0.0.1:{self.port}"\n'
            'password "secret@read,add,control,admin"\n'
            'local_permissions "read,add,control,admin"\n'
            f'audio_output {{\n{output}\nname "only"\nmixer_type "none"\n}}\n'
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        self.process = subprocess.Popen(["mpd", "--no-daemon", self.config])
        wait_for(self._ready, "mpd to start")

    def stop(self):
        self.process.terminate()
        self.process.wait(DEADLINE)

    @contextmanager
    def client(self):
        client = mpd.MPDClient()
        client.connect(self.socket)
        try:
            yield client
        finally:
            client.disconnect()

    def play(self, *uris):
        with self.client() as client:
            client.clear()
            for uri in uris:
                client.add(uri)
            client.play(0)
            client.pause(1)

    def play_through(self, playlist):
        with self.client() as client:
            client.load(playlist)
            client.play(0)
            wait_for(lambda: client.status()["state"] == "stop", "the playlist's end")

    def queue(self):
        with self.client() as client:
            return [song["file"] for song in client.playlistinfo()]

    def _ready(self):
        assert self.process.poll() is None, "mpd exited"
        try:
            with self.client() as client:
                return "updating_db" not in client.status() and client.stats()["songs"] != "0"
        except (OSError, mpd.ConnectionError):
            return False
