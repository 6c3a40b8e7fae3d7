"""The types of the daemon's answers. An answer may hold more keys than are named here."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

from coverindex.host.types import Match, Track

#: Called with the stage's name, the items done and the items in all.
Progress = Callable[[str, int, int], None]
#: Called with an event's name and its payload.
EventListener = Callable[[str, dict[str, Any]], None]


class Hello(TypedDict):
    protocol: int
    version: str
    pid: int
    state: str
    capabilities: list[str]
    methods: list[str]
    events: list[str]
    limits: dict[str, int]


class Matches(list[Match]):
    """A query's matches. While `pending` files are not indexed yet, versions may be missing."""

    pending: int = 0
    #: The file that was queried, if the query did not give its path.
    path: str | None = None


class Failure(TypedDict):
    path: str
    reason: str
    #: Present, and true, if the fault is coverd's own and not the file's.
    bug: NotRequired[bool]


class Root(TypedDict):
    path: str
    online: bool


class ReportStatus(TypedDict):
    pending: int
    deepening: int
    progress: dict[str, Any] | None
    last_saved: str | None
    next_due: str | None
    latest: list[str]
    error: str | None


class Status(TypedDict):
    files: int
    recordings: int
    pending: int
    failed: list[Failure]
    damaged: list[Failure]
    roots: list[Root]
    indexing: bool
    idle: bool
    scanning: bool
    outdated: int
    analysed: int
    paused: str | None
    watch: Literal["events", "polling"]
    warnings: list[str]
    report: ReportStatus
    index: dict[str, Any]
    transcribing: dict[str, Any] | None
    daemon: bool


class Place(TypedDict):
    time: float
    aligned: bool


class Tracks(TypedDict):
    tracks: list[Track]
    total: int


class Dismissal(TypedDict):
    a: str
    b: str
    dismissed: bool
    changed: bool


class Confirmation(TypedDict):
    a: str
    b: str
    confirmed: bool
    changed: bool


class Kept(TypedDict):
    path: str
    kept: bool
    changed: bool
    files: NotRequired[list[str]]
    agreed: NotRequired[list[str]]


class Agreed(TypedDict):
    path: str
    agreed: bool
    changed: bool
    copy_of: NotRequired[str]
    losses: NotRequired[list[str]]
    why: NotRequired[str]
    stood_for: NotRequired[list[str]]


class Decisions(TypedDict):
    coverd_decisions: int
    dismissals: list[dict[str, Any]]
    confirmations: list[dict[str, Any]]
    keeps: list[dict[str, Any]]
    agreements: list[dict[str, Any]]
    fingerprints: dict[str, str]


class Forgotten(TypedDict):
    root: str
    files: int


class Event(NamedTuple):
    name: str
    payload: dict[str, Any]
