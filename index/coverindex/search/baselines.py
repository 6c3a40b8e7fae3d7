"""The search of every method but the default: it has no cheap stages, so it scores a shortlist."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from coverindex.errors import AudioError, UsageError
from coverindex.features.track import Track
from coverindex.methods.base import Method
from coverindex.search.candidates import Candidates
from coverindex.search.matches import Hit
from coverindex.search.pairs import prepare
from coverindex.search.relations import sameness, verdict
from coverindex.shortlist.tunables import BASELINE_CANDIDATES


def candidates(
    source: Candidates, query: Track, wanted: int, exhaustive: bool, skip: Collection[int]
) -> Iterator[tuple[int, Track]]:
    """The recordings to score."""
    if exhaustive or source.library_is_small():
        listed = source.all()
    else:
        listed = source.shortlisted(query.features, max(BASELINE_CANDIDATES, wanted + 1))
    for candidate, features in source.read(each for each in listed if each.recording not in skip):
        yield candidate.recording, source.as_track(candidate.recording, features)


def rank(
    method: Method[Any], query: Track, tracks: Iterable[tuple[int, Track]], wanted: int
) -> list[Hit]:
    """The `wanted` best of `tracks`. Those that the method cannot take are left out."""
    ours = prepare(method, query)

    def scored() -> Iterator[tuple[float, int, Track, Any]]:
        for recording, track in tracks:
            try:
                theirs = prepare(method, track)
            except (AudioError, UsageError):
                continue
            yield method.score(ours, theirs), recording, track, theirs

    return [
        Hit(recording, verdict(method.compare(ours, theirs), sameness(query, track)))
        for _, recording, track, theirs in heapq.nlargest(wanted, scored(), lambda x: x[0])
    ]
