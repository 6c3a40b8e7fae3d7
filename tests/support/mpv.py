"""A real headless mpv that is driven through its own socket."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from support.daemon import DEADLINE, wait_for

needs_mpv = pytest.mark.skipif(not shutil.which("mpv"), reason="mpv is not installed")


class Mpv:
    def __init__(self, connection, log):
        self._stream = connection.makefile("rwb")
        self._log = log

    def run(self, *command):
        self._stream.write(json.dumps({"command": command}).encode() + b"\n")
        self._stream.flush()
        while "error" not in (
            reply := json.loads(self._stream.readline().decode(errors="surrogateescape"))
        ):
            pass
        return reply.get("data")

    def get(self, name):
        return self.run("get_property", name)

    def place_in(self, path):
        """The position, once this file is loaded and sought."""
        wait_for(lambda: self.get("path") == str(path) and self.get("seeking") is False, path)
        return wait_for(lambda: self.get("time-pos"))

    def wait_for_message(self, text):
        wait_for(lambda: text in self._log.read_text(errors="replace"), text)


@contextmanager
def mpv(box, *arguments):
    path, log = box.runtime / "mpv", box.folder / "mpv.log"
    path.unlink(missing_ok=True)
    flags = ["--vo=null", "--ao=null", "--pause", "--term-osd=force", "--ytdl=no", "--idle"]
    flags += [f"--input-ipc-server={path}", "--no-input-terminal"]
    # The script must find the daemon by what `install-mpv` wrote into it.
    environment = {key: value for key, value in box.env.items() if not key.startswith("COVERD_")}
    with (
        log.open("wb") as output,
        subprocess.Popen(
            ["mpv", *flags, *arguments],
            env=environment,
            cwd=box.music,
            stdout=output,
            stderr=output,
        ) as process,
        socket.socket(socket.AF_UNIX) as connection,
    ):
        try:
            wait_for(lambda: connection.connect_ex(str(path)) == 0, "mpv to start")
            connection.settimeout(DEADLINE)
            player = Mpv(connection, log)
            wait_for(lambda: "coverd/next-version" in str(player.get("input-bindings")))
            yield player
        finally:
            process.kill()
