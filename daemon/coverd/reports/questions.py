"""A report as questions for a listener, the most valuable first.

A question is `{id, kind, pairs: [{a, b}, ...]}`, where `b` is a report's file with its match or
its advice, and `a` is the file that it is heard against. Only an album has several pairs.

Further copies of an album come first, since one answer settles all their tracks. Then come files
for review, doubtful pairs, spare files and sure pairs. Copies are ordered by size, and pairs by the
chance that an answer changes the report. A kept or protected copy gets no question.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

from coverindex.host.types import Group, Report, Row, Section, Track, with_copies

Json = dict[str, Any]
#: A tier, and the value within it. The least comes first.
_Rank = tuple[int, float]

_ALBUM, _RISKY_FILE, _DOUBTFUL_PAIR, _SPARE_FILE, _SURE_PAIR = range(5)
#: A pair is doubtful if an answer has at least this chance of changing the report.
_DOUBTFUL = 0.05
_PAIR_KINDS: dict[Section, str] = {
    "possible": "possible",
    "covers": "cover",
    "medleys": "medley",
    "variants": "variant",
    "excerpts": "excerpt",
}
_DELETABLE = ("spare", "review")
#: For each path in `duplicates`, its row and its group.
_Rows = dict[str, tuple[Row, Group]]


def questions(report: Report) -> list[Json]:
    """One for each further copy of an album, each other file that could go, and each match."""
    rows = {
        file["path"]: (file, group) for group in report["duplicates"] for file in group["files"]
    }
    albums = list(_albums(report, rows))
    in_albums = {pair["b"]["path"] for _, album in albums for pair in album["pairs"]}
    ranked = [*albums, *_duplicates(rows, in_albums), *_matches(report)]
    ranked.sort(key=lambda entry: entry[0])
    return list({question["id"]: question for _, question in ranked}.values())


def about_match(kind: str, a: Json, b: Json) -> Json:
    """Whether two recordings are one song. The id stays whatever coverd comes to think of them."""
    name = "-".join(map(str, sorted((a["recording"], b["recording"]))))
    return {"id": name, "kind": kind, "pairs": [{"a": a, "b": b}]}


def _about_copies(kind: str, pairs: list[Json]) -> Json:
    """Whether files may go. The id changes with the advice, so that new advice is asked about."""
    advice = [(one["a"]["path"], one["b"]["path"], one["b"]["recording"]) for one in pairs]
    name = hashlib.blake2b(ascii((kind, advice)).encode(), digest_size=8).hexdigest()
    return {"id": name, "kind": kind, "pairs": pairs}


def _albums(report: Report, rows: _Rows) -> Iterator[tuple[_Rank, Json]]:
    for album in report["albums"]:
        kept, *others = album["folders"]
        for folder in others:
            if folder["role"] not in _DELETABLE:
                continue
            found = (
                _against(path, rows, kept["files"]) for path in folder["files"] if path in rows
            )
            pairs = list(filter(None, found))
            if not all(pair["b"]["caution"] for pair in pairs):
                facts = {"title": album["title"], "artist": album["artist"]}
                question = _about_copies("album", pairs)
                question["album"] = {**facts, "kept": kept, "copy": folder}
                yield (_ALBUM, -sum(pair["b"]["size"] or 0 for pair in pairs)), question


def _against(path: str, rows: _Rows, preferred: list[str]) -> Json | None:
    """A file with the one that would stand for it, or else with one of the `preferred`."""
    file, group = rows[path]
    for other in (file["copy_of"], *preferred, group["keep"]):
        if other in rows and other != path and rows[other][1] is group:
            return {"a": rows[other][0], "b": file}
    return None


def _duplicates(rows: _Rows, asked: set[str]) -> Iterator[tuple[_Rank, Json]]:
    for path, (file, _) in rows.items():
        is_open = file["role"] in _DELETABLE and path not in asked and not file["caution"]
        if is_open and (pair := _against(path, rows, [])):
            tier = _SPARE_FILE if file["role"] == "spare" else _RISKY_FILE
            yield (tier, -(file["size"] or 0)), _about_copies("duplicate", [pair])


def _matches(report: Report) -> Iterator[tuple[_Rank, Json]]:
    for section, kind in _PAIR_KINDS.items():
        for group in report[section]:
            files = {
                file["path"]: {key: it for key, it in file.items() if key in Track.__annotations__}
                for entry in group["files"]
                for file in with_copies(entry)
            }
            for entry in group["files"][1:]:
                # The match may be that of a duplicate of the entry's own file.
                b: Json = {**entry, **files[entry["match_path"]]}
                del b["duplicates"]
                chance = b["confidence"] if kind == "possible" else 1 - b["confidence"]
                tier = _DOUBTFUL_PAIR if chance >= _DOUBTFUL else _SURE_PAIR
                yield (tier, -chance), about_match(kind, files[entry["query_path"]], b)
