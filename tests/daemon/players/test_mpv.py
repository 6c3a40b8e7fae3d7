"""The installed script, in a real headless mpv that is driven through its own socket."""

import pytest

from coverd.sample import write
from support import versions
from support.daemon import Sandbox, wait_for
from support.mpv import mpv, needs_mpv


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
