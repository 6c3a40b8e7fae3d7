"""The settings, from flags, then the environment, then the config file, then defaults."""

import glob
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from coverd.config import locations
from coverd.errors import ConfigError
from coverindex.host import on_disk

REPORT_FORMATS = ("html", "json", "csv", "m3u", "m3u-mpv", "m3u-mpd")
#: Where a value can come from, weakest first.
SOURCES = ("default", "file", "environment", "flag")
ENVIRONMENT = {"state": "COVERD_STATE", "socket": "COVERD_SOCKET"}
_LARGEST_FILE = 1 << 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Settings:
    """The keys whose defaults are the same for every library."""

    roots: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    prefer: tuple[str, ...] = ()
    protect: tuple[str, ...] = ()
    playlist_folders: tuple[str, ...] = ()
    workers: int = 0
    settle_seconds: float = 2.0
    rescan_minutes: float = 60.0
    use_titles: bool = True
    deep_search: bool = True
    transcribe: bool = False
    report_every_hours: float = 24.0
    report_keep: int = 7
    report_formats: tuple[str, ...] = ("html", "json")
    mpd_music_directory: str | None = None


DEFAULTS = Settings()


@dataclass(frozen=True, kw_only=True)
class Config(Settings):
    """The settings in force, with the places of one library. Paths are absolute."""

    file: str
    state: str
    socket: str
    report_folder: str
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)

    def source(self, key: str) -> str:
        return self.sources.get(key, "default")

    def outranks(self, key: str, other: str) -> bool:
        """Whether `key` was set from a stronger source than `other`."""
        return SOURCES.index(self.source(key)) > SOURCES.index(self.source(other))

    def command(self, *words: str) -> list[str]:
        """A command's words, with the flags that lead to this library from any shell."""
        flags = ["--config", self.file] * (self.file != locations.default_config_file())
        for key in ENVIRONMENT:
            if self.source(key) in ("environment", "flag"):
                flags += [f"--{key}", getattr(self, key)]
        return ["coverd", *words, *flags]


class _Kind(NamedTuple):
    allowed: str
    accepts: Callable[[Any], bool]
    is_path: bool = False


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value != "" and "\0" not in value


