"""What a timeline is made of. Times are seconds from the start of the file or stream."""

from dataclasses import dataclass
from typing import Any, Literal

from coverindex.search.matches import Match

Kind = Literal["song", "music", "other"]


@dataclass(frozen=True)
class Entry:
    """A stretch of a timeline.

    Attributes:
        kind: "song" if the library has it, "music" if it does not, and "other" for talk, applause
            or silence.
        match: The library's track, for a song alone. Its `query_span` is the part of the entry
            that aligns with its `match_span`.
    """

    start: float
    end: float
    kind: Kind
    match: Match | None = None

    def to_dict(self) -> dict[str, Any]:
        """The `entry` object of the socket protocol."""
        return vars(self) | {"match": self.match and self.match.to_dict()}


@dataclass(frozen=True)
class Timeline:
    """What plays when.

    Attributes:
        entries: In order of their starts, with no hole from 0 to `duration`. Two overlap where
            two songs do.
        pending: The most recordings that a search left out, since the index lacked them so far.
    """

    duration: float
    entries: list[Entry]
    pending: int = 0

    def to_dict(self) -> dict[str, Any]:
        """The `timeline` object of the socket protocol."""
        return vars(self) | {"entries": [entry.to_dict() for entry in self.entries]}


@dataclass(frozen=True)
class Progress:
    """What is known of a stream after a piece of it.

    Attributes:
        position: The seconds fed so far.
        playing: What is heard now. These entries end at `position`, and may still be revised.
        ended: The entries that this piece made final. Each comes once, in the timeline's order.
    """

    position: float
    playing: list[Entry]
    ended: list[Entry]

    def to_dict(self) -> dict[str, Any]:
        """The result of the socket's `feed`."""
        lists = {"playing": self.playing, "ended": self.ended}
        return vars(self) | {key: [entry.to_dict() for entry in lists[key]] for key in lists}
