"""The edges as they were last weighed. Weighing reads every score, so no listing waits for it."""

import hashlib
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from coverindex.ranker.results import Evidence
from coverindex.search.confidence.reading import is_current
from coverindex.store import Store
from coverindex.store.edges import Edge

# Keys in the store. The first says what the second rests on, and is far quicker to read.
_BASIS, _LINKS = "songs.basis", "songs.links"
_FIELDS = [field.name for field in fields(Edge) if field.name != "path"]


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


def renew_links(store: Store, weigh: Callable[[], list[Edge]], use_titles: bool) -> bool:
    """Store what `weigh` gives, unless nothing that it rests on has changed. True if it has."""
    searches, serial = store.scores.searches(), store.recordings.last_serial()
    live = store.files.live_recordings()
    searched = [it for it in live if is_current(searches.get(it), serial)]
    facts = _FIELDS, use_titles, sorted(store.decisions.dismissed()), live, searched
    text = repr([*facts, [tuple(searches[it]) for it in searched]])
    basis = hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
    if basis == stored_basis(store):
        return False
    edges = [[getattr(edge, name) for name in _FIELDS] for edge in weigh()]
    with store.transaction():
        store.meta.set(_LINKS, {"fields": _FIELDS, "edges": edges, "searched": searched})
        store.meta.set(_BASIS, basis)
    return True


def _edge(row: list[Any]) -> Edge:
    values = (tuple(value) if isinstance(value, list) else value for value in row)
    named: dict[str, Any] = dict(zip(_FIELDS, values, strict=True))
    named["evidence"] = Evidence(*named["evidence"])
    return Edge(**named)
