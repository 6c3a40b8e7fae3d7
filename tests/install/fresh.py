"""Installs the wheel at both ends of the supported versions, and uses each installation.

    python tests/install/fresh.py [--keep DIR] [newest] [lowest]

`newest` is the newest Python on the PATH or in pyenv, with the newest dependencies. `lowest` is
the oldest supported Python, with each dependency at its lower bound in pyproject.toml. Each serves
the sample collection, answers a query, writes a report, asks a D-Bus session bus for its players
and runs the beets plugin. pip must be able to download, and dbus-daemon must be installed.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
ENDS = ("newest", "lowest")
DEADLINE = 1200

_DESCRIBE = """
import ensurepip, sys, sysconfig
if sys.version_info.releaselevel == "final" and not sysconfig.get_config_var("Py_GIL_DISABLED"):
    print(*sys.version_info[:3])
"""
_IMPORT_ALL = """
import coverd, coverindex, importlib, pkgutil
of_extras = ".cluster", ".speech.conversion", ".speech.whisper"
for package in (coverd, coverindex):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith(("__main__", *of_extras)):
            importlib.import_module(module.name)
"""
_SEARCH_EMPTY = """
import coverindex, numpy
features = coverindex.Features.from_chroma(numpy.random.default_rng(0).random((2000, 12)), 0.1)
assert coverindex.Library("empty").search(features) == []
"""


class Failure(Exception):
    pass


def run(*command, **options):
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, timeout=DEADLINE, **options)
    if done.returncode:
        raise Failure(f"{' '.join(words)} exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def require(condition, what):
    if not condition:
        raise Failure(what)


def pythons():
    """Each released Python that can make an environment, by its version."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    programs = [Path(sys.executable), *pyenv.glob("versions/3.*/bin/python3")]
    for folder in os.get_exec_path():
        programs += [p for p in Path(folder).glob("python3.*") if re.fullmatch(r"\.\d+", p.suffix)]
    found = {}
    for program in programs:
        answer = subprocess.run([program, "-c", _DESCRIBE], capture_output=True).stdout
        if answer:
            found.setdefault(tuple(map(int, answer.split())), program)
    return found


def lowest_pins(requirements):
    """`name==version` for each requirement's lower bound, which it must have."""
    bounds = [re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", one) for one in requirements]
    require(all(bounds), f"each of {requirements} must be NAME>=LOWEST or NAME>=LOWEST,<CAP")
    return [f"{bound[1]}=={bound[2]}" for bound in bounds]


def install(end, wheel, home):
    found = pythons()
    pins = []
    if end == "lowest":
        oldest = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
        found = {version: path for version, path in found.items() if version[:2] == oldest}
        require(found, f"no Python {oldest[0]}.{oldest[1]} is on the PATH or in pyenv")
        pins = lowest_pins(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["beets"])
    run(found[max(found)], "-m", "venv", "--clear", home)
    pip = home / "bin/python", "-m", "pip"
    run(*pip, "install", "--no-compile", "--prefer-binary", f"{wheel}[beets]", *pins)
    return f"Python {'.'.join(map(str, max(found)))}, {' '.join(run(*pip, 'freeze').split())}"


def use(home, folder):
    """Do what the README tells a new user to do."""
    env = {k: v for k, v in os.environ.items() if not k.startswith(("COVERD_", "PYTHON"))}
    env |= {"COVERD_STATE": f"{folder}/state", "COVERD_SOCKET": f"{folder}/socket"}
    env |= {"XDG_CONFIG_HOME": f"{folder}/config"}
    options = {"env": env, "cwd": folder}

    def coverd(*arguments):
        return json.loads(run(home / "bin/coverd", *arguments, "--json", **options))

    run(home / "bin/python", "-c", _IMPORT_ALL, **options)
    run(home / "bin/python", "-c", _SEARCH_EMPTY, **options)
    song = run(home / "bin/python", "-m", "coverd.sample", folder / "music", **options).strip()
    command = [home / "bin/coverd", "serve", folder / "music"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, stderr=log, **options) as daemon,
    ):
        try:
            status = coverd("status", "--wait", "--timeout", DEADLINE - 60)
            require(status["files"] and not status["failed"], f"indexing gave {status}")
            require(not status["report"]["error"], f"the saved report gave {status['report']}")
            relations = {match["relation"] for match in coverd("query", song)["matches"]}
            require(relations >= {"duplicate", "cover"}, f"the query found only {relations}")
            summary = coverd("report", "--out", folder / "report.html")["summary"]
            require(summary["duplicates"] and summary["covers"], f"the report holds {summary}")
            require(Path(song).stem in (folder / "report.html").read_text(), "the page is empty")
            use_beets(home, folder, song, env)
            use_dbus(home, folder, env)
        finally:
            daemon.terminate()
    logged = (folder / "log").read_text()
    require(daemon.returncode == 0 and "Traceback" not in logged, f"the daemon logged:\n{logged}")


def use_beets(home, folder, song, env):
    (folder / "config.yaml").write_text(f"plugins: coverd info\nlibrary: {folder}/beets.db\n")
    beet, options = home / "bin/beet", {"env": env | {"BEETSDIR": str(folder)}, "cwd": folder}
    said = run(beet, "import", "--noautotag", "--nocopy", "--nowrite", song, **options)
    require("is already in the library" in said, f"beet import said: {said}")
    require("(cover " in run(beet, "versions", **options), "beet versions lists no cover")
    require("title: " in run(beet, "info", song, **options), "beets' own plugin says nothing")


def use_dbus(home, folder, env):
    address = f"unix:path={folder}/bus"
    command = ["dbus-daemon", "--session", "--nofork", "--print-address", f"--address={address}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as bus:
        try:
            bus.stdout.readline()
            env = env | {"DBUS_SESSION_BUS_ADDRESS": address}
            now = [home / "bin/coverd", "now", "--follow"]
            with subprocess.Popen(now, stderr=subprocess.PIPE, text=True, env=env) as follower:
                said = follower.stderr.readline()
                follower.terminate()
        finally:
            bus.terminate()
    require("waiting for a player" in said, f"coverd now said: {said}")


def check(end, wheel, homes):
    began = time.monotonic()
    try:
        print(f"{end}: {install(end, wheel, homes / end)}", flush=True)
        with tempfile.TemporaryDirectory(prefix="coverd-") as folder:
            use(homes / end, Path(folder))
    except (Failure, subprocess.TimeoutExpired) as error:
        print(f"{end}: FAILED: {error}", flush=True)
        return False
    print(
        f"{end}: serve, query, report, now and beets work ({time.monotonic() - began:.0f} s)",
        flush=True,
    )
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("ends", nargs="*", metavar="newest|lowest")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the environments here")
    arguments = parser.parse_args()
    if not set(arguments.ends) <= set(ENDS):
        parser.error(f"name any of {', '.join(ENDS)}")
    with tempfile.TemporaryDirectory(prefix="coverd-") as scratch:
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch, cwd=ROOT)
        (wheel,) = Path(scratch).glob("*.whl")
        homes = (arguments.keep or Path(scratch)).resolve()
        with ThreadPoolExecutor() as threads:
            passed = threads.map(lambda end: check(end, wheel, homes), arguments.ends or ENDS)
            return 0 if all(list(passed)) else 1


if __name__ == "__main__":
    sys.exit(main())