def _is_text_list(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _number(low: float, high: float, *, whole: bool = False) -> _Kind:
    types = (int,) if whole else (int, float)
    return _Kind(
        f"a {'whole ' if whole else ''}number from {low:g} to {high:g}, without quotes",
        lambda value: type(value) in types and low <= value <= high,
    )


_PATH = _Kind('a path in quotes, such as "~/coverd"', _is_text, is_path=True)
_SWITCH = _Kind("true or false, without quotes", lambda value: type(value) is bool)

KEYS = {
    "roots": _Kind('a list of folders, such as ["~/Music"]', _is_text_list, is_path=True),
    "exclude": _Kind('a list of patterns, such as ["Podcasts", "*.wav"]', _is_text_list),
    "prefer": _Kind('a list of folders, such as ["~/Music/Albums"]', _is_text_list, is_path=True),
    "protect": _Kind('a list of folders, such as ["~/Music/Sets"]', _is_text_list, is_path=True),
    "playlist_folders": _Kind('a list of folders, such as ["~/Sets"]', _is_text_list, is_path=True),
    "state": _PATH,
    "socket": _PATH,
    "workers": _number(0, 256, whole=True),
    "settle_seconds": _number(0, 3600),
    "rescan_minutes": _number(0.01, 525_600),
    "use_titles": _SWITCH,
    "deep_search": _SWITCH,
    "transcribe": _SWITCH,
    "report_folder": _PATH,
    "report_every_hours": _number(0, 8760),
    "report_keep": _number(1, 1000, whole=True),
    "report_formats": _Kind(
        "a list of one or more of " + ", ".join(f'"{name}"' for name in REPORT_FORMATS),
        lambda value: _is_text_list(value) and value != [] and set(value) <= set(REPORT_FORMATS),
    ),
    "mpd_music_directory": _PATH,
}


def load(file: str | None = None, **flags: Any) -> Config:
    """Gather the settings. `flags` are values of `KEYS`; None or empty means not given."""
    named = file or os.environ.get("COVERD_CONFIG")
    path = _absolute(named, "") if named else locations.default_config_file()
    from_file = _read(path, required=bool(named))
    values = dict(from_file)
    sources = dict.fromkeys(from_file, "file")
    from_environment = {key: os.environ.get(name) for key, name in ENVIRONMENT.items()}
    for source, given in (("environment", from_environment), ("flag", flags)):
        for key, value in given.items():
            if value not in (None, "", ()):
                values[key] = _normalise(key, value, "")
                sources[key] = source

    state = values.setdefault("state", locations.default_state())
    if os.path.exists(state) and not os.path.isdir(state):
        raise ConfigError(f"the state folder {state} is a file: name a folder")
    if not locations.same_place(state, from_file.get("state", locations.default_state())):
        # These belong to the file's own library; a second one must not take them over.
        for key in ("socket", "report_folder"):
            if sources.get(key) == "file":
                del values[key], sources[key]
    values.setdefault("socket", locations.default_socket(state))
    values.setdefault("report_folder", os.path.join(state, "reports"))
    return Config(file=path, sources=sources, **values)


def _absolute(path: str, base: str) -> str:
    return on_disk(os.path.abspath(os.path.join(base, os.path.expanduser(path))))


def _normalise(key: str, value: Any, base: str) -> Any:
    if isinstance(value, list | tuple):
        return tuple(dict.fromkeys(_normalise(key, item, base) for item in value))
    if key == "exclude" and value.startswith("~/"):
        return glob.escape(os.path.expanduser("~").rstrip("/")) + value[1:]
    if key in ("prefer", "protect") and not os.path.lexists(_absolute(value, base)):
        value = os.path.expanduser(os.path.expandvars(value.strip()))
        if not value.startswith(("/", "./", "../")):
            # A report looks for it among the library's folders.
            return value.rstrip("/")
    return _absolute(value, base) if KEYS[key].is_path else value


def _read(path: str, *, required: bool) -> dict[str, Any]:
    try:
        with open(path, "rb") as stream:
            data = stream.read(_LARGEST_FILE + 1)
    except OSError as error:
        # A broken link, as into a moved folder of dotfiles, stands for settings that are lost.
        places = (path, os.path.dirname(path))
        required |= any(os.path.islink(one) and not os.path.exists(one) for one in places)
        if not required and isinstance(error, FileNotFoundError | NotADirectoryError):
            return {}
        raise ConfigError(
            f"cannot read the config file {path} ({error.strerror}): "
            "check the path and its permissions"
        ) from None
    if len(data) > _LARGEST_FILE:
        raise ConfigError(f"{path} is too large to be a config file: name a TOML file")

    table = _parse(data, path)
    for key, value in table.items():
        if key not in KEYS:
            raise ConfigError(f"{path}: unknown key {key!r}: {_suggest(key)}")
        if not KEYS[key].accepts(value):
            raise ConfigError(f"{path}: {key} cannot be {value!r}: use {KEYS[key].allowed}")
    return {key: _normalise(key, value, os.path.dirname(path)) for key, value in table.items()}


def _parse(data: bytes, path: str) -> dict[str, Any]:
    import tomllib

    from coverindex.text import decode_text

    def names_real_folders(text: str) -> bool:
        """Which settles the code page of a file that is not UTF-8."""
        try:
            roots = [root for root in tomllib.loads(text)["roots"] if not root.isascii()]
        except (ValueError, RecursionError, KeyError, TypeError, AttributeError):
            return False
        folders = [_absolute(root, os.path.dirname(path)) for root in roots]
        return bool(folders) and all(map(os.path.isdir, folders))

    text = decode_text(data, name=path, confirm=names_real_folders)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = 'write lines such as roots = ["~/Music"]'
        if any(quote in text for quote in "\u201c\u201d\u201e\u2018\u2019"):
            advice = 'replace typographic quotes with plain ones (")'
        elif "\xa0" in text:
            advice = "replace no-break spaces with plain ones"
        raise ConfigError(f"{path} is not valid TOML: {error}: {advice}") from None


def _suggest(key: str) -> str:
    import difflib

    near = difflib.get_close_matches(key.lower(), KEYS, n=1)
    return (f"did you mean {near[0]}? The" if near else "the") + " keys are " + ", ".join(KEYS)
