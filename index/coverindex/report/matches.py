"""A match, as every answer describes it."""

from dataclasses import replace
from typing import cast

from coverindex.quality.conclusions import Assessment
from coverindex.report import types
from coverindex.report.tracks import describe, is_online
from coverindex.report.wording import explain
from coverindex.search.matches import Match
from coverindex.store import Store
from coverindex.store.edges import Edge
from coverindex.store.files import FileRecord


def describe_match(match: Match) -> types.Match:
    return cast(types.Match, match.to_dict() | {"explanation": explain(match)})


def describe_found(match: Match, store: Store) -> types.Match:
    """The match of a search, which also says whether its file can be reached."""
    file = store.files.lookup(match.path)
    return describe_match(match) | {"online": file is not None and is_online(file)}


def describe_edge(edge: Edge, file: FileRecord, sound: Assessment | None = None) -> types.Match:
    """The match of a file of `edge.b`, seen from `edge.a`. A duplicate may have its `sound`."""
    match = Match.of_file(replace(edge, score=round(edge.score, 4)), file)
    return describe_match(match.assessed(sound) if sound else match)


def matched_row(
    file: FileRecord,
    edge: Edge,
    query: FileRecord,
    match: FileRecord,
    sound: Assessment | None = None,
) -> types.Row:
    """A file's row, with the match of two files of `edge.a` and `edge.b`."""
    row = cast(types.Row, {**describe_edge(edge, match, sound), **describe(file)})
    row.update({"query_path": query.path, "match_path": match.path})
    if row["relation"] == "unrelated":
        row["relation"] = "possible"
    return row
