"""Group recordings into songs, so that no one link and no one recording can join two songs.

The input is a graph whose nodes are recordings, their duplicates already folded in. Medleys and
clips are taken out of it first: a medley matches several songs, and a clip would second every
mistake of the recording that it was cut from. The rest merge, best supported link first.

The user's confirmations join whole groups, and have no say in what the sound alone groups: their
alignments may be chance, and a larger group would need more links to take in a member.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from coverindex.grouping.sets import by_key, neighbours
from coverindex.search.matches import COVER, rests_on_words
from coverindex.store.edges import Edge, Pair, pair

#: Relations that mean one performance.
SAME_PERFORMANCE = ("duplicate", "excerpt")
#: An excerpt this short says nothing about how many songs its source holds.
CLIP_SECONDS = 45.0
#: A recording this long that holds another whole is a mix, even if only one song in it is known.
MIX_SECONDS = 15 * 60.0
#: Two passages are different ones when they share less than this part of the shorter.
OVERLAP = 0.25
#: Two groups merge when this part of the pairs between them match...
DENSITY = 0.25
#: ...counting no more members than this, since a search returns only so many matches.
COUNTED_MEMBERS = 12
#: Performances with this score are so alike that they make the same mistakes: one opinion.
NEAR_IDENTICAL = 10.0
#: Two groups that each hold a link of this confidence are joined only by one as sure. Only such
#: links make a recording a medley.
SURE = 0.9
#: Among so many pairs, one with no link was judged and found weak, and not just missed.
_SURELY_SEARCHED = 60

Graph = Mapping[int, Mapping[int, Edge]]


@dataclass(frozen=True)
class Songs:
    """The outcome of `group_songs`. Each link is a pair of nodes.

    Attributes:
        groups: For each song, its reference, and (compared with, member) for every other member.
        excerpts: (whole, part).
        medleys: (medley, song), once for each song that a medley performs.
        possible: Doubtful links, best first, at most one between two songs.
        whole_of: For each clip or broken download, its source. A song within a medley has none.
    """

    groups: list[tuple[int, list[Pair]]]
    excerpts: list[Pair]
    medleys: list[Pair]
    possible: list[Pair]
    whole_of: dict[int, int]


def group_songs(
    links: Mapping[Pair, Edge],
    seconds: Mapping[int, float],
    dismissed: Collection[Pair],
    confirmed: Collection[Pair] = (),
) -> Songs:
    """Sort the `links` between nodes that last `seconds`, keeping `dismissed` pairs apart.

    A link's key has the smaller node first, and its edge is seen from that node. A `confirmed`
    pair needs no link. It is one song, unless that would put a dismissed pair in one group.
    """
    graph: dict[int, dict[int, Edge]] = defaultdict(dict)
    for (a, b), edge in links.items():
        if (a, b) not in dismissed:
            graph[a][b] = graph[b][a] = edge
    apart = neighbours(dismissed)
    # An excerpt that is confirmed with its source stays an excerpt.
    confirmed = {
        key
        for key in confirmed
        if key not in dismissed and not (key in links and links[key].relation == "excerpt")
    }
    for a, b in confirmed:
        graph.setdefault(a, {})
        graph.setdefault(b, {})

    same = sorted(
        (a, b) if seconds[a] >= seconds[b] else (b, a)
        for (a, b), edge in links.items()
        if edge.relation in SAME_PERFORMANCE and (a, b) not in dismissed and (a, b) not in confirmed
    )
    medleys = _find_medleys(graph, same, seconds)
    whole_of = {part: whole for whole, part in same if whole not in medleys}
    ordinary = {
        node: {
            other: edge
            for other, edge in near.items()
            if other not in whole_of
            and edge.relation not in SAME_PERFORMANCE
            and (node in medleys) == (other in medleys)
            and (node not in medleys or _spans_both(node, other, edge, seconds))
        }
        for node, near in graph.items()
        if node not in whole_of
    }
    joins = sorted((a, b) for a, b in confirmed if (a in medleys) == (b in medleys))
    # What is confirmed of a clip holds for its source.
    joins += [(whole_of[node], node) for link in joins for node in link if node in whole_of]
    songs = _Partition({*ordinary, *(node for link in joins for node in link)}, apart)
    joined = neighbours([link for link in joins if songs.join(*link)])
    _merge(ordinary, songs)
    song_of = songs.of

    groups = []
    clips = by_key(whole_of, whole_of.__getitem__)
    for node, members in sorted(song_of.items()):
        if len(members) > 1 and node == min(members):
            reference, shown = _explain(members, ordinary, joined)
            shown += [
                (whole, part)
                for whole in sorted(members)
                for part in clips[whole]
                if part not in song_of
                and not apart[part] & members
                and len(graph[part].keys() & members) > 1
            ]
            groups.append((reference, shown))

    performed, possible = _leftovers(graph, song_of, medleys, apart, confirmed)
    unverified = [link for link in same if links[pair(*link)].relation == "duplicate"]
    excerpts = [link for link in same if links[pair(*link)].relation == "excerpt"]
    return Songs(groups, excerpts, performed, unverified + possible, whole_of)


class _Partition:
    """Nodes in sets, which never come to hold two nodes that are to stay `apart`."""

    def __init__(self, nodes: Iterable[int], apart: Mapping[int, set[int]]) -> None:
        #: Each node's set, which its members share.
        self.of = {node: {node} for node in nodes}
        self._apart = apart

    def join(self, a: int, b: int) -> bool:
        """Unite the sets of two nodes. False if that is not allowed."""
        small, large = sorted((self.of[a], self.of[b]), key=len)
        if small is not large:
            if any(self._apart[node] & large for node in small):
                return False
            large |= small
            self.of.update(dict.fromkeys(small, large))
        return True


def _span(node: int, other: int, edge: Edge) -> tuple[float, float]:
    """The passage of `node` that matches `other`."""
    return edge.query_span if node < other else edge.match_span


def _spans_both(node: int, other: int, edge: Edge, seconds: Mapping[int, float]) -> bool:
    (start, end), (other_start, other_end) = _span(node, other, edge), _span(other, node, edge)
    return end - start > seconds[node] / 2 and other_end - other_start > seconds[other] / 2


def _find_medleys(graph: Graph, same: list[Pair], seconds: Mapping[int, float]) -> set[int]:
    """Recordings whose separate passages match recordings that do not match each other."""
    clips = {part for _, part in same if seconds[part] < CLIP_SECONDS}
    passages = {
        node: {
            other: _span(node, other, edge)
            for other, edge in near.items()
            if edge.confidence >= SURE and other not in clips and not rests_on_words(edge.evidence)
        }
        for node, near in graph.items()
    }

    def one_song(node: int, x: int, y: int) -> bool:
        if y in graph[x]:
            return True
        (x_from, x_to), (y_from, y_to) = passages[node][x], passages[node][y]
        shared = min(x_to, y_to) - max(x_from, y_from)
        return shared > OVERLAP * min(x_to - x_from, y_to - y_from)

    def several_songs(node: int, witnesses: Iterable[int]) -> bool:
        unreached = set(witnesses)
        reached = [unreached.pop()] if unreached else []
        while reached and unreached:
            x = reached.pop()
            joined = [y for y in unreached if one_song(node, x, y)]
            unreached.difference_update(joined)
            reached += joined
        return bool(unreached)

    # Two medleys of the same songs would vouch for each other, so suspects are heard apart too.
    suspects = {
        node
        for node, near in passages.items()
        if not all(one_song(node, x, y) for x, y in combinations(near, 2))
    }
    mixes = {whole for whole, part in same if seconds[whole] > max(MIX_SECONDS, 2 * seconds[part])}
    return mixes | {
        node
        for node in suspects
        if several_songs(node, passages[node].keys() - suspects)
        or several_songs(node, passages[node])
    }


def _merge(graph: Graph, songs: _Partition) -> None:
    """Join in `songs` what the links alone show to be one song."""

    def weight(edge: Edge) -> float:
        return 1.0 if edge.confidence >= COVER else edge.confidence**2

    degree = {node: sum(map(weight, near.values())) for node, near in graph.items()}

    def support(link: Pair) -> float:
        # A link between two songs has few neighbours in common, however confident it is.
        a, b = link
        shared = graph[a].keys() & graph[b].keys()
        common = sum(min(weight(graph[a][node]), weight(graph[b][node])) for node in shared)
        return graph[a][b].confidence * (common + 2) / (degree[a] + degree[b] - common)

    waiting = [
        (a, b)
        for a, near in graph.items()
        for b, edge in near.items()
        if a < b and edge.confidence >= COVER
    ]
    waiting.sort(key=lambda link: (-support(link), link))
    by_sound = _Partition(graph, defaultdict(set))
    while True:
        refused = []
        for a, b in waiting:
            small, large = sorted((by_sound.of[a], by_sound.of[b]), key=len)
            if small is large:
                continue
            if _corroborated(small, large, graph) and songs.join(a, b):
                by_sound.join(a, b)
            else:
                refused.append((a, b))
        if len(refused) == len(waiting):
            return
        waiting = refused


def _corroborated(small: set[int], large: set[int], graph: Graph) -> bool:
    """Whether enough links, not all through one member of a group, say that two are one song."""
    reached = [hits for node in small if (hits := graph[node].keys() & large)]
    pairs = min(len(small), COUNTED_MEMBERS) * min(len(large), COUNTED_MEMBERS)
    return (
        len(reached) >= min(2, len(small))
        and len(set().union(*reached)) >= min(2, len(large))
        and sum(map(len, reached)) >= DENSITY * pairs
        and _best_opinion(small, large, graph) >= _needed(small, large, graph)
    )


def _needed(small: set[int], large: set[int], graph: Graph) -> float:
    def is_strong(group: set[int]) -> bool:
        inside = (graph[node][other] for node in group for other in graph[node].keys() & group)
        return any(edge.confidence >= SURE for edge in inside)

    return SURE if is_strong(small) and is_strong(large) else COVER


def _best_opinion(small: set[int], large: set[int], graph: Graph) -> float:
    """The highest confidence between two groups, averaged over near-identical performances."""

    def alike(node: int, group: set[int]) -> set[int]:
        near = graph[node]
        return {
            node,
            *(other for other in near.keys() & group if near[other].score >= NEAR_IDENTICAL),
        }

    def opinion(a: int, b: int) -> float:
        ours, theirs = alike(a, small), alike(b, large)
        found = [graph[x][y].confidence for x in ours for y in graph[x].keys() & theirs]
        return sum(found) / max(len(found), min(len(ours) * len(theirs), _SURELY_SEARCHED))

    links = [(graph[a][b].confidence, a, b) for a in small for b in graph[a].keys() & large]
    return max(opinion(a, b) for _, a, b in heapq.nlargest(COUNTED_MEMBERS, links))


def _explain(
    members: set[int], graph: Graph, joined: Mapping[int, set[int]]
) -> tuple[int, list[Pair]]:
    """The most central member, and each other's link.

    That is a confirmed link if there is one to spare, else the link to the central member if it
    is sure, else the member's best.
    """
    inside = {
        node: {other: near[other].confidence for other in near.keys() & members}
        for node in sorted(members)
        for near in [graph.get(node, {})]
    }
    reference = max(inside, key=lambda node: sum(inside[node].values()))

    def tree(root: int) -> dict[int, int]:
        """The members that confirmations reach from `root`, each with the one before it."""
        before, reached = {root: root}, [root]
        for node in reached:
            for other in sorted(joined.get(node, set()) - before.keys()):
                before[other] = node
                reached.append(other)
        return before

    before = tree(reference)
    for member in inside:
        if member not in before:
            family = tree(member)
            exits = [(y, x) for x in family for y in inside[x] if y not in family]
            direct = [(y, x) for y, x in exits if y == reference and inside[x][y] >= COVER]
            outside, root = max(direct or exits, key=lambda link: inside[link[1]][link[0]])
            before |= tree(root) | {root: outside}
    shown = [(before[node], node) for node in inside if node != reference]
    return reference, sorted(shown, key=lambda link: -inside[link[1]].get(link[0], 0.0))


def _leftovers(
    graph: Graph,
    song_of: Mapping[int, set[int]],
    medleys: set[int],
    apart: Mapping[int, set[int]],
    confirmed: Collection[Pair],
) -> tuple[list[Pair], list[Pair]]:
    """The best link between each two songs: those of a medley, and the doubtful ones."""
    name = {node: min(members) for node, members in song_of.items()}
    between = sorted(
        (edge.relation not in SAME_PERFORMANCE, -edge.confidence, a, b)
        for a in name
        for b, edge in graph[a].items()
        if a < b and b in name and name[a] != name[b]
    )
    seen = {pair(name[a], name[b]) for a in name for b in apart[a] if b in name}
    performed = [
        (a, b) if a in medleys else (b, a)
        for a, b in sorted(confirmed)
        if (a in medleys) != (b in medleys)
    ]
    seen.update(pair(name.get(a, a), name.get(b, b)) for a, b in performed)
    possible = []
    for is_cover, _, a, b in between:
        songs = pair(name[a], name[b])
        if songs in seen:
            continue
        seen.add(songs)
        if is_cover and graph[a][b].confidence >= COVER and (a in medleys) != (b in medleys):
            performed.append((a, b) if a in medleys else (b, a))
        elif is_cover:
            possible.append((a, b))
    return performed, possible
