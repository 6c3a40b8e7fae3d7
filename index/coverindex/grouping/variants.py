"""Group the variants of one performance: its other speeds and edits."""

from collections.abc import Collection, Iterable, Mapping

from coverindex.grouping.sets import neighbours
from coverindex.store.edges import Edge, Pair, pair


def group_variants(
    links: Mapping[Pair, Edge], seconds: Mapping[int, float], dismissed: Collection[Pair]
) -> dict[int, list[Pair]]:
    """For the longest node of each group, (compared with, member) for every other member."""
    return chain_up((key for key, edge in links.items() if edge.differences), seconds, dismissed)


def chain_up(
    pairs: Iterable[Pair], seconds: Mapping[int, float], dismissed: Collection[Pair]
) -> dict[int, list[Pair]]:
    """As `group_variants`, by chains of any `pairs`. No group holds a dismissed pair."""
    near = neighbours(pairs)
    groups, placed = {}, set()
    for reference in sorted(near, key=lambda node: (-seconds[node], node)):
        if reference in placed:
            continue
        members, found = [reference], []
        placed.add(reference)
        for member in members:
            for other in sorted(near[member] - placed):
                if not any(pair(other, one) in dismissed for one in members):
                    members.append(other)
                    placed.add(other)
                    found.append((member, other))
        if found:
            groups[reference] = found
    return groups
