"""What an entry of `protect` means, from the config file to the folders of a library."""

import json

import pytest

from coverd.config.settings import load
from coverindex.advice.wishes import NamedFolders

pytestmark = pytest.mark.quick

NAMES = ["Music/Sets/a.flac", "Music/Sets/Été [2019]/b.flac", "Music/Albums/c.flac"]


@pytest.fixture
def protect(tmp_path, monkeypatch):
    """The first letters of the files that an entry protects; None if it is a mistake."""
    monkeypatch.setenv("HOME", str(tmp_path))
    paths = [tmp_path / name for name in NAMES]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()

    def protected(entry, *roots):
        (config := tmp_path / "config/coverd.toml").parent.mkdir(exist_ok=True)
        config.write_text(f"protect = [{json.dumps(entry)}]")
        folders = NamedFolders(load(str(config)).protect, list(map(str, paths)))
        if folders.unknown([str(tmp_path / root) for root in ("Music", *roots)]):
            return None
        return "".join(path.name[0] for path in paths if folders.holding(str(path)))

    return protected


@pytest.mark.parametrize(
    "entry",
    [
        *("~/Music/Sets", "~/Music/Sets/", "~/Music/Sets/*", "~/Music/Sets/**", "~/Music/Se*"),
        *("$HOME/Music/Sets", "${HOME}/Music/Sets", "~/music/sets", "../Music/Sets"),
        *("Sets", "Sets/", "sets/*", "Music/Sets", "~/Music/Sets ", " ~/Music/Sets"),
    ],
)
def test_an_entry_that_can_mean_one_thing_is_understood(protect, entry):
    assert protect(entry) == "ab"


def test_brackets_and_accents_are_part_of_a_name(protect):
    assert protect("~/music/sets/ete [2019]") == "b"


@pytest.mark.parametrize(
    "entry", ["~/Music/Stes", "~/Musik/Sets", "Stes", "ets", "$NO_SUCH_NAME/Sets", "~/Music/Stes/*"]
)
def test_an_entry_that_means_nothing_is_a_mistake(protect, entry):
    assert protect(entry) is None


def test_a_folder_on_an_unplugged_drive_is_no_mistake(protect, tmp_path):
    (tmp_path / "empty mount").mkdir()
    assert protect("~/empty mount/Sets") == protect("~/drive/Sets", "drive") == ""
    assert protect("~/drive/Sets") is None
    (tmp_path / "Music").rename(tmp_path / "Away")
    assert protect("~/Music/Sets") == "ab"
