"""The first step of a search: which of the library's recordings are worth aligning."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from coverindex.features.model import Features
from coverindex.features.passages import passage_bounds
from coverindex.features.track import Track
from coverindex.shortlist.index import Shortlist
from coverindex.shortlist.tunables import QUERY, SMALL_LIBRARY, WHOLE_SONG_FRAMES
from coverindex.store import Store

_BATCH = 32


class Hint(NamedTuple):
    """How the shortlist found a candidate from one passage of the query."""

    passage: int
    rank: int
    semitones: int
    tempo: float | None
    #: The candidate's frame that answers to the passage's first.
    offset: float


@dataclass
class Candidate:
    """A recording that has a path."""

    serial: int
    recording: int
    hints: list[Hint] = field(default_factory=list)

    @property
    def rank(self) -> float:
        """Its best place in any passage's shortlist."""
        return min((hint.rank for hint in self.hints), default=float("inf"))


class Candidates:
    """Lists candidates, and reads their features. `as_track` adds a recording's digest and file."""

    def __init__(
        self, store: Store, shortlist: Shortlist, as_track: Callable[[int, Features], Track]
    ) -> None:
        self.as_track = as_track
        self._recordings = store.recordings
        self._shortlist = shortlist

    @property
    def library_size(self) -> int:
        """About how many recordings there are."""
        return self._shortlist.tracks

    def track(self, recording: int) -> Track | None:
        """A stored recording, unless it has been removed."""
        features = self._recordings.features(recording)
        return self.as_track(recording, features) if features else None

    def library_is_small(self) -> bool:
        """Whether aligning everything costs little more than choosing."""
        return self._recordings.count(at_most=SMALL_LIBRARY + 1) <= SMALL_LIBRARY

    def shortlisted(
        self, query: Features, size: int = QUERY.shortlisted, places: int = QUERY.segments
    ) -> list[Candidate]:
        """The `size` best for each passage of the query, best first."""
        found: dict[int, Candidate] = {}
        for passage, (first, last) in enumerate(passage_bounds(len(query.hpcp))):
            rankings = self._shortlist.ask(query.chroma[first:last], size=size, places=places)
            # Signatures find more covers of a whole song, and segments more of an excerpt.
            by_segments = size // 4 if last - first > WHOLE_SONG_FRAMES else size // 2
            sizes = (by_segments, size - by_segments) if len(rankings) > 1 else (size,)
            for votes, share in zip(rankings, sizes, strict=True):
                live = self._with_paths(votes.serials.tolist(), share + _BATCH)
                for rank, (index, serial, recording) in enumerate(islice(live, share)):
                    key, tempo, offset = (column[index].item() for column in votes[1:])
                    candidate = found.setdefault(serial, Candidate(serial, recording))
                    candidate.hints.append(Hint(passage, rank, key, tempo or None, offset))
        return sorted(found.values(), key=lambda candidate: candidate.rank)

    def all(self, first: Sequence[Candidate] = ()) -> list[Candidate]:
        """The whole library, beginning with `first`."""
        known = {candidate.serial for candidate in first}
        serials = [serial for serial, _ in self._recordings.serials() if serial not in known]
        return [*first, *(Candidate(*each[1:]) for each in self._with_paths(serials, 4096))]

    def read(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, Features]]:
        """Each candidate with its features, read a few at a time. Removed ones are left out."""
        waiting = iter(candidates)
        while batch := list(islice(waiting, _BATCH)):
            stored = dict(self._recordings.by_serial([each.serial for each in batch]))
            yield from ((each, stored[each.serial]) for each in batch if each.serial in stored)

    def _with_paths(self, serials: list[int], step: int) -> Iterator[tuple[int, int, int]]:
        for first in range(0, len(serials), step):
            part = serials[first : first + step]
            live = self._recordings.with_paths(part)
            yield from ((i, s, live[s]) for i, s in enumerate(part, first) if s in live)
