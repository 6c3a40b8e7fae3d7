"""Odd paths and unforeseen errors, as the command shows them."""

import subprocess
import sys

from support.daemon import Sandbox
from support.folders import tune

BREAKS_IN_STATUS = """
import pickle
from coverd.cli import backend, main
backend.connect = lambda *_, **__: pickle.loads(b"")
main()
"""


def test_an_unexpected_end_of_file_is_not_taken_for_an_interruption(tmp_path):
    with Sandbox(tmp_path) as box:
        command = [sys.executable, "-c", BREAKS_IN_STATUS, "status"]
        done = subprocess.run(command, env=box.env, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("coverd: internal error (EOFError")


def test_a_state_path_is_never_read_as_a_uri(tmp_path):
    state = tmp_path / "a%20b?mode=ro#\udce9"
    with Sandbox(tmp_path) as box:
        tune(box.music / "1.wav", 1)
        box.run("scan", f"/{box.music}", "--state", f"/{state}")
        status = box.json("status", "--state", f"/{state}")
        assert (status["files"], status["roots"][0]["path"]) == (1, str(box.music))
        assert (state / "library.sqlite3").exists()
        assert box.json("forget", f"/{box.music}", "--state", f"/{state}")["files"] == 1
