"""The types of the daemon's answers. An answer may hold more keys than are named here."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypedDict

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


class Failure(TypedDict):
    path: str
    reason: str


class Root(TypedDict):
    path: str
    online: bool


class Status(TypedDict):
    files: int
    recordings: int
    pending: int
    failed: list[Failure]
    roots: list[Root]
    idle: bool


class Place(TypedDict):
    time: float
    aligned: bool


class Report(TypedDict):
    duplicates: list[dict[str, Any]]
    covers: list[dict[str, Any]]


class Event(NamedTuple):
    name: str
    payload: dict[str, Any]
