"""The edges as they were last weighed. Weighing reads every score, so no listing waits for it."""

import hashlib
import zlib
from collections.abc import Callable, Collection
from dataclasses import fields
from itertools import chain
from typing import Any, NamedTuple

from coverindex.grouping.sets import neighbours
from coverindex.kernels.parts import ROWS_AT_ONCE, in_parts
from coverindex.ranker.results import Evidence
from coverindex.search.confidence.reading import is_current
from coverindex.search.matches import RANKER_VERSION
from coverindex.store import Store
from coverindex.store.edges import Edge

#: A library of this many recordings is weighed whole after any change, which takes seconds.
ALWAYS_WHOLE = 5000
#: A larger one is weighed around each change, until this share of it has changed. A change has a
#: slight effect on crowds further away, and that adds up.
MOST_DRIFT = 0.01

# Keys in the store. The first says what the second rests on, and is far quicker to read.
_BASIS, _LINKS = "songs.basis", "songs.links"
_FIELDS = [field.name for field in fields(Edge) if field.name != "path"]

#: Gives every edge within a performance, and the possible versions of some recordings, or of all.
Weigh = Callable[[Collection[int] | None], list[Edge]]


class Links(NamedTuple):
    edges: list[Edge]
    #: The recordings that had been searched when the edges were weighed.
    searched: set[int]


def stored_basis(store: Store) -> str | None:
    """A value that changes whenever other links are stored."""
    return store.meta.get(_BASIS)


def read_links(store: Store) -> Links:
    stored = store.meta.get(_LINKS)
    if not stored or stored["fields"] != _FIELDS:
        return Links([], set())
    return Links(list(map(_edge, stored["edges"])), set(stored["searched"]))


def renew_links(store: Store, weigh: Weigh, use_titles: bool) -> bool:
    """Weigh and store the links, unless nothing that they rest on has changed. True if it has."""
    marks = _marks(store)
    rules = {"fields": _FIELDS, "ranker": RANKER_VERSION, "use_titles": use_titles}
    basis = hashlib.blake2b(repr([rules, marks]).encode(), digest_size=16).hexdigest()
    if basis == stored_basis(store):
        return False

    old = store.meta.get(_LINKS) if len(marks) > ALWAYS_WHOLE else None
    edges = None
    if old and rules.items() <= old.items():
        before = zip(old["searched"], old["marks"], strict=True)
        changed = {recording for recording, _ in marks.items() ^ before}
        if (drift := old["drift"] + len(changed)) <= MOST_DRIFT * len(marks):
            edges = _weighed_around(store, changed, list(map(_edge, old["edges"])), weigh)
    if edges is None:
        edges, drift = weigh(None), 0

    rows = [[getattr(edge, name) for name in _FIELDS] for edge in edges]
    state = {"searched": list(marks), "marks": list(marks.values()), "drift": drift}
    with store.transaction():
        store.meta.set(_LINKS, {**rules, **state, "edges": rows})
        store.meta.set(_BASIS, basis)
    return True


def _marks(store: Store) -> dict[int, int]:
    """For each recording that has been searched, a checksum of that search and its dismissals."""
    serial, dismissed = store.recordings.last_serial(), neighbours(store.decisions.dismissed())
    return {
        it: zlib.crc32(ascii([*search, *sorted(dismissed.get(it, ()))]).encode())
        for some in in_parts(store.files.live_recordings(), ROWS_AT_ONCE)
        for it, search in sorted(store.scores.searches(some).items())
        if is_current(search, serial)
    }


def _weighed_around(store: Store, changed: set[int], old: list[Edge], weigh: Weigh) -> list[Edge]:
    """Weigh anew the recordings in whose crowd a changed one is, and keep the other links."""
    near = changed.union(*(store.scores.of(it, RANKER_VERSION) for it in changed))
    old = [edge for edge in old if not edge.is_same_performance]
    # Only one of a pair's two sides may bring it up.
    partners = ((edge.a, edge.b) for edge in old if edge.a in near or edge.b in near)
    kept = (edge for edge in old if edge.a not in near and edge.b not in near)
    edges = chain(kept, weigh(near.union(*partners)))
    return list({(edge.a, edge.b): edge for edge in edges}.values())


def _edge(row: list[Any]) -> Edge:
    values = (tuple(value) if isinstance(value, list) else value for value in row)
    named: dict[str, Any] = dict(zip(_FIELDS, values, strict=True))
    named["evidence"] = Evidence(*named["evidence"])
    return Edge(**named)
