"""Settings written from configuration.md of commit a275c4d."""

import os
import subprocess

from promises import music
from support.daemon import COVERD, DEADLINE

FILE = """
roots = ["~/Music", "archive"]
exclude = ["Podcasts", "*.wav"]
state = "library"
socket = "{socket}"
workers = 3
settle_seconds = 5
rescan_minutes = 15
report_folder = "~/Documents/coverd"
report_every_hours = 0
report_keep = 2
report_formats = ["html", "json", "csv", "m3u"]
mpd_music_directory = "~/Music"
"""


def settings(box, *flags, **variables):
    """What `coverd config` prints when only these COVERD_ variables are set."""
    for name in ("COVERD_STATE", "COVERD_SOCKET"):
        box.env.pop(name, None)
    env = {name: str(value) for name, value in ({"HOME": box.folder} | variables).items()}
    return box.json("config", *flags, env=env)


def test_the_defaults(box):
    box.config.unlink()
    state = f"{box.env['XDG_STATE_HOME']}/coverd"
    expected = {
        "roots": [],
        "exclude": [],
        "state": state,
        "socket": f"{box.env['XDG_RUNTIME_DIR']}/coverd/coverd.sock",
        "workers": 0,
        "settle_seconds": 2,
        "rescan_minutes": 60,
        "report_folder": f"{state}/reports",
        "report_every_hours": 24,
        "report_keep": 7,
        "report_formats": ["html", "json"],
        "mpd_music_directory": None,
    }
    found = settings(box)
    assert {key: found[key] for key in expected} == expected


def test_every_key_of_the_file(box):
    box.config.write_text(FILE.format(socket=box.socket), encoding="utf-16")
    expected = {
        "roots": [f"{box.folder}/Music", f"{box.config.parent}/archive"],
        "exclude": ["Podcasts", "*.wav"],
        "state": f"{box.config.parent}/library",
        "socket": str(box.socket),
        "workers": 3,
        "settle_seconds": 5,
        "rescan_minutes": 15,
        "report_folder": f"{box.folder}/Documents/coverd",
        "report_every_hours": 0,
        "report_keep": 2,
        "report_formats": ["html", "json", "csv", "m3u"],
        "mpd_music_directory": f"{box.folder}/Music",
    }
    found = settings(box)
    assert {key: found[key] for key in expected} == expected


def test_a_flag_outranks_a_variable_which_outranks_the_file(box):
    here = box.runtime
    (here / "a.toml").write_text('state = "file"\nsocket = "file.sock"\nworkers = 4\n')
    (here / "b.toml").write_text("workers = 5\n")
    variables = {
        "COVERD_CONFIG": here / "a.toml",
        "COVERD_STATE": here / "variable",
        "COVERD_SOCKET": here / "variable.sock",
    }
    flags = ["--config", here / "b.toml", "--state", here / "flag", "--socket", here / "flag.sock"]
    for source, workers, found in [
        ("file", 4, settings(box, COVERD_CONFIG=here / "a.toml")),
        ("variable", 4, settings(box, **variables)),
        ("flag", 5, settings(box, *flags, **variables)),
    ]:
        assert (found["state"], found["socket"]) == (f"{here}/{source}", f"{here}/{source}.sock")
        assert found["workers"] == workers


def test_another_state_folder_has_its_own_socket(box):
    assert settings(box, "--state", box.runtime)["socket"] == f"{box.runtime}/coverd.sock"


def test_coverd_debug_shows_the_traceback(served, songs):
    failed = served.run("query", songs / music.FAILED, env={"COVERD_DEBUG": "1"}, status=1)
    assert "Traceback" in failed.stderr


def test_no_color_leaves_a_terminal_plain(served, songs):
    def shown(no_color):
        reader, terminal = os.openpty()
        env = served.env | {"NO_COLOR": no_color, "TERM": "xterm"}
        command = [*COVERD, "query", songs / music.ORIGINAL, "--top", "1"]
        subprocess.run(command, env=env, stdout=terminal, check=True, timeout=DEADLINE)
        text = os.read(reader, 4096)
        os.close(terminal)
        os.close(reader)
        return text

    assert b"\x1b[" in shown("")
    assert b"\x1b[" not in shown("1")
