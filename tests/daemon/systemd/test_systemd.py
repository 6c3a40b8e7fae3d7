"""The units, checked and activated by systemd's own tools."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from coverd.systemd.install import NAMES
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
