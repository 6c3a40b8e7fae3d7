"""The units, checked and activated by systemd's own tools."""

import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from coverd.errors import RequestError
from coverd.systemd.install import NAMES
from coverindex.store.lock import WriterLock
from support.daemon import DEADLINE, wait_for

SHIPPED = Path(__file__).parents[3] / "systemd"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def settings(unit, key):
    lines = Path(unit).read_text().splitlines()
    return [line.partition("=")[2] for line in lines if line.startswith(key + "=")]


@needs("systemd-analyze")
@pytest.mark.parametrize("installed", [False, True])
def test_the_units_pass_verification(box, installed):
    units = sorted(SHIPPED.glob("coverd*"))
    if installed:
        units = box.json("install-systemd", "--state", box.folder / '100% "my" $tate')["units"]
    assert sorted(Path(unit).name for unit in units) == sorted(NAMES)
    done = subprocess.run(
        ["systemd-analyze", "--user", "verify", *units], env=box.env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "coverd" not in done.stdout + done.stderr


def test_the_timers_commands_scan_and_report_with_only_the_units_environment(box, songs):
    box.configure(roots=[songs / "song1"], report_formats=["csv"])
    unit = box.json("install-systemd")["units"][NAMES.index("coverd-report.service")]
    env = dict(shlex.split(line)[0].split("=", 1) for line in settings(unit, "Environment"))
    assert env["COVERD_STATE"] == str(box.state)
    env |= {key: value for key, value in box.env.items() if key.startswith(("NUMBA", "PYTHON"))}
    for command in settings(unit, "ExecStartPre") + settings(unit, "ExecStart"):
        subprocess.run(shlex.split(command), env=env | {"HOME": str(box.folder)}, check=True)
    assert all("cover.flac" in csv.read_text() for csv in box.state.glob("reports/*.csv"))
    assert list(box.state.glob("reports/*.csv"))


def test_the_socket_unit_listens_where_the_commands_look(box):
    unit = box.json("install-systemd")["units"][NAMES.index("coverd.socket")]
    assert settings(unit, "ListenStream") == [str(box.socket)]
    defaults = {"COVERD_STATE": "", "COVERD_SOCKET": ""}
    box.run("install-systemd", env=defaults)
    (path,) = settings(unit, "ListenStream")
    assert path.replace("%t", str(box.runtime)) == box.json("config", env=defaults)["socket"]


def test_a_unit_of_the_users_own_is_not_overwritten(box):
    own = box.folder / "config/systemd/user/coverd.socket"
    own.parent.mkdir(parents=True)
    own.write_text("[Socket]\n")
    assert "not written by coverd" in box.run("install-systemd", status=1).stderr
    assert (own.read_text(), os.listdir(own.parent)) == ("[Socket]\n", [own.name])


@needs("systemd-socket-activate")
def test_activation_notification_and_journal_logs(box, songs):
    box.log_file.touch()
    log = box.log_file.stat()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(box.runtime / "notify"))
        manager.settimeout(DEADLINE)
        heard = []

        def expect(start):
            while not (heard and heard[-1].startswith(start)):
                heard.append(manager.recv(4096).decode())

        env = box.env | {
            "NOTIFY_SOCKET": str(box.runtime / "notify"),
            "WATCHDOG_USEC": "1500000",
            "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}",
            "COVERD_SOCKET": str(box.runtime / "unused"),
        }
        variables = [f"--setenv={key}={value}" for key, value in env.items()]
        activator = ["systemd-socket-activate", "--listen", box.socket, *variables]
        box.start(songs / "song3", prefix=activator, wait=False)
        wait_for(lambda: "Listening on" in box.log)
        assert not box.state.exists()

        assert box.call("hello")["pid"] == box.process.pid
        expect("READY=1")
        expect("WATCHDOG=1")
        expect("STATUS=1 files, 0 pending, 0 failed")
        box.process.send_signal(signal.SIGHUP)
        expect("RELOADING=1\nMONOTONIC_USEC=")
        expect("READY=1")
        box.process.terminate()
        expect("STOPPING=1")
    assert box.process.wait(DEADLINE) == 0
    assert box.socket.exists() and not (box.runtime / "unused").exists()
    assert f"\n<6>listening on {box.socket}," in box.log


