"""The performances among a few recordings, found at once, even before they have been searched."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice

from coverindex.duplicates.verify import same_recording
from coverindex.ranker.results import Comparison
from coverindex.search.relations import verdict
from coverindex.songs.performances import Decided, Performance, find_songs
from coverindex.store import Store
from coverindex.store.edges import Edge, pair

#: Fingerprints are compared for so many pairs of which no search has told, the likeliest first.
_MOST_COMPARED = 200


def performances_among(store: Store, recordings: Collection[int]) -> list[Performance]:
    """The performances of these recordings, which may hold other recordings too.

    A mix, or an album in one file, is left out if one of the others is a part of it.
    """
    wanted = set(recordings)
    # The second step shows which of a clip's sources are copies, and what else a mix holds.
    near = {it for edge in store.edges.within_performances(wanted) for it in (edge.a, edge.b)}
    edges = {pair(it.a, it.b): it for it in store.edges.within_performances(near)}
    linked = {recording for key in edges for recording in key}
    live = store.files.of_recordings(wanted | linked)
    seconds = {recording: files[0].duration for recording, files in live.items()}
    wanted &= live.keys()
    edges |= {(it.a, it.b): it for it in _compared(store, wanted, seconds, edges)}
    involved = {recording for key in edges for recording in key} & wanted
    apart = {pair(it, other) for it in involved for other in store.decisions.told_apart_from(it)}

    songs = find_songs(seconds, list(edges.values()), Decided([], apart, apart))
    found = [one for song in songs for one in song if not wanted.isdisjoint(one.recordings)]
    place = {recording: one for one in found for recording in one.recordings}
    mixes = {
        place[max(key, key=seconds.__getitem__)]
        for key, edge in edges.items()
        if edge.relation == "excerpt" and key not in apart and wanted.issuperset(key)
        if place[key[0]] is not place[key[1]]
    }
    return [one for one in found if one not in mixes]


def _compared(
    store: Store, recordings: set[int], seconds: dict[int, float], known: Collection[object]
) -> Iterator[Edge]:
    """The copies and excerpts among pairs of which one has not been searched."""
    unsearched = {it for it in recordings if store.scores.search_of(it) is None}
    by_length = sorted(recordings, key=seconds.__getitem__)
    pairs = (
        pair(a, b)
        for distance in range(1, len(by_length) if unsearched else 0)
        for a, b in zip(by_length, by_length[distance:], strict=False)
        if a in unsearched or b in unsearched
    )
    features = cache(store.recordings.features)
    for a, b in islice((key for key in pairs if key not in known), _MOST_COMPARED):
        one, other = features(a), features(b)
        if one and other and (same := same_recording(one, other)):
            sameness = same.relation, same.query_span, same.match_span
            yield Edge.of(a, b, verdict(Comparison(0.0, 1.0), sameness))
