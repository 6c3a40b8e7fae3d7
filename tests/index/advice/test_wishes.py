"""What an entry of `protect` means, from the config file to the folders of a library."""

import json
import re

import pytest

from coverd.config.settings import load
from coverd.errors import ConfigError
from coverindex.advice import wishes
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
        folders = NamedFolders(load(str(config)).protect, list(map(str, paths)), links=True)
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
        "~/Music/**/Sets",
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


def test_a_folder_protects_what_its_links_lead_to(protect, tmp_path):
    for name in ("DJ", "Crate"):
        (tmp_path / name).mkdir()
    (tmp_path / "DJ/one.flac").symlink_to(tmp_path / NAMES[0])
    assert protect("~/DJ") == "a"
    (tmp_path / "DJ/crate").symlink_to(tmp_path / "Crate")
    (tmp_path / "Crate/loop").symlink_to(tmp_path / "DJ")
    (tmp_path / "Crate/albums").symlink_to(tmp_path / "Music/Albums")
    assert protect("~/DJ") == "ac"


def test_a_playlist_is_a_mistake_and_a_track_is_not(protect, tmp_path):
    (tmp_path / "Music/friday.m3u").write_text("Sets/a.flac")
    assert (protect("~/Music/friday.m3u"), protect("~/Music/Sets/a.flac")) == (None, "a")


def test_drives_are_known_through_links_and_within_a_root(protect, tmp_path, monkeypatch):
    monkeypatch.setattr(wishes, "_DRIVES", re.compile(re.escape(f"{tmp_path}/media") + "(/usb)?"))
    (tmp_path / "media/usb/Sets").mkdir(parents=True)
    (tmp_path / "Gone").symlink_to(tmp_path / "media/gone")
    (tmp_path / "Usb").symlink_to(tmp_path / "media/usb")
    assert protect("~/Gone/Sets") == ""
    assert protect("~/media/usb/Stes", "media") is None
    assert protect("~/media/usb/Stes", "Usb") is None


@pytest.mark.parametrize("link", ["coverd", "coverd/config.toml"])
def test_a_broken_link_to_the_config_file_is_a_mistake(tmp_path, monkeypatch, link):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / link).parent.mkdir(exist_ok=True)
    (tmp_path / link).symlink_to(tmp_path / "moved")
    with pytest.raises(ConfigError, match="cannot read the config file"):
        load()
