"""The installed script, in a real headless mpv that is driven through its own socket."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from coverd.sample import write
from support import versions
from support.daemon import DEADLINE, Sandbox, wait_for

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


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("mpv"), report_every_hours=0) as box:
        box.env["MPV_HOME"] = str(box.folder / "mpv")
        write(box.music / "original.flac", versions.original(0))
        write(box.music / versions.ODD_NAME, versions.cover(0), title="${path} cover")
        write(box.music / "single.flac", versions.original(1))
        write(box.music / "alone.flac", versions.original(3))
        versions.write_album(box.music, [versions.original(2), versions.cover(1)])
        box.start(box.music)
        box.run("install-mpv", "--state", box.state)
        box.wait_idle(files=6)
        yield box


def in_cover(seconds):
    return pytest.approx(versions.LEAD_IN + seconds / versions.TEMPO, abs=1.0)


@needs_mpv
def test_one_key_shows_the_versions(box):
    with mpv(box, "--start=5", "original.flac") as player:
        player.place_in("original.flac")
        player.run("keypress", "Alt+c")
        player.wait_for_message("1. ${path} cover (cover ")


@needs_mpv
def test_the_other_key_goes_round_the_versions_at_the_same_place(box):
    with mpv(box, "--start=20", "original.flac", "alone.flac") as player:
        player.place_in("original.flac")
        player.run("keypress", "Alt+n")
        assert player.place_in(box.music / versions.ODD_NAME) == in_cover(20)
        assert (player.get("playlist-count"), player.get("playlist-pos")) == (2, 0)
        assert player.get("pause") is True

        player.run("seek", versions.LEAD_IN + 45 / versions.TEMPO, "absolute+exact")
        wait_for(lambda: player.place_in(box.music / versions.ODD_NAME) > 40)
        player.run("keypress", "Alt+n")
        assert player.place_in(box.music / "original.flac") == pytest.approx(45, abs=1.0)

        player.run("playlist-next")
        assert player.place_in("alone.flac") == pytest.approx(20, abs=0.2)
        player.run("keypress", "Alt+n")
        player.wait_for_message("coverd: no other version")


@needs_mpv
def test_a_switch_into_and_out_of_an_album_image(box):
    with mpv(box, "--start=30", "single.flac") as player:
        player.place_in("single.flac")
        player.run("keypress", "Alt+n")
        assert player.place_in(box.music / "album.flac") - 60 == in_cover(30)
    with mpv(box, f"--start={60 + versions.LEAD_IN + 30 / versions.TEMPO}", "album.cue") as player:
        player.place_in("album.cue")
        player.run("keypress", "Alt+n")
        assert player.place_in(box.music / "single.flac") == pytest.approx(30, abs=1.0)


@needs_mpv
def test_a_failure_is_shown(box, tmp_path):
    gone = write(tmp_path / "gone.flac", versions.original(3))
    with mpv(box, "--start=1", gone) as player:
        player.place_in(gone)
        (tmp_path / "gone.flac").unlink()
        player.run("keypress", "Alt+c")
        player.wait_for_message(f"coverd: {gone}")


@needs_mpv
@pytest.mark.parametrize("key", ["Alt+c", "Alt+n"])
def test_both_keys_say_that_files_are_pending(tmp_path, key):
    with Sandbox(tmp_path, settle_seconds=3600, report_every_hours=0) as box:
        box.env["MPV_HOME"] = str(box.folder / "mpv")
        write(box.music / "new.flac", versions.original(0))
        box.start(box.music).wait_status(lambda now: now["pending"] == 1)
        box.run("install-mpv", "--state", box.state)
        with mpv(box, "--start=1", "new.flac") as player:
            player.place_in("new.flac")
            player.run("keypress", key)
            player.wait_for_message("1 file is pending")


def test_installing_replaces_only_our_own_script(tmp_path):
    with Sandbox(tmp_path) as box:
        box.env |= {"HOME": str(tmp_path), "MPV_HOME": ""}
        script = tmp_path / "config" / "mpv" / "scripts" / "coverd.lua"
        assert box.json("install-mpv") == box.json("install-mpv") == {"path": str(script)}
        script.write_text("-- mine\n")
        assert "move it away" in box.run("install-mpv", status=1).stderr
        assert script.read_text() == "-- mine\n"
