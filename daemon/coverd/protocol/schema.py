"""The one table of socket methods and their parameters, which the command line shares."""

import base64
import os
import reprlib
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from coverd.errors import Code, RequestError
from coverindex.host import CHANNELS, DEFAULT_METHOD, METHOD_NAMES, RATES
from coverindex.host.types import SECTIONS

EVENTS = (
    "track_added",
    "track_removed",
    "track_failed",
    "root_changed",
    "decisions_changed",
    "questions_changed",
    "songs_changed",
    "version_found",
    "report_ready",
    "idle",
    "resync",
)
LONGEST_PATH = 8192
MOST_MATCHES = 100_000
MOST_ITEMS = 32
MOST_LISTED = 1000
_LARGEST_ID = 2**53
_LONGEST_OPTION = 256
_LONGEST_SECONDS = 1e9
_REQUIRED = object()


class Lane(Enum):
    """Each lane has its own threads, so that slow work never holds up a quicker kind."""

    QUICK = auto()
    SEARCH = auto()
    EDIT = auto()
    #: Brief work that may have to wait for a drive, or for a `forget`.
    FOLDERS = auto()
    REPORT = auto()
    #: Work that needs the advice on duplicates, and must not wait for another client's report.
    ADVICE = auto()
    #: Brief reading of the library, for which somebody is looking at a page.
    BROWSE = auto()
    #: Whole timelines, each of which may take minutes.
    TIMELINE = auto()
    #: The pieces of streams, which a connection has answered one at a time, in order.
    STREAM = auto()


class Parameter(NamedTuple):
    allowed: str
    #: Returns the value to use, or None if it is not allowed.
    convert: Callable[[Any], Any]
    default: Any = _REQUIRED


class SocketMethod(NamedTuple):
    lane: Lane
    parameters: Mapping[str, Parameter]
    #: False for what only `coverd web` calls, which is not announced and may change.
    is_public: bool = True
    #: Parameters of which exactly one must be given.
    one_of: tuple[str, ...] = ()


def _path(value: Any) -> str | None:
    if not isinstance(value, str | bytes):
        return None
    try:
        name = os.fsencode(value)
    except UnicodeEncodeError:
        return None
    if not name.startswith(b"/") or b"\0" in name or len(name) > LONGEST_PATH:
        return None
    return os.fsdecode(os.path.normpath(name))


def _relative(value: Any) -> str | None:
    name = os.fsdecode(value) if isinstance(value, str | bytes) else "/"
    is_below = not name.startswith("/") and ".." not in name.split("/")
    return (_path(f"/{name}") or "/")[1:] or None if is_below else None


def _paths(value: Any) -> list[str | None] | None:
    return _many_paths(value) if isinstance(value, list) and len(value) <= MOST_ITEMS else None


def _many_paths(value: Any) -> list[str | None] | None:
    if not isinstance(value, list):
        return None
    paths = [_path(item) for item in value]
    return None if None in paths else paths


def _options(value: Any) -> dict[str, Any] | None:
    def is_simple(item: Any) -> bool:
        return isinstance(item, str | int | float) and len(str(item)) <= _LONGEST_OPTION

    if value == []:  # Lua has one empty table for both.
        return {}
    if isinstance(value, dict) and len(value) <= MOST_ITEMS:
        return value if all(map(is_simple, [*value, *value.values()])) else None
    return None


def _seconds(value: Any) -> float | None:
    is_time = type(value) in (int, float) and 0 <= value <= _LONGEST_SECONDS
    return float(value) if is_time else None


def _whole_number(least: int, most: int, default: Any) -> Parameter:
    def convert(value: Any) -> int | None:
        is_allowed = type(value) in (int, float) and least <= value <= most and value == int(value)
        return int(value) if is_allowed else None

    return Parameter(f"a whole number from {least} to {most}", convert, default)


def _one_of(*names: str, default: Any = _REQUIRED) -> Parameter:
    return Parameter("one of " + ", ".join(names), lambda it: it if it in names else None, default)


def _some_of(*names: str) -> Parameter:
    def convert(value: Any) -> list[str] | None:
        is_allowed = isinstance(value, list) and all(item in names for item in value)
        return value if is_allowed else None

    return Parameter("a list of any of " + ", ".join(names), convert, None)


