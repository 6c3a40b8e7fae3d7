"""The pairs that the user has confirmed, as edges of a report."""

from collections.abc import Callable, Collection
from dataclasses import replace

from coverindex.ranker.alignment import compare
from coverindex.store import Store
from coverindex.store.edges import Edge, Pair

#: Not a ranker's version, so that the next search of either recording drops the edge.
_VERSION = "confirmed"


def confirmed_edges(
    store: Store,
    live: Collection[int],
    edges: list[Edge],
    progress: Callable[[str, int, int], None],
) -> list[Edge]:
    """An edge for each confirmed pair of `live` recordings: one of `edges`, or else a new one."""
    wanted = {key for key in store.decisions.confirmed() if key[0] in live and key[1] in live}
    known = {key: edge for edge in edges if (key := (edge.a, edge.b)) in wanted}
    missing = sorted(wanted - known.keys())
    for done, key in enumerate(missing):
        progress("Aligning confirmed pairs", done, len(missing))
        if edge := store.edges.get(*key) or _trace(store, key):
            known[key] = edge
    return [edge.as_confirmed() for _, edge in sorted(known.items())]


def _trace(store: Store, key: Pair) -> Edge | None:
    """Align the two, and do not ask whether they are copies: no file may become spare by this."""
    one, other = map(store.recordings.features, key)
    if one is None or other is None:
        return None
    found = compare(one, other)
    if found.query_span is None:
        found = replace(found, query_span=(0.0, one.duration), match_span=(0.0, other.duration))
    edge = Edge.of(*key, found)
    store.edges.add(edge, _VERSION)
    return edge
