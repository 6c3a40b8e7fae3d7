"""From edges to groups. A node is a recording that stands for its duplicates, then its variants."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from coverindex.grouping.sets import by_key
from coverindex.grouping.songs import group_songs
from coverindex.grouping.variants import group_variants
from coverindex.search.matches import COVER
from coverindex.store.edges import Edge, Pair, pair

#: Doubtful pairs listed for one recording. One that resembles everything would bury the rest.
POSSIBLE_PER_RECORDING = 3
#: Doubtful pairs listed in all. Chance resemblances grow with the square of the library.
MOST_POSSIBLE = 1000


class Group(NamedTuple):
    """A node, and each other member with the edge that explains it, whose `b` is on its side."""

    reference: int
    members: list[tuple[int, Edge]]


class Grouping(NamedTuple):
    variants: list[Group]
    covers: list[Group]
    excerpts: list[Group]
    medleys: list[Group]
    possible: list[Group]
    possible_left_out: int
    #: For each clip or broken download, the node that it was cut from.
    whole_of: dict[int, int]


class _Links(NamedTuple):
    """The edges and the dismissals between nodes. An edge is seen from the smaller node."""

    found: dict[Pair, Edge]
    confirmed: dict[Pair, Edge]
    apart: set[Pair]

    def group(self, reference: int, links: Iterable[Pair]) -> Group:
        """`links` has (compared with, member) for each member."""
        return Group(reference, [(member, self._shown(other, member)) for other, member in links])

    def _shown(self, other: int, member: int) -> Edge:
        edge, confirmed = (it.get(pair(other, member)) for it in (self.found, self.confirmed))
        if confirmed:
            edge = edge.as_confirmed() if edge and edge.is_same_performance else confirmed
        assert edge
        return edge if other < member else edge.seen_from(edge.b)


def group(
    node_of: Mapping[int, int],
    seconds: Mapping[int, float],
    edges: list[Edge],
    confirmed: list[Edge],
    dismissed: Collection[Pair],
) -> Grouping:
    """`node_of` has the recording that stands for each, and `seconds` the length of each."""
    links = _links(node_of, edges, confirmed, dismissed)
    found = group_variants(links.found, seconds, links.apart)
    variants = [links.group(*each) for each in found.items()]

    longest = {member: one.reference for one in variants for member, _ in one.members}
    node_of = {recording: longest.get(node, node) for recording, node in node_of.items()}
    links = _links(node_of, edges, confirmed, dismissed)
    songs = group_songs(links.found, seconds, links.apart, links.confirmed)

    possible = [links.group(link[0], [link]) for link in _best_few(songs.possible)[:MOST_POSSIBLE]]
    return Grouping(
        variants,
        [links.group(*each) for each in songs.groups],
        _contents(links, songs.excerpts),
        _contents(links, songs.medleys),
        possible,
        len(songs.possible) - len(possible),
        songs.whole_of,
    )


def _links(
    node_of: Mapping[int, int], edges: list[Edge], confirmed: list[Edge], dismissed: Iterable[Pair]
) -> _Links:
    def rank(edge: Edge) -> tuple[bool, bool, int, float]:
        """Of the edges between two nodes, a sure one between their kept files explains best."""
        kept = (node_of[edge.a] == edge.a) + (node_of[edge.b] == edge.b)
        return edge.is_same_performance, edge.confidence >= COVER, kept, edge.confidence

    def best(edges: list[Edge]) -> dict[Pair, Edge]:
        links: dict[Pair, Edge] = {}
        for edge in edges:
            a, b = node_of.get(edge.a), node_of.get(edge.b)
            if a is not None and b is not None and a != b:
                link = edge if a < b else edge.seen_from(edge.b)
                links[pair(a, b)] = max(links.get(pair(a, b), link), link, key=rank)
        return links

    apart = {pair(node_of[a], node_of[b]) for a, b in dismissed if a in node_of and b in node_of}
    return _Links(best(edges), best(confirmed), apart)


def _contents(links: _Links, held: list[Pair]) -> list[Group]:
    """For each long recording, what was found in it, in order of time."""
    by_whole = by_key(held, lambda link: link[0])
    groups = [links.group(*each) for each in by_whole.items()]
    for one in groups:
        one.members.sort(key=lambda member: member[1].query_span)
    return groups


def _best_few(links: list[Pair]) -> list[Pair]:
    listed: Counter[int] = Counter()
    kept = []
    for a, b in links:
        if listed[a] < POSSIBLE_PER_RECORDING and listed[b] < POSSIBLE_PER_RECORDING:
            listed.update((a, b))
            kept.append((a, b))
    return kept
