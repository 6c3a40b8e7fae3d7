"""Which recordings the fingerprints showed to be duplicates."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

from coverindex.store.edges import Edge

_Node = TypeVar("_Node", bound=Hashable)
#: The duplicates of each recording that has any.
Duplicates = Mapping[int, set[int]]


def find_duplicates(edges: Iterable[Edge]) -> Duplicates:
    found = defaultdict(set)
    for edge in edges:
        if edge.relation == "duplicate":
            found[edge.a].add(edge.b)
            found[edge.b].add(edge.a)
    return dict(found)


def components(nodes: Collection[_Node], near: Mapping[_Node, set[_Node]]) -> Iterator[list[_Node]]:
    """The sets of `nodes` that any chain of neighbours joins."""
    left = set(nodes)
    for first in nodes:
        if first in left:
            left.remove(first)
            component = [first]
            for node in component:
                component += (reached := near.get(node, set()) & left)
                left -= reached
            yield component
