import os
import re
from pathlib import Path

import pytest

from coverd.config import locations
from coverd.config import settings as config
from coverindex.errors import CoverIndexError


@pytest.fixture
def file(tmp_path, monkeypatch):
    """The default config file, in a private home."""
    for name in list(os.environ):
        if name.startswith(("COVERD_", "XDG_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_RUNTIME_DIR", "/nonexistent/run")
    path = tmp_path / ".config" / "coverd" / "config.toml"
    path.parent.mkdir(parents=True)
    return path


def test_defaults_follow_xdg(file, tmp_path, monkeypatch):
    settings = config.load()
    assert settings.file == str(file)
    assert settings.state == f"{tmp_path}/.local/state/coverd"
    assert settings.socket == "/nonexistent/run/coverd/coverd.sock"
    monkeypatch.setenv("XDG_STATE_HOME", f"{tmp_path}/elsewhere")
    assert config.load().report_folder == f"{tmp_path}/elsewhere/coverd/reports"
    monkeypatch.setenv("XDG_STATE_HOME", "relative")
    assert config.load().state == settings.state


def test_a_flag_beats_the_environment_which_beats_the_file(file, monkeypatch):
    file.write_text('state = "/file"\nsocket = "/file.sock"\n')
    assert (config.load().state, config.load().socket) == ("/file", "/file.sock")
    monkeypatch.setenv("COVERD_STATE", "/env")
    monkeypatch.setenv("COVERD_SOCKET", "/env.sock")
    assert (config.load().state, config.load().socket) == ("/env", "/env.sock")
    settings = config.load(state="/flag", socket=None)
    assert (settings.state, settings.socket) == ("/flag", "/env.sock")
    assert (settings.source("state"), settings.source("socket")) == ("flag", "environment")


@pytest.mark.parametrize("runtime", ["/nonexistent/run", "", "/" + "r" * 120])
def test_state_folders_never_share_a_socket_or_reports(file, monkeypatch, runtime):
    monkeypatch.setenv("XDG_RUNTIME_DIR", runtime)
    file.write_text('socket = "/mine.sock"\nreport_folder = "/mine"\n')
    states = [None, "/a", "/b", "/" + "é" * 50, "/" + "x" * 200 + "1", "/" + "x" * 200 + "2"]
    loaded = [config.load(state=state) for state in states]
    assert len({one.socket for one in loaded}) == len(states)
    assert len({one.report_folder for one in loaded}) == len(states)
    assert all(len(os.fsencode(one.socket)) <= locations.LONGEST_SOCKET_PATH for one in loaded)


def test_paths_in_the_file_start_from_home_or_from_the_file(file, tmp_path):
    file.write_text('roots = ["~/Music/", "near", "/far", "/far"]\nexclude = ["~*"]\n')
    assert config.load().roots == (f"{tmp_path}/Music", f"{file.parent}/near", "/far")
    assert config.load().exclude == ("~*",)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "Música"),
        ("utf-8-sig", "Música"),
        ("utf-16", "音楽"),
        ("utf-16-be", "Música"),
        ("cp1252", "Música"),
        ("cp1251", "Музыка"),
        ("shift_jis", "音楽"),
    ],
)
def test_the_file_reads_the_same_in_any_encoding(file, tmp_path, encoding, name, line_end):
    (tmp_path / name).mkdir()
    file.write_bytes(f'roots = ["~/{name}"]{line_end}workers = 3{line_end}'.encode(encoding))
    assert (config.load().roots, config.load().workers) == ((f"{tmp_path}/{name}",), 3)


def test_a_code_page_that_nothing_settles_is_named_as_the_cause(file):
    file.write_bytes('roots = ["/nonexistent/Bohème"]\n'.encode("cp1252"))
    with pytest.raises(CoverIndexError, match=r"code page is ambiguous.*UTF-8"):
        config.load()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('root = ["/a"]', "unknown key 'root': did you mean roots? The keys are roots, exclude"),
        ("[daemon]\nworkers = 2", "unknown key 'daemon'"),
        ('roots = "/a"', "roots cannot be '/a': use a list of folders"),
        ('workers = "2"', "workers cannot be '2': use a whole number from 0 to 256"),
        ("workers = true", "workers cannot be True"),
        ("report_keep = 0", "report_keep cannot be 0: use a whole number from 1"),
        ("settle_seconds = nan", "settle_seconds cannot be nan"),
        ('report_formats = ["pdf"]', 'one or more of "html", "json", "csv", "m3u"'),
        ('state = "a\\u0000"', "state cannot be"),
        ("\nworkers = ", "is not valid TOML"),
        ("state = \u201c/a\u201d", "replace typographic quotes"),
    ],
)
def test_a_mistake_is_named_with_what_is_allowed(file, text, words):
    file.write_text(text)
    with pytest.raises(CoverIndexError, match=re.escape(words)) as raised:
        config.load()
    assert str(file) in str(raised.value)


def test_a_file_that_was_asked_for_must_exist(file):
    with pytest.raises(CoverIndexError, match="cannot read the config file"):
        config.load(str(file))


def test_a_pattern_may_start_from_the_home_folder(file, monkeypatch):
    monkeypatch.setenv("HOME", "/home/a[b]")
    file.write_text('exclude = ["~/Music/Pod*", "~*"]')
    assert config.load(str(file)).exclude == ("/home/a[[]b]/Music/Pod*", "~*")


def test_the_manual_has_every_key_and_an_example_that_loads(file):
    page = (Path(__file__).parents[3] / "docs/reference/configuration.md").read_text()
    assert [key for key in config.KEYS if f"| `{key}` |" not in page] == []
    file.write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert config.load().roots
