"""Make the report that docs/reference/exports.md describes: advise, then group, then describe."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial

from coverindex.advice.checks import Checks
from coverindex.advice.choice import Judge, find_duplicates
from coverindex.advice.disk import read_cautions, take_survey
from coverindex.advice.job import Job
from coverindex.advice.stages import advise
from coverindex.advice.wishes import Wishes
from coverindex.grouping import stages
from coverindex.grouping.confirmed import confirmed_edges
from coverindex.report.duplicates import albums_section, duplicates_group
from coverindex.report.matches import matched_row
from coverindex.report.tracks import describe
from coverindex.report.types import SECTIONS, Group, Report, Row
from coverindex.report.wording import word
from coverindex.store import Store
from coverindex.store.edges import Edge
from coverindex.store.files import FileRecord

#: For each recording that stands for others, its files and theirs, the kept one first.
_Nodes = Mapping[int, list[FileRecord]]


def assemble(
    store: Store, files: _Nodes, edges: list[Edge], wishes: Wishes, job: Job, created: str
) -> Report:
    """The report on the `files` of every recording, and the edges of `GraphBuilder.edges`."""
    edges = [edge for edge in edges if edge.a in files and edge.b in files]

    checks, duplicates = Checks(store, job.runner), find_duplicates(edges)
    survey = take_survey(store, files, duplicates, wishes, checks, job)
    cautions = read_cautions(store, files, survey, wishes)
    judge = Judge(duplicates, lambda one, other: checks.compare(one, other)[1], checks.pictures)
    advice = advise(survey, judge, cautions, store.agreements.all(), job)

    confirmed = confirmed_edges(store, files, edges, job.progress)
    linked = {it for edge in (*edges, *confirmed) for it in (edge.a, edge.b)} - survey.copies.keys()
    nodes = {one: found[:1] for one, found in files.items() if one in linked}
    for group in advice.groups:
        nodes[group.files[0].copy.recording] = [one.copy.file for one in group.files]
    node_of = {file.recording: node for node, found in nodes.items() for file in found}
    seconds = {node: found[0].duration for node, found in nodes.items()}
    grouping = stages.group(node_of, seconds, edges, confirmed, store.decisions.dismissed())

    by_pair = {(edge.a, edge.b): edge for edge in (*edges, *confirmed)}
    repeated = (group for group in advice.groups if len(group.files) > 1)
    copies = [duplicates_group(group, by_pair, checks, cautions.files) for group in repeated]
    variants = {group.reference: group.members for group in grouping.variants}
    first = {file.recording: file for found in nodes.values() for file in reversed(found)}
    described = partial(_groups, nodes=nodes, first=first)
    covers = sorted(described(grouping.covers, variants), key=_name)
    report = Report(
        created=created,
        since=None,
        summary={"files": sum(map(len, files.values())), "recordings": len(files)},
        protect=list(wishes.protect),
        warnings=[word([mistake]) for mistake in cautions.mistakes],
        changed=list(survey.changed),
        duplicates=sorted(copies, key=lambda group: (-group["reclaimable_bytes"], group["keep"])),
        albums=albums_section(advice, survey.folders),
        covers=sorted(covers, key=lambda group: -len(group["files"])),
        variants=sorted(described(grouping.variants, {}), key=_name),
        excerpts=sorted(described(grouping.excerpts, variants), key=_name),
        medleys=sorted(described(grouping.medleys, variants), key=_name),
        possible=described(grouping.possible, variants),
    )
    roles = Counter(file["role"] for group in copies for file in group["files"])
    report["summary"] |= {str(name): len(report[name]) for name in SECTIONS} | {
        "albums": len(report["albums"]),
        "possible_left_out": grouping.possible_left_out,
        "spare_files": roles["spare"],
        "review_files": roles["review"],
        "reclaimable_bytes": sum(group["reclaimable_bytes"] for group in copies),
    }
    return report


def _groups(
    groups: Iterable[stages.Group],
    variants: Mapping[int, list[tuple[int, Edge]]],
    nodes: _Nodes,
    first: Mapping[int, FileRecord],
) -> list[Group]:
    """A row for each node, with the other files of its performance under `duplicates`.

    `first` has the file by which a match names each recording.
    """

    def row(node: int, edge: Edge | None) -> Row:
        kept, *others = nodes[node]
        found: Row = {**describe(kept), "relation": None}
        found = matched_row(kept, edge, first[edge.a], first[edge.b]) if edge else found
        found["duplicates"] = [
            {**describe(file), "relation": "identical" if file.recording == node else "duplicate"}
            for file in others
        ]
        for member, link in variants.get(node, ()):
            for file in nodes[member]:
                variant: Row = {**describe(file), "relation": "cover", "same_recording": True}
                variant["differences"] = list(link.differences)
                found["duplicates"].append(variant)
        return found

    return [
        Group(files=[row(reference, None), *(row(*member) for member in members)])
        for reference, members in groups
    ]


def _name(group: Group) -> tuple[str, str]:
    first = group["files"][0]
    return (first["title"] or first["path"].rpartition("/")[2]).casefold(), first["path"]
