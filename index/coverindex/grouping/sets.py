"""Sorting things into sets: by a key, by their neighbours, and by the chains that those form."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

_Item = TypeVar("_Item")
_Node = TypeVar("_Node", bound=Hashable)


def by_key(items: Iterable[_Item], key: Callable[[_Item], _Node]) -> dict[_Node, list[_Item]]:
    """The items that have each key, in their order. Any other key has none."""
    found = defaultdict(list)
    for item in items:
        found[key(item)].append(item)
    return found


def neighbours(pairs: Iterable[tuple[_Node, _Node]]) -> dict[_Node, set[_Node]]:
    """The nodes that each is paired with, either way round. Any other node has none."""
    near = defaultdict(set)
    for a, b in pairs:
        near[a].add(b)
        near[b].add(a)
    return near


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