@pytest.mark.parametrize("name", ["Bob's", 'a "b" \\ 5% $HOME', "it's=odd"])
def test_the_units_run_a_program_at_any_path(box, name):
    program = box.folder / name / "coverd"
    program.parent.mkdir()
    program.write_text(f"#!{sys.executable}\nfrom coverd.cli import main\nmain()\n")
    program.chmod(0o755)
    flags = ["--json", "--state", program.parent / "state", "--socket", box.runtime / "it's"]
    output = subprocess.check_output([program, "install-systemd", *flags], env=box.env)
    units = json.loads(output)["units"]
    if shutil.which("systemd-analyze"):
        verify = ["systemd-analyze", "--user", "verify", *units]
        done = subprocess.run(verify, env=box.env, capture_output=True, text=True)
        assert (done.returncode, "coverd" in done.stderr) == (0, False), done.stderr
    (line,) = settings(units[0], "ExecStart")
    *command, last = (word.replace("%%", "%").replace("$$", "$") for word in shlex.split(line))
    assert (command[-1], last) == (str(program), "serve")
    assert subprocess.check_output([*command, "--version"]).startswith(b"coverd ")


@needs("systemd-analyze")
def test_the_units_go_where_the_manager_looks_and_not_where_the_shell_would(box):
    assert "could not be asked" in box.run("install-systemd").stderr
    home = box.folder / "my home"
    managers = {"HOME": str(home), "XDG_RUNTIME_DIR": str(box.runtime), "PATH": box.env["PATH"]}
    paths = subprocess.check_output(["systemd-analyze", "--user", "unit-paths"], env=managers)
    (box.folder / "paths").write_text(" ".join(f'"{p}"' for p in paths.decode().splitlines()))
    systemctl = box.folder / "systemctl"
    systemctl.write_text(f'#!/bin/sh\ncat "{box.folder}/paths"\n')
    systemctl.chmod(0o755)
    done = box.run("install-systemd", env={"PATH": f"{box.folder}:{box.env['PATH']}"})
    assert sorted(os.listdir(home / ".config/systemd/user")) == sorted(NAMES)
    assert done.stderr == ""


def activate(box):
    """Start the daemon as its units do, on the first connection."""
    env = box.env | {"NOTIFY_SOCKET": str(box.runtime / "notify")}
    variables = [f"--setenv={key}={value}" for key, value in env.items()]
    box.start(prefix=["systemd-socket-activate", "--listen", box.socket, *variables], wait=False)
    wait_for(lambda: "Listening on" in box.log)


def is_restarted(status):
    (final,) = settings(SHIPPED / "coverd.service", "RestartPreventExitStatus")
    return status != 0 and str(status) not in final.split()


@needs("systemd-socket-activate")
@pytest.mark.parametrize("cause", ["is damaged", "unknown key"])
def test_a_lasting_error_reaches_the_waiting_client_and_ends_the_restarts(box, cause):
    if cause == "is damaged":
        box.state.mkdir()
        (box.state / "library.sqlite3").write_bytes(b"damaged" * 1000)
    else:
        box.configure(colour="red")
    activate(box)
    with box.client() as client, pytest.raises(RequestError, match=f"cannot start: .*{cause}"):
        client.status()
    assert box.process.wait(DEADLINE) == 1
    assert not is_restarted(1)
    assert cause in box.run("status", "--wait", status=1).stderr


@needs("systemd-socket-activate")
def test_a_daemon_that_finds_a_scan_running_is_restarted(box):
    with WriterLock(box.state):
        activate(box)
        assert "already using" in box.run("status", status=1).stderr
        assert is_restarted(box.process.wait(DEADLINE))
