"""The commands as a person or a script meets them."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import tomllib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import click
import pytest
from PIL import Image

from coverd.cli import COMMANDS, coverd
from coverd.cli.tables import table
from coverindex.host import METHOD_NAMES, get_method
from coverindex.text.clock import clock
from support.daemon import COVERD, DEADLINE


def on_a_terminal(box, *arguments, env=None):
    """What a command writes to a terminal."""
    ours, theirs = pty.openpty()
    output = b""
    with subprocess.Popen(
        [*COVERD, *map(str, arguments)],
        env=box.env | {"TERM": "xterm", "NO_COLOR": ""} | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
    ) as process:
        os.close(theirs)
        with suppress(OSError):
            while data := os.read(ours, 4096):
                output += data
    os.close(ours)
    assert process.returncode == 0, output
    return output.decode()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_the_common_flags_an_example_and_a_place_in_the_manual(name):
    command = coverd.get_command(click.Context(coverd), name)
    flags = {flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"}
    common = {"--state", "--socket", "--config", "--json"}
    assert common <= flags
    if not command.hidden:
        assert f"coverd {name}" in command.help.partition("Example")[2]
        manual = (Path(__file__).parents[3] / "docs/reference/cli.md").read_text()
        assert f"`coverd {name}" in manual
        assert [flag for flag in flags - common if flag not in manual] == []


def test_version_and_help(box):
    assert box.run("--version").stdout == f"coverd {version('coverd')}\n"
    listed = re.findall(r"^  ([a-z][a-z-]+)  +[A-Z]", box.run("--help").stdout, re.MULTILINE)
    assert listed == [name for name in COMMANDS if name != "mpv-bridge"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("qurey x", 2, "No such command"),
        ("query", 2, "give one of FILE"),
        ("query x --top 0", 2, "a whole number from 1"),
        ("query x --start nan", 2, "start cannot be nan"),
        ("query x --start soon", 2, "such as 90 or 1:30"),
        ("query x --method magic", 2, "'fused'"),
        ("query x --option bins", 2, "KEY=VALUE"),
        ("query song1/cover.flac --method dtw --option bins=13", 2, "12, 24, 36"),
        ("query song1/cover.flac --option colour=red", 2, "no option 'colour'"),
        ("compare song1/cover.flac song2/cover.flac --plot broken.mp3", 2, "over music"),
        ("evaluate . --duration -1", 2, "above 0"),
        ("scan", 2, "name a folder"),
        ("status --timeout 3", 2, "needs --wait"),
        ("query missing.mp3 --json", 1, "missing.mp3"),
        ("compare song1/cover.flac broken.mp3", 1, "broken.mp3"),
        ("query song1/cover.flac --state ../nothing", 1, "there is no library"),
        ("status --state broken.mp3", 1, "is a file"),
        ("status --config nothing.toml", 1, "nothing.toml"),
        ("status --wait --timeout 0.2 --socket nothing", 1, "no daemon came up"),
    ],
)
def test_a_failure_is_one_line_and_its_exit_status(served, arguments, status, words):
    done = served.run(*arguments.split(), status=status, cwd=served.music)
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    assert words in line


def test_a_query_through_the_daemon_imports_nothing_heavy(served):
    path = served.music / "song1/original.flac"
    done = served.run("query", path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "msgpack" in imported
    assert not imported & {"numpy", "numba", "faiss", "av", "scipy", "asyncio", "sqlite3"}


def test_a_comparison_with_no_daemon_needs_neither_faiss_nor_a_library(served, box):
    paths = served.music / "song1/original.flac", served.music / "song1/cover.flac"
    done = box.run("compare", *paths, "--json", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported and "faiss" not in imported
    assert json.loads(done.stdout)["relation"] == "cover"


def test_methods_shows_every_option_with_a_default_that_can_be_typed_back(box):
    listed, text = box.json("methods"), box.run("methods").stdout
    assert (listed["default"], tuple(listed["methods"])) == ("fused", METHOD_NAMES)
    assert text.startswith("fused (the default)")
    assert listed["methods"]["dtw"]["bins"]["allowed"] == "one of 12, 24, 36"
    sections = re.split(r"\n(?=\w)", text)
    for (name, options), section in zip(listed["methods"].items(), sections, strict=True):
        method = get_method(name)
        assert section.startswith(name)
        assert {key: option["default"] for key, option in options.items()} == method.settings
        typed = dict(re.findall(r"^  (\w+)=(\S+)", section, re.MULTILINE))
        assert list(typed) == list(options)
        assert get_method(name, typed).settings == method.settings
        for key, option in method.options.items():
            assert options[key]["help"] == option.help
            assert f"({option.allowed})\n      {option.help}" in section


def test_the_table_shows_a_match_and_keeps_its_tags_as_text(served):
    header, row = served.run("query", "song1/original.flac", cwd=served.music).stdout.splitlines()
    cells = dict(zip(header.split(), re.split("  +", row), strict=True))
    assert (cells["RELATION"], cells["KEY"], cells["PATH"]) == ("cover", "+2", "song1/cover.flac")
    assert cells["TRACK"] == "他人 - \\x1b[31mRed"


def test_no_match_is_a_success(served):
    path = served.music / "song3/original.flac"
    assert served.run("query", path).stdout == "No versions found.\n"
    assert served.json("query", path) == {"matches": [], "pending": 0}
    kept = served.json("query", path, "--all", "--exhaustive", "--top", 2)["matches"]
    assert [match["relation"] for match in kept] == ["unrelated"] * 2


def test_an_excerpt_is_matched_in_its_place(served):
    path = served.music / "song1/original.flac"
    best = served.json("query", path, "--start", "0:20", "--duration", 35)["matches"][0]
    assert best["path"] == str(served.music / "song1/cover.flac")
    assert 19 <= best["query_span"][0] < best["query_span"][1] <= 56


def test_no_color(served):
    path = served.music / "song1/original.flac"
    assert "\x1b[1m" in on_a_terminal(served, "query", path)
    assert "\x1b" not in on_a_terminal(served, "query", path, env={"NO_COLOR": "1"})


def test_the_commands_work_without_a_daemon(box, songs):
    assert box.json("status")["files"] == 0
    assert not box.state.exists()
    shutil.copytree(songs / "song1", box.music, dirs_exist_ok=True)
    (box.music / "bad\nname.mp3").write_text("This is not audio.")

    shown = on_a_terminal(box, "scan", box.music)
    assert re.search(r"Indexing.*\d/3", shown)
    assert "holds 2 files" in shown and "bad\\nname.mp3" in shown
    best = box.json("query", songs / "song1/original.flac")["matches"]
    assert [(Path(match["path"]).name, match["relation"]) for match in best] == [
        ("original.flac", "identical"),
        ("cover.flac", "cover"),
    ]

    box.music.rename(box.folder / "unplugged")
    status = json.loads(box.run("--state", box.state, "scan", "--all", "--json").stdout)
    assert (status["files"], status["roots"][0]["online"]) == (2, False)
    assert "(offline)" in box.run("status").stdout
    assert box.json("forget", box.music)["files"] == 2
    assert (box.json("status")["files"], box.json("status")["roots"]) == (0, [])
    assert f"nothing is indexed in {box.state}" in box.run("status").stderr


def test_compare_and_evaluate_need_no_library_and_make_none(box, songs):
    pair = songs / "song1/original.flac", songs / "song1/cover.flac"
    match = box.json("compare", *pair, "--plot", box.folder / "plot.png")
    assert (match["path"], match["relation"]) == (str(pair[1]), "cover")
    assert match["tempo_ratio"] == pytest.approx(1.08, abs=0.03)
    with Image.open(box.folder / "plot.png") as picture:
        assert picture.format == "PNG"
    result = box.json("evaluate", songs, "--method", "dpla", "--option", "bins=12", "--exhaustive")
    assert (result["queries"], result["map"], result["mrr"], result["top1"]) == (4, 1, 1, 1)
    assert not box.state.exists()


def test_ctrl_c_is_one_line(box):
    os.mkfifo(box.folder / "slow.toml")
    arguments = [*COVERD, "status", "--config", box.folder / "slow.toml"]
    with (
        subprocess.Popen(
            arguments,
            env=box.env,
            stderr=subprocess.PIPE,
            # A shell starts background jobs, and so perhaps these tests, with it ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
        open(box.folder / "slow.toml", "w"),
    ):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=DEADLINE)[1] == b"coverd: interrupted\n"
    assert process.returncode == 130


def test_the_printed_settings_are_a_config_file(box):
    box.configure(roots=['/a "quoted" \\ é\t\x7f\x85'], report_keep=3)
    text = box.run("config", "--socket", "/flag").stdout
    assert re.search(r'^socket = "/flag" +# flag$', text, re.MULTILINE)
    assert re.search(r"^report_keep = 3 +# file$", text, re.MULTILINE)
    settings = box.json("config", "--socket", "/flag")
    assert tomllib.loads(text).items() <= settings.items()


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_bash_completes_commands_and_values(box):
    launcher = box.folder / "coverd"
    launcher.write_text(f'#!/bin/sh\nexec "{COVERD[0]}" -m coverd "$@"\n')
    launcher.chmod(0o755)
    script = """
        eval "$(coverd completion bash)"
        COMP_WORDS=(coverd qu) COMP_CWORD=1; _coverd_completion coverd
        COMP_WORDS=(coverd query --method dp) COMP_CWORD=3; _coverd_completion coverd
        echo "${COMPREPLY[@]}"
    """
    env = box.env | {"PATH": f"{box.folder}:{box.env['PATH']}"}
    assert subprocess.check_output(["bash", "-c", script], env=env) == b"query dpla\n"


def test_columns_line_up_with_wide_characters():
    assert list(table([("音楽", "a"), ("abc", "b")])) == ["音楽  a", "abc   b"]


def test_clock():
    assert [clock(seconds) for seconds in (0, 59.6, 187, 3787)] == [
        "0:00",
        "0:59",
        "3:07",
        "1:03:07",
    ]


def test_the_common_flags_may_stand_before_the_command(box):
    state = str(box.folder / "elsewhere")
    assert json.loads(box.run("--json", "--state", state, "config").stdout)["state"] == state
