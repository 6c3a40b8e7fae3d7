"""The protocol's page: its clients run, its tables are whole, and a stranger's client agrees."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from coverd.errors import Code
from coverd.protocol.schema import SOCKET_METHODS
from support.daemon import DEADLINE

PAGE = (Path(__file__).parents[3] / "docs/reference/protocol.md").read_text()


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def section(heading):
    return PAGE.partition(f"# {heading}\n")[2].partition("\n#")[0]


def row(heading, name):
    (found,) = re.findall(rf"^\| `{name}` \|.*", section(heading), re.MULTILINE)
    return found


def prints_the_cover(served, command):
    file = served.music / "song1/original.flac"
    env = served.env | {"SOCKET": str(served.socket), "FILE": str(file)}
    command = [{"$FILE": file, "$SOCKET": served.socket}.get(word, word) for word in command]
    output = subprocess.check_output(command, env=env, text=True, timeout=DEADLINE)
    return output == f"{served.music}/song1/cover.flac\n"


@pytest.mark.skipif(not all(map(shutil.which, ["socat", "jq"])), reason="needs socat and jq")
def test_the_shell_example(served):
    (line,) = examples("sh")
    assert prints_the_cover(served, ["sh", "-c", line])


@pytest.mark.skipif(not all(map(shutil.which, ["socat", "jq"])), reason="needs socat and jq")
def test_the_shell_example_shows_an_error_as_an_error(served):
    def failure(socket):
        env = served.env | {"SOCKET": str(socket), "FILE": str(served.music / "missing.flac")}
        command = ["sh", "-c", *examples("sh")]
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=DEADLINE)
        assert (bool(done.returncode), done.stdout) == (True, "")
        return done.stderr

    assert failure(served.socket).startswith(f"{served.music}/missing.flac: ")
    assert "No such file" in failure(served.runtime / "absent")


def test_the_ten_line_client(served):
    script = examples("python")[0]
    assert len(script.splitlines()) == 10
    assert prints_the_cover(served, [sys.executable, "-c", script, "$SOCKET", "$FILE"])


def test_the_typed_client_example(served):
    assert prints_the_cover(served, [sys.executable, "-c", examples("python")[1], "$FILE"])


def test_every_method_event_error_and_limit_is_on_the_page(served):
    hello = served.call("hello")
    for name in hello["capabilities"]:
        assert [
            key for key in SOCKET_METHODS[name].parameters if f"`{key}`" not in row("Methods", name)
        ] == []
    assert all(row("Events", name) for name in hello["events"])
    assert [key for key in hello if key not in row("Methods", "hello")] == []
    for name, limit in hello["limits"].items():
        assert f"| {limit:,} " in row("Limits", name)
    assert [code for code in Code if f"| {code.value} |" not in PAGE] == []
    assert [key for key in served.call("status") if f"`{key}`" not in section("status")] == []


def test_neovims_messagepack_rpc_client(served):
    pytest.importorskip("pynvim")
    # In a process of its own, because it takes over signal handlers and the event loop.
    script = """
import sys
from pynvim.msgpack_rpc import socket_session

session = socket_session(sys.argv[1])
session.error_wrapper = lambda error: ValueError(error["code"])
assert session.request("hello")["protocol"] == 1
try:
    session.request("query", {"path": "relative"})
    sys.exit("no error")
except ValueError as error:
    assert error.args == (-32602,)
session.request("subscribe", {})
session.request("rescan", {}, async_=True)
assert list(session.next_message()) == ["notification", "idle", [{}]]
print(session.request("query", {"path": sys.argv[2]})["matches"][0]["path"])
session.close()
"""
    assert prints_the_cover(served, [sys.executable, "-c", script, "$SOCKET", "$FILE"])
