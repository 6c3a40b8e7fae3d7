"""coverd, installed outside the checkout, does its main job."""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from coverd.sample import perform, write
from support.daemon import Sandbox, wait_for

ROOT = Path(__file__).parents[2]
SOURCES = ("index", "daemon", "systemd", "pyproject.toml", "README.md", "LICENSE", ".gitignore")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_the_project(folder):
    folder.mkdir()
    for name in SOURCES:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, folder / name)
    return folder


def from_a_wheel(project):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=project)
    return next((project / "dist").glob("*.whl"))


def from_a_git_url(project):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for arguments in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "All")):
        run(*git, *arguments, cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source", [from_a_wheel, from_a_git_url])
def test_an_installed_copy_finds_a_cover_and_writes_a_report(tmp_path, source):
    project = copy_of_the_project(tmp_path / "project")
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    # The dependencies are borrowed, so that the test needs no network. The checkout is not:
    # a folder named in a .pth file has its own .pth files ignored.
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    pip = home / "bin/python", "-m", "pip", "install", "--no-index", "--no-deps"
    run(*pip, "--no-build-isolation", "--ignore-installed", source(project))
    shutil.rmtree(project)
    for name in ("coverd/py.typed", "coverindex/py.typed", "coverd/players/coverd.lua"):
        assert (packages / name).is_file()
    # With an __init__.py, this folder would hide beets' own plugins.
    assert [path.name for path in packages.glob("beetsplug/*.py")] == ["coverd.py"]

    with Sandbox(tmp_path / "user", report_every_hours=0) as box:

        def coverd(*arguments):
            return run(home / "bin/coverd", *arguments, env=box.env, cwd=tmp_path)

        original = write(box.music / "original.flac", perform(1), title="The original")
        cover = write(box.music / "cover.flac", perform(1, performer=1, semitones=2))
        command = [home / "bin/coverd", "serve", box.music]
        box.process = subprocess.Popen(command, env=box.env, cwd=tmp_path, start_new_session=True)
        wait_for(lambda: os.path.exists(box.socket), "the socket")
        box.wait_idle(files=2)
        (match,) = json.loads(coverd("query", cover, "--json"))["matches"]
        assert (match["path"], match["relation"]) == (original, "cover")
        coverd("report", "--format", "html", "--out", tmp_path / "report.html")
        assert "The original" in (tmp_path / "report.html").read_text()
        assert box.stop() == 0

        coverd("install-systemd")
        unit = box.folder / "config/systemd/user/coverd.service"
        assert str(home / "bin") in unit.read_text()
