"""Turn the stored edges into the report object that docs/reference/exports.md describes."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from coverindex.grouping import disk
from coverindex.grouping.advice import Adviser, Means
from coverindex.grouping.advice_sections import advice_fields, albums_section
from coverindex.grouping.choice import Judge
from coverindex.grouping.confirmed import confirmed_edges
from coverindex.grouping.copies import CopyGroup
from coverindex.grouping.disk import Copy
from coverindex.grouping.songs import SAME_RECORDING, group_songs
from coverindex.grouping.variants import group_variants
from coverindex.ranker.results import Comparison, Evidence
from coverindex.search.matches import COVER, Match, Verdict
from coverindex.store import Store
from coverindex.store.edges import Edge, Pair, pair
from coverindex.store.files import FileRecord

Json = dict[str, Any]

#: Doubtful pairs listed for one recording. One that resembles everything would bury the rest.
POSSIBLE_PER_RECORDING = 3
#: And in all: chance resemblances grow with the square of the library.
MOST_POSSIBLE = 1000


def assemble(store: Store, edges: list[Edge], means: Means) -> dict[str, Any]:
    """The report's summary and sections, from `GraphBuilder.edges`."""
    files = store.files.of_recordings(store.files.live_recordings())
    totals = {"files": sum(map(len, files.values())), "recordings": len(files)}
    dismissed = store.decisions.dismissed()
    edges = [edge for edge in edges if edge.a in files and edge.b in files]

    adviser = Adviser(store, files, edges, means)
    groups = adviser.groups
    single = {key: found for key, found in files.items() if key not in adviser.repeated}
    view = _View(single, groups, edges, confirmed_edges(store, files, edges, means.progress))
    variants = view.fold_variants(dismissed)
    songs = group_songs(view.links, view.seconds(), view.apart(dismissed), view.confirmed)

    duplicates = [view.duplicates(group, adviser.judge) for group in groups if len(group.files) > 1]
    duplicates.sort(key=lambda group: (-group["reclaimable_bytes"], group["keep"]))
    covers = [view.group(reference, links) for reference, links in songs.groups]
    covers.sort(key=lambda group: (-len(group["files"]), _name(group)))
    possible = [view.group(link[0], [link]) for link in _best_few(songs.possible)[:MOST_POSSIBLE]]
    sections = {
        "duplicates": duplicates,
        "albums": albums_section(adviser),
        "covers": covers,
        "variants": sorted(variants, key=_name),
        "excerpts": view.contents(songs.excerpts),
        "medleys": view.contents(songs.medleys),
        "possible": possible,
    }
    summary = {
        **totals,
        **{name: len(found) for name, found in sections.items()},
        "possible_left_out": len(songs.possible) - len(possible),
        "spare_files": sum(file["role"] == "spare" for one in duplicates for file in one["files"]),
        "review_files": sum(
            file["role"] == "review" for one in duplicates for file in one["files"]
        ),
        "reclaimable_bytes": sum(group["reclaimable_bytes"] for group in duplicates),
    }
    return {"summary": summary, **sections}


def as_match(edge: Edge, file: FileRecord) -> Json:
    """The `match` object of a file of `edge.b`, seen from `edge.a`."""
    score, spans = round(edge.score, 4), ((edge.a_from, edge.a_to), (edge.b_from, edge.b_to))
    found = Comparison(score, edge.confidence, edge.transpose_semitones, edge.tempo_ratio, *spans)
    found = replace(found, evidence=edge.evidence or Evidence())
    verdict = Verdict(edge.relation, found, tuple(edge.differences.split()), edge.confirmed)
    return Match.of(verdict, file.path, file.title, file.artist).to_dict()


def _best_few(links: list[Pair]) -> list[Pair]:
    listed: Counter[int] = Counter()
    kept = []
    for a, b in links:
        if listed[a] < POSSIBLE_PER_RECORDING and listed[b] < POSSIBLE_PER_RECORDING:
            listed.update((a, b))
            kept.append((a, b))
    return kept


def _is_one_recording(edge: Edge) -> bool:
    return edge.relation in SAME_RECORDING or bool(edge.differences)


def _name(group: Json) -> tuple[str, str]:
    first = group["files"][0]
    return (first["title"] or first["path"].rpartition("/")[2]).casefold(), first["path"]