def _text(value: Any) -> str | None:
    text = os.fsdecode(value) if isinstance(value, bytes) else value
    return text if isinstance(text, str) and len(text) <= LONGEST_PATH else None


def _audio(value: Any) -> bytes | None:
    try:
        return value if isinstance(value, bytes) else base64.b64decode(value, validate=True)
    except (TypeError, ValueError):
        return None


_PATH = Parameter("an absolute path", _path)
_PATHS = Parameter(f"a list of up to {MOST_ITEMS} absolute paths", _paths, ())
_MANY_PATHS = Parameter("a list of absolute paths", _many_paths, ())
_TEXT = Parameter(f"a text of up to {LONGEST_PATH} characters", _text)
_RECORDING = _whole_number(1, _LARGEST_ID, None)
_LIMIT = _whole_number(1, MOST_LISTED, 50)
_OFFSET = _whole_number(0, _LARGEST_ID, 0)
_STREAM = _whole_number(1, _LARGEST_ID, _REQUIRED)._replace(allowed="the number from listen")
_PAIR = {"a": _PATH, "b": _PATH}
_TIME = Parameter("a number of seconds, 0 or more", _seconds)
_FLAG = Parameter("true or false", lambda value: value if type(value) is bool else None, False)
_ANSWER = {"id": _TEXT, "decision": _one_of("confirm", "dismiss", "keep", "agree", "mark")}
_MATCHING_METHOD = {
    "method": _one_of(*METHOD_NAMES, default=DEFAULT_METHOD),
    "options": Parameter("a map of option names to strings, numbers or booleans", _options, None),
}

SOCKET_METHODS = {
    "hello": SocketMethod(Lane.QUICK, {}),
    "status": SocketMethod(Lane.QUICK, {}),
    "query": SocketMethod(
        Lane.SEARCH,
        {
            "path": _PATH._replace(default=None),
            "relative": Parameter("a path below a music folder, with no ..", _relative, None),
            "recording": _RECORDING,
            "title": Parameter("a title", lambda it: (_text(it) or "").strip() or None, None),
            "artist": _TEXT._replace(default=None),
            "top": _whole_number(1, MOST_MATCHES, None),
            "start": _TIME._replace(default=0.0),
            "duration": Parameter(
                "a number of seconds above 0", lambda value: _seconds(value) or None, None
            ),
            **_MATCHING_METHOD,
            "exhaustive": _FLAG,
            "all": _FLAG,
            "quick": _FLAG,
            "distinct": _FLAG,
        },
        one_of=("path", "relative", "recording", "title"),
    ),
    "compare": SocketMethod(Lane.SEARCH, _PAIR | _MATCHING_METHOD),
    "check": SocketMethod(
        Lane.SEARCH, {"paths": _MANY_PATHS._replace(default=_REQUIRED), "among": _MANY_PATHS}
    ),
    "locate": SocketMethod(Lane.SEARCH, _PAIR | {"time": _TIME}),
    "timeline": SocketMethod(Lane.TIMELINE, {"path": _PATH}),
    "listen": SocketMethod(
        Lane.STREAM,
        {
            "rate": _whole_number(RATES[0], RATES[-1], _REQUIRED),
            "channels": _whole_number(CHANNELS[0], CHANNELS[-1], _REQUIRED),
        },
    ),
    "feed": SocketMethod(
        Lane.STREAM,
        {"stream": _STREAM, "audio": Parameter("16-bit samples, as bin or as base64", _audio)},
    ),
    "finish": SocketMethod(Lane.STREAM, {"stream": _STREAM}),
    "tracks": SocketMethod(
        Lane.BROWSE,
        {
            "search": _TEXT._replace(default=""),
            "recording": _RECORDING,
            "paths": _PATHS,
            "offset": _OFFSET,
            "limit": _LIMIT,
        },
    ),
    "songs": SocketMethod(
        Lane.BROWSE,
        {
            "search": _TEXT._replace(default=""),
            "folder": _PATH._replace(default=None),
            "least": _whole_number(1, _LARGEST_ID, 2),
            "offset": _OFFSET,
            "limit": _LIMIT,
        },
    ),
    "report": SocketMethod(
        Lane.REPORT, {"save": _FLAG, "pictures": _FLAG, "sections": _some_of(*SECTIONS, "albums")}
    ),
    "dismiss": SocketMethod(Lane.EDIT, _PAIR | {"undo": _FLAG}),
    "confirm": SocketMethod(Lane.EDIT, _PAIR | {"undo": _FLAG}),
    "keep": SocketMethod(Lane.EDIT, {"path": _PATH, "also": _MANY_PATHS, "undo": _FLAG}),
    "agree": SocketMethod(Lane.ADVICE, {"path": _PATH, "undo": _FLAG}),
    "decisions": SocketMethod(Lane.EDIT, {}),
    "rescan": SocketMethod(Lane.FOLDERS, {"roots": _PATHS}),
    "forget": SocketMethod(Lane.EDIT, {"root": _PATH}),
    "subscribe": SocketMethod(Lane.QUICK, {}),
    "imported": SocketMethod(Lane.EDIT, {}, is_public=False),
    "align": SocketMethod(
        Lane.SEARCH,
        _PAIR | {"start": _TIME._replace(default=0.0), "duration": _TIME._replace(default=None)},
        is_public=False,
    ),
    "review": SocketMethod(
        Lane.BROWSE,
        {
            "show": _one_of("open", "decided", "album", "duplicate", "pair", default="open"),
            "current": _TEXT._replace(default=""),
            "limit": _LIMIT,
            "search": _FLAG,
        },
        is_public=False,
    ),
    "answer": SocketMethod(Lane.EDIT, _ANSWER | {"state": _TEXT}, is_public=False),
    "undo": SocketMethod(Lane.EDIT, _ANSWER, is_public=False),
}
PUBLIC_METHODS = [name for name, method in SOCKET_METHODS.items() if method.is_public]


