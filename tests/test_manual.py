"""The manual's links lead somewhere, and the tutorial works as it is written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from coverd.sample import make_collection
from coverindex.methods import METHOD_NAMES, get_method
from support.daemon import COVERD, DEADLINE, Sandbox
from support.tidying import snapshot

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL = (ROOT / "docs/guide/tutorial.md").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), (name, anchor)


def test_the_readme_links_to_every_page():
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_option_of_every_method_is_named():
    page = (ROOT / "docs/evaluation/methods.md").read_text()
    options = {key for name in METHOD_NAMES for key in get_method(name).options}
    assert [key for key in options if f"`{key}`" not in page] == []


def tutorial():
    """Each command, with the lines that the page shows of its output."""
    for block in re.findall(r"```console\n(.*?)```", TUTORIAL, re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            yield command, shown


def unattended(command):
    """Nobody is here to press Ctrl-C or to listen, and the usual port may be taken."""
    if command == "coverd web":
        return "coproc { exec coverd web --port 0; }; grep -m1 http <&$COPROC; kill $COPROC_PID"
    if command.startswith("mpv "):
        return f"{command} --ao=null --length=0.1" if shutil.which("mpv") else "true"
    return command


def test_the_tutorial(tmp_path):
    # What `make run` leaves in a clone. tests/install covers the installation itself.
    make_collection(tmp_path / ".sample/music")
    before = snapshot(tmp_path / ".sample/music")
    launcher = tmp_path / ".venv/bin/coverd"
    launcher.parent.mkdir(parents=True)
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(COVERD)} "$@"\n')
    launcher.chmod(0o755)
    steps = list(tutorial())
    script = "\necho =====\n".join(unattended(command) for command, _ in steps)
    with Sandbox(tmp_path) as box:
        box.start("--state", tmp_path / ".sample/state", tmp_path / ".sample/music")
        env = {key: value for key, value in box.env.items() if not key.startswith("COVERD_")}
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=tmp_path,
            env=env | {"HOME": str(tmp_path)},
            capture_output=True,
            text=True,
            timeout=DEADLINE,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    for (command, shown), output in zip(steps, done.stdout.split("=====\n"), strict=True):
        for line in shown:
            assert re.search(".*".join(map(re.escape, line.split("…"))), output), (command, output)
    assert snapshot(tmp_path / ".sample/music") == before
