"""The plugin in a real beets, which has no source of metadata and so needs no network."""

import json
import subprocess
import sys

import pytest

from coverd.sample import write
from support import versions
from support.daemon import DEADLINE

pytest.importorskip("beets")


@pytest.fixture(scope="module")
def arrivals(tmp_path_factory):
    """Two albums: a duplicate, a cover and a new song, and then another new song."""
    folder = tmp_path_factory.mktemp("arrivals")
    for name, music in {
        "one/again {0}": versions.original(1),
        "one/tribute": versions.cover(3),
        "one/new": versions.original(5),
        "two/newer": versions.original(6),
    }.items():
        album, title = name.split("/")
        write(folder / f"{name}.mp3", music, title=title, artist="Guest", album=album)
    return folder


@pytest.fixture
def beet(collection, tmp_path):
    def run(*arguments, status=0, answers="", **settings):
        # JSON is YAML. `info` is one of beets' own plugins, which ours must not hide.
        config = {"plugins": ["coverd", "info"], "directory": str(tmp_path / "music")}
        config |= {"ui": {"color": False}, "coverd": settings}
        (tmp_path / "config.yaml").write_text(json.dumps(config))
        done = subprocess.run(
            [sys.executable, "-m", "beets", *map(str, arguments)],
            env=collection.env | {"BEETSDIR": str(tmp_path)},
            input=answers,
            capture_output=True,
            text=True,
            timeout=DEADLINE,
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    return run


def notes(done):
    return sorted(line for line in done.stdout.splitlines() if line.startswith("coverd: "))


NOTES = [
    "coverd: again {0}.mp3 is already in the library as a duplicate",
    "coverd: tribute.mp3 is already in the library as a cover",
]


def test_an_import_names_what_is_known_and_versions_lists_it(collection, beet, arrivals, tmp_path):
    assert "plugins: coverd, info" in beet("version").stdout
    done = beet("import", "-A", arrivals)
    assert notes(done) == NOTES
    assert collection.paths["whole"] in done.stdout

    heading, match, path = beet("versions", "title:tribute").stdout.splitlines()
    assert heading == "Versions of Guest - one - tribute"
    assert match.startswith("  Track 1 (cover ")
    assert path.strip() == collection.sheet + "/track0001"
    assert beet("versions", "newer").stdout == "No other version of Guest - two - newer\n"
    assert "no item matches" in beet("versions", "nothing", status=1).stderr

    next((tmp_path / "music").rglob("*tribute.mp3")).unlink()
    done = beet("versions", status=1)
    assert done.stdout.count(" of Guest - ") == 3 and "could not read 1 of 4" in done.stderr


@pytest.mark.parametrize(("flags", "prompts"), [([], 2), (["-s"], 4)], ids=["albums", "singletons"])
def test_a_note_comes_once_and_before_the_question(beet, arrivals, flags, prompts):
    done = beet("import", *flags, arrivals, answers="s\n" * prompts)
    assert notes(done) == NOTES
    between = done.stdout.split("[S]kip")
    assert len(between) == prompts + 1
    assert NOTES[0] in between[0]
    assert NOTES[1] in between[2 if flags else 0]


def test_with_no_daemon_an_import_warns_once_and_goes_on(collection, beet, arrivals):
    nowhere = str(collection.runtime / "none")
    done = beet("import", "-A", arrivals, socket=nowhere)
    assert (done.stderr.count("no daemon is listening"), notes(done)) == (1, [])
    assert len(beet("ls").stdout.splitlines()) == 4
    assert "coverd serve" in beet("versions", socket=nowhere, status=1).stderr


def test_auto_turns_the_check_off(beet, arrivals):
    assert notes(beet("import", "-A", arrivals, auto=False)) == []
