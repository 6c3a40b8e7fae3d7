"""The search of every method but the default: it has no cheap stages, so it scores a shortlist."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from coverindex.errors import AudioError, UsageError
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import on_two_cores
from coverindex.methods.base import Method
from coverindex.ranker.results import Comparison
from coverindex.search.candidates import Candidates
from coverindex.search.matches import Hits
from coverindex.search.pairs import prepare
from coverindex.search.relations import sameness, verdict
from coverindex.search.tunables import BASELINE_CANDIDATES

_BATCH = 16  # This many prepared tracks are in memory at once, besides the best so far.


class _Scored(NamedTuple):
    score: float
    recording: int
    track: AnalysedTrack
    prepared: Any


def candidates(
    source: Candidates, query: AnalysedTrack, wanted: int, exhaustive: bool, skip: Collection[int]
) -> Iterator[tuple[int, AnalysedTrack]]:
    """The recordings to score."""
    if exhaustive or source.library_is_small():
        listed = source.all()
    else:
        listed = source.shortlisted(query.features, max(BASELINE_CANDIDATES, wanted + 1))
    for candidate, features in source.read(each for each in listed if each.recording not in skip):
        yield candidate.recording, source.as_track(candidate.recording, features)


def rank(
    method: Method[Any],
    query: AnalysedTrack,
    tracks: Iterable[tuple[int, AnalysedTrack]],
    wanted: int,
) -> Hits:
    """The `wanted` best of `tracks`. Those that the method cannot take are left out."""
    ours = prepare(method, query)

    def scored(each: tuple[int, AnalysedTrack]) -> _Scored | None:
        try:
            theirs = prepare(method, each[1])
        except (AudioError, UsageError):
            return None
        return _Scored(method.score(ours, theirs), *each, theirs)

    def judged(each: _Scored) -> tuple[int, Comparison]:
        found = method.compare(ours, each.prepared)
        return each.recording, verdict(found, sameness(query, each.track))

    best: list[_Scored] = []
    waiting = iter(tracks)
    while batch := list(islice(waiting, _BATCH)):
        best += filter(None, on_two_cores(scored, batch))
        best = heapq.nlargest(wanted, best, lambda each: each.score)
    return dict(on_two_cores(judged, best))
