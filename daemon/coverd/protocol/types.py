"""The types of the daemon's answers. An answer may hold more keys than are named here."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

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


class Evidence(TypedDict):
    """What each source added to the log odds of a match's confidence. None if it was not used."""

    audio: float | None
    melody: float | None
    crowd: float | None
    title: float | None


class Match(TypedDict):
    """A method leaves as None what it cannot measure."""

    path: str
    title: str | None
    artist: str | None
    relation: Literal["identical", "duplicate", "excerpt", "cover", "unrelated"] | None
    confidence: float | None
    score: float
    transpose_semitones: float | None
    tempo_ratio: float | None
    query_span: list[float] | None
    match_span: list[float] | None
    same_recording: bool
    differences: list[str]
    evidence: Evidence
    confirmed: bool
    #: In a query's answer: false if the file cannot be reached now.
    online: NotRequired[bool]


class Matches(list[Match]):
    """A query's matches. While `pending` files are not indexed yet, versions may be missing."""

    pending: int = 0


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
    daemon: bool


class Place(TypedDict):
    time: float
    aligned: bool


class Track(TypedDict):
    path: str
    title: str | None
    artist: str | None
    album: str | None
    #: The library's id of the audio data, which identical files share.
    recording: int
    duration: float
    codec: str
    lossless: bool
    bit_rate: int | None
    sample_rate: int
    channels: int
    bit_depth: int | None
    size: int | None
    online: bool


class Tracks(TypedDict):
    tracks: list[Track]
    total: int


class Report(TypedDict):
    created: str
    since: str | None
    summary: dict[str, int]
    duplicates: list[dict[str, Any]]
    albums: list[dict[str, Any]]
    covers: list[dict[str, Any]]
    variants: list[dict[str, Any]]
    excerpts: list[dict[str, Any]]
    medleys: list[dict[str, Any]]
    possible: list[dict[str, Any]]
    saved: NotRequired[list[str]]
    pictures: NotRequired[dict[str, str]]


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


class Decisions(TypedDict):
    coverd_decisions: int
    dismissals: list[dict[str, Any]]
    confirmations: list[dict[str, Any]]
    keeps: list[dict[str, Any]]
    replaced: list[dict[str, Any]]
    fingerprints: dict[str, str]


class Forgotten(TypedDict):
    root: str
    files: int


class Event(NamedTuple):
    name: str
    payload: dict[str, Any]
