"""The one table of socket methods and their parameters, which the command line shares."""

import os
import reprlib
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from coverd.errors import Code, RequestError
from coverindex.host import DEFAULT_METHOD, METHOD_NAMES

EVENTS = (
    "track_added",
    "track_removed",
    "track_failed",
    "version_found",
    "report_ready",
    "idle",
    "resync",
)
LONGEST_PATH = 8192
MOST_MATCHES = 100_000
_MOST_ITEMS = 32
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


class Parameter(NamedTuple):
    allowed: str
    #: Returns the value to use, or None if it is not allowed.
    convert: Callable[[Any], Any]
    default: Any = _REQUIRED


class SocketMethod(NamedTuple):
    lane: Lane
    parameters: Mapping[str, Parameter]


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


def _paths(value: Any) -> list[str | None] | None:
    if not isinstance(value, list) or len(value) > _MOST_ITEMS:
        return None
    paths = [_path(item) for item in value]
    return None if None in paths else paths


def _options(value: Any) -> dict[str, Any] | None:
    def is_simple(item: Any) -> bool:
        return isinstance(item, str | int | float) and len(str(item)) <= _LONGEST_OPTION

    if value == []:  # Lua has one empty table for both.
        return {}
    if isinstance(value, dict) and len(value) <= _MOST_ITEMS:
        return value if all(map(is_simple, [*value, *value.values()])) else None
    return None


def _seconds(value: Any) -> float | None:
    is_time = type(value) in (int, float) and 0 <= value <= _LONGEST_SECONDS
    return float(value) if is_time else None


def _top(value: Any) -> int | None:
    is_count = type(value) in (int, float) and 1 <= value <= MOST_MATCHES and value == int(value)
    return int(value) if is_count else None


_PATH = Parameter("an absolute path", _path)
_PAIR = {"a": _PATH, "b": _PATH}
_TIME = Parameter("a number of seconds, 0 or more", _seconds)
_FLAG = Parameter("true or false", lambda value: value if type(value) is bool else None, False)
_MATCHING_METHOD = {
    "method": Parameter(
        "one of " + ", ".join(METHOD_NAMES),
        lambda value: value if value in METHOD_NAMES else None,
        DEFAULT_METHOD,
    ),
    "options": Parameter("a map of option names to strings, numbers or booleans", _options, None),
}

SOCKET_METHODS = {
    "hello": SocketMethod(Lane.QUICK, {}),
    "status": SocketMethod(Lane.QUICK, {}),
    "query": SocketMethod(
        Lane.SEARCH,
        {
            "path": _PATH,
            "top": Parameter(f"a whole number from 1 to {MOST_MATCHES}", _top, None),
            "start": _TIME._replace(default=0.0),
            "duration": Parameter(
                "a number of seconds above 0", lambda value: _seconds(value) or None, None
            ),
            **_MATCHING_METHOD,
            "exhaustive": _FLAG,
            "all": _FLAG,
        },
    ),
    "compare": SocketMethod(Lane.SEARCH, _PAIR | _MATCHING_METHOD),
    "locate": SocketMethod(Lane.SEARCH, _PAIR | {"time": _TIME}),
    "report": SocketMethod(Lane.REPORT, {"save": _FLAG, "pictures": _FLAG}),
    "dismiss": SocketMethod(Lane.EDIT, _PAIR | {"undo": _FLAG}),
    "confirm": SocketMethod(Lane.EDIT, _PAIR | {"undo": _FLAG}),
    "keep": SocketMethod(Lane.EDIT, {"path": _PATH, "undo": _FLAG}),
    "rescan": SocketMethod(
        Lane.FOLDERS,
        {"roots": Parameter(f"a list of up to {_MOST_ITEMS} absolute paths", _paths, ())},
    ),
    "forget": SocketMethod(Lane.EDIT, {"root": _PATH}),
    "subscribe": SocketMethod(Lane.QUICK, {}),
}


def map_paths(method: str, params: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Checked parameters, with `change` applied to each path among them."""
    changed = dict(params)
    for name, parameter in SOCKET_METHODS[method].parameters.items():
        if parameter.convert is _path:
            changed[name] = change(params[name])
        elif parameter.convert is _paths:
            changed[name] = [change(path) for path in params[name]]
    return changed


def check(method: str, params: Any) -> dict[str, Any]:
    """Every parameter of `method`, checked, with defaults for those that are absent or null."""
    if method not in SOCKET_METHODS:
        raise RequestError(
            Code.UNKNOWN_METHOD,
            f"there is no method {reprlib.repr(method)}: use one of {', '.join(SOCKET_METHODS)}",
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
    return {name: check_value(method, name, given.get(name)) for name in parameters}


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