def map_paths(method: str, params: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Checked parameters, with `change` applied to each path among them."""
    changed = dict(params)
    for name, parameter in SOCKET_METHODS[method].parameters.items():
        if parameter.convert is _path:
            changed[name] = params[name] and change(params[name])
        elif parameter.convert in (_paths, _many_paths):
            changed[name] = [change(path) for path in params[name]]
    return changed


def check(method: str, params: Any) -> dict[str, Any]:
    """Every parameter of `method`, checked, with defaults for those that are absent or null."""
    if method not in SOCKET_METHODS:
        raise RequestError(
            Code.UNKNOWN_METHOD,
            f"there is no method {reprlib.repr(method)}: use one of {', '.join(PUBLIC_METHODS)}",
        )
    given: dict[Any, Any]
    match params:
        case None | [] | [None] | [[]]:
            given = {}
        case [dict() as given] | (dict() as given):
            pass
        case _:
            raise _refusal(f"{method} takes one map of named parameters")

    parameters = SOCKET_METHODS[method].parameters
    for name in given:
        if name not in parameters:
            known = "use " + ", ".join(parameters) if parameters else "it takes none"
            raise _refusal(f"{method} has no parameter {reprlib.repr(name)}: {known}")
    checked = {name: check_value(method, name, given.get(name)) for name in parameters}
    if names := SOCKET_METHODS[method].one_of:
        if not (chosen := [name for name in names if checked[name] is not None]):
            raise _refusal(f"{method} needs the parameter {' or '.join(names)}")
        if len(chosen) > 1:
            raise _refusal(f"{method} takes only one of {' and '.join(chosen)}")
    if checked.get("artist") and not checked["title"]:
        raise _refusal(f"{method} takes an artist only with a title")
    return checked


def check_value(method: str, name: str, value: Any) -> Any:
    parameter = SOCKET_METHODS[method].parameters[name]
    if value is None:
        if parameter.default is _REQUIRED:
            raise _refusal(f"{method} needs the parameter {name}: give {parameter.allowed}")
        return parameter.default
    converted = parameter.convert(value)
    if converted is None:
        raise _refusal(f"{name} cannot be {reprlib.repr(value)}: use {parameter.allowed}")
    return converted


def _refusal(message: str) -> RequestError:
    return RequestError(Code.INVALID_PARAMS, message)