class _View:
    """The library as nodes: a kept file's recording stands for its duplicates and variants."""

    def __init__(
        self,
        single: dict[int, list[FileRecord]],
        groups: list[CopyGroup],
        edges: list[Edge],
        confirmed: list[Edge],
    ) -> None:
        self._edges = {(edge.a, edge.b): edge for edge in edges}
        self._confirmed_edges = {(edge.a, edge.b): edge for edge in confirmed}
        self._copies: dict[int, list[Copy]] = {
            group.files[0].copy.file.recording: [advice.copy for advice in group.files]
            for group in groups
        }
        self._single = single
        self.node = {recording: recording for recording in single}
        for node, copies in self._copies.items():
            self.node.update({copy.file.recording: node for copy in copies})
        self._kept = dict(self.node)
        self._variants: dict[int, list[tuple[int, Edge]]] = {}
        self._link_nodes()

    def fold_variants(self, dismissed: Collection[Pair]) -> list[Json]:
        """The groups of variants. From now on, the reference of each stands for its members."""
        found = group_variants(self.links, self.seconds(), self.apart(dismissed))
        groups = [self.group(reference, links) for reference, links in found.items()]
        reference_of = {member: one for one, links in found.items() for _, member in links}
        self.node = {key: reference_of.get(node, node) for key, node in self.node.items()}
        self._variants = {
            one: [(member, self.links[pair(query, member)]) for query, member in links]
            for one, links in found.items()
        }
        self._link_nodes()
        return groups

    def _link_nodes(self) -> None:
        self.links = self._links(self._edges)
        self.confirmed = self._links(self._confirmed_edges)

    def _links(self, edges: dict[Pair, Edge]) -> dict[Pair, Edge]:
        links: dict[Pair, Edge] = {}
        for edge in edges.values():
            a, b = self.node.get(edge.a), self.node.get(edge.b)
            if a is None or b is None or a == b:
                continue
            key, link = ((a, b), edge) if a < b else ((b, a), edge.seen_from(edge.b))
            if key not in links or self._rank(link) > self._rank(links[key]):
                links[key] = link
        return links

    def _rank(self, edge: Edge) -> tuple[bool, bool, int, float]:
        """Of the edges between two nodes, a sure one between their kept files explains best."""
        kept = (self.node[edge.a] == edge.a) + (self.node[edge.b] == edge.b)
        return _is_one_recording(edge), edge.confidence >= COVER, kept, edge.confidence

    def _shown(self, key: Pair) -> Edge:
        """The edge that explains why two nodes stand together."""
        if key not in self.confirmed:
            return self.links[key]
        if key in self.links and _is_one_recording(self.links[key]):
            return self.links[key]._replace(confirmed=True)
        return self.confirmed[key]

    def apart(self, dismissed: Collection[Pair]) -> set[Pair]:
        """The dismissed pairs, as pairs of nodes."""
        node = self.node
        return {pair(node[a], node[b]) for a, b in dismissed if a in node and b in node}

    def seconds(self) -> dict[int, float]:
        kept = {node: copies[0].file.duration for node, copies in self._copies.items()}
        return kept | {node: files[0].duration for node, files in self._single.items()}

    def duplicates(self, group: CopyGroup, judge: Judge) -> Json:
        kept = group.files[0].copy.file
        entries = [
            self._among_copies(advice.copy, kept) | fields
            for advice, fields in zip(group.files, advice_fields(group, judge), strict=True)
        ]
        return {
            "keep": kept.path,
            "reason": ", ".join(group.reasons) or "as good as the others",
            "reclaimable_bytes": sum(advice.frees_bytes for advice in group.files),
            "files": entries,
        }

    def group(self, reference: int, links: list[Pair]) -> Json:
        """A reference, then each (compared with, member)."""
        entries = [self._folded(reference)]
        for query, member in links:
            edge = self._shown(pair(query, member))
            edge = edge if query < member else edge.seen_from(edge.b)
            entries.append(self._folded(member) | self._match(edge))
        return {"files": entries}

    def contents(self, links: list[Pair]) -> list[Json]:
        """For each long recording, what was found in it, in order of time."""
        held: dict[int, list[Pair]] = {}
        for link in links:
            held.setdefault(link[0], []).append(link)
        groups = [self.group(whole, parts) for whole, parts in held.items()]
        for group in groups:
            group["files"][1:] = sorted(group["files"][1:], key=lambda part: part["query_span"])
        return sorted(groups, key=_name)

    def _match(self, edge: Edge) -> Json:
        fields = as_match(edge, self._file(edge.b))
        del fields["title"], fields["artist"]
        if edge.relation == "unrelated":
            fields["relation"] = "possible"
        fields.update(query_path=self._file(edge.a).path, match_path=fields.pop("path"))
        return fields

    def _file(self, recording: int) -> FileRecord:
        if recording in self._single:
            return self._single[recording][0]
        copies = self._copies[self._kept[recording]]
        return next(copy.file for copy in copies if copy.file.recording == recording)

    def _folded(self, node: int) -> Json:
        """The node's file, with every other file of its recording under `duplicates`."""
        entry = self._with_copies(node)
        for member, edge in self._variants.get(node, ()):
            variant = self._with_copies(member)
            marks: Json = {"relation": "cover", "same_recording": True}
            marks["differences"] = edge.differences.split()
            copies = variant.pop("duplicates")
            entry["duplicates"] += [file | marks for file in (variant, *copies)]
        return entry

    def _with_copies(self, node: int) -> Json:
        if node in self._single:
            file = self._single[node][0]
            return _describe(file, file.online and not file.external) | {"duplicates": []}
        kept, *others = self._copies[node]
        folded = [
            _describe(copy.file, copy.present)
            | {"relation": "identical" if copy.file.recording == node else "duplicate"}
            for copy in others
        ]
        return _describe(kept.file, kept.present) | {"duplicates": folded}

    def _among_copies(self, copy: Copy, kept: FileRecord) -> Json:
        entry = _describe(copy.file, copy.present)
        if copy.file is kept:
            return entry
        if copy.file.recording == kept.recording:
            return entry | {"relation": "identical", "confidence": 1.0}
        key = pair(kept.recording, copy.file.recording)
        edge = self._confirmed_edges.get(key, self._edges[key]).seen_from(kept.recording)
        return entry | self._match(edge) | {"match_path": copy.file.path}


def _describe(file: FileRecord, online: bool) -> Json:
    entry: Json = {
        "path": file.path,
        "title": file.title,
        "artist": file.artist,
        "album": file.album,
        "recording": file.recording,
        "duration": round(file.duration, 2),
        "codec": file.codec,
        "lossless": file.lossless,
        "bit_rate": file.bit_rate,
        "sample_rate": file.sample_rate,
        "channels": file.channels,
        "bit_depth": file.bit_depth,
        "size": None if file.image or file.external else file.size,
        "online": online,
        "relation": None,
    }
    if online and file.image and (track := disk.cue_track(file.path)):
        entry["cue"] = {"file": track.file, "start": track.start, "end": track.end}
    return entry
