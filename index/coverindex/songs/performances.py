"""From edges to performances and songs. Nothing here reads the disk or the store."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from coverindex.grouping import stages
from coverindex.grouping.sets import by_key
from coverindex.grouping.variants import chain_up
from coverindex.store.edges import Edge, Pair


class Performance(NamedTuple):
    """The recordings of one performance, by how much of it they hold."""

    whole: tuple[int, ...]
    #: Shorter edits, such as a single's.
    edits: tuple[int, ...] = ()
    #: Previews and broken downloads.
    clips: tuple[int, ...] = ()

    @property
    def recordings(self) -> tuple[int, ...]:
        return self.whole + self.edits + self.clips


Song = tuple[Performance, ...]


class Decided(NamedTuple):
    """The user's decisions, as `store.decisions` and `confirmed_edges` give them."""

    confirmed: list[Edge]
    dismissed: Collection[Pair]
    told_apart: Collection[Pair]


def find_songs(seconds: Mapping[int, float], edges: list[Edge], decided: Decided) -> list[Song]:
    """Each recording that has its length in `seconds` is in one performance of one song."""
    edges = [edge for edge in edges if edge.a in seconds and edge.b in seconds]
    duplicates = ((edge.a, edge.b) for edge in edges if edge.relation == "duplicate")
    node_of = {recording: recording for recording in seconds}
    for node, links in chain_up(duplicates, seconds, decided.told_apart).items():
        node_of |= {member: node for _, member in links}
    grouping = stages.group(node_of, seconds, edges, decided.confirmed, decided.dismissed)

    longest, edits = {}, set[int]()
    for reference, members in grouping.variants:
        for member, edge in members:
            longest[member] = reference
            if "edit" in edge.differences or node_of[edge.a] in edits:
                edits.add(member)

    def source(recording: int) -> int:
        node = longest.get(node_of[recording], node_of[recording])
        while node in grouping.whole_of:
            node = grouping.whole_of[node]
        return node

    def performance(node: int, recordings: list[int]) -> Performance:
        clips = [it for it in recordings if longest.get(node_of[it], node_of[it]) != node]
        edited = [it for it in recordings if node_of[it] in edits and it not in clips]
        whole = [it for it in recordings if it not in clips and it not in edited]
        return Performance(tuple(whole), tuple(edited), tuple(clips))

    performances = {it[0]: performance(*it) for it in by_key(sorted(seconds), source).items()}
    song_of = {member: one.reference for one in grouping.covers for member, _ in one.members}
    songs = by_key(performances, lambda node: song_of.get(node, node))
    return [tuple(performances[node] for node in nodes) for nodes in songs.values()]
