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

from coverindex.host.storage import FileRecord
from coverindex.host.wishes import is_users_wish

Json = dict[str, Any]
#: A tier, and the value within it. The least comes first.
_Rank = tuple[int, float]

_ALBUM, _RISKY_FILE, _DOUBTFUL_PAIR, _SPARE_FILE, _SURE_PAIR = range(5)
#: A pair is doubtful if an answer has at least this chance of changing the report.
_DOUBTFUL = 0.05
_PAIR_KINDS = {
    "possible": "possible",
    "covers": "cover",
    "medleys": "medley",
    "variants": "variant",
    "excerpts": "excerpt",
}
_DELETABLE = ("spare", "review")
_DESCRIPTION = (
    *("path", "title", "artist", "album", "recording", "duration", "codec", "lossless"),
    *("bit_rate", "sample_rate", "channels", "bit_depth", "size", "online"),
)


def questions(report: Json) -> list[Json]:
    """One for each further copy of an album, each other file that could go, and each match."""
    groups = {file["path"]: group for group in report["duplicates"] for file in group["files"]}
    albums = list(_albums(report, groups))
    in_albums = {pair["b"]["path"] for _, album in albums for pair in album["pairs"]}
    ranked = [*albums, *_duplicates(report, in_albums), *_matches(report)]
    ranked.sort(key=lambda entry: entry[0])
    return list({question["id"]: question for _, question in ranked}.values())


def description(file: FileRecord) -> Json:
    """A file of the library, with the keys that it has in a report."""
    return {key: getattr(file, key) for key in _DESCRIPTION} | {
        "duration": round(file.duration, 2),
        "size": None if file.image or file.external else file.size,
        "online": file.online and not file.external,
    }


def about_match(kind: str, a: Json, b: Json) -> Json:
    """Whether two recordings are one song. The id stays whatever coverd comes to think of them."""
    name = "-".join(map(str, sorted((a["recording"], b["recording"]))))
    return {"id": name, "kind": kind, "pairs": [{"a": a, "b": b}]}


def _about_copies(kind: str, pairs: list[Json]) -> Json:
    """Whether files may go. The id changes with the advice, so that new advice is asked about."""
    advice = [(one["a"]["path"], one["b"]["path"], one["b"]["recording"]) for one in pairs]
    name = hashlib.blake2b(ascii((kind, advice)).encode(), digest_size=8).hexdigest()
    return {"id": name, "kind": kind, "pairs": pairs}


def _albums(report: Json, groups: dict[str, Json]) -> Iterator[tuple[_Rank, Json]]:
    for album in report["albums"]:
        kept, *others = album["folders"]
        for folder in others:
            if folder["role"] not in _DELETABLE:
                continue
            found = (_against(path, groups.get(path), kept["files"]) for path in folder["files"])
            pairs = list(filter(None, found))
            if not all(_is_wanted(pair["b"]) for pair in pairs):
                facts = {key: album[key] for key in ("title", "artist", "reason")}
                question = _about_copies("album", pairs)
                question["album"] = facts | {"kept": kept, "copy": folder}
                yield (_ALBUM, -sum(pair["b"]["size"] or 0 for pair in pairs)), question


def _is_wanted(file: Json) -> bool:
    return file["role"] == "review" and is_users_wish(file["why"])


def _against(path: str, group: Json | None, preferred: list[str]) -> Json | None:
    """A file with the one that would stand for it, or else with one of the `preferred`."""
    if group is None:
        return None
    files = {file["path"]: file for file in group["files"]}
    choices = (files[path].get("copy_of"), *preferred, group["keep"])
    other = next((one for one in choices if one in files and one != path), None)
    return {"a": files[other], "b": files[path]} if other else None


def _duplicates(report: Json, asked: set[str]) -> Iterator[tuple[_Rank, Json]]:
    for group in report["duplicates"]:
        for file in group["files"]:
            if file["role"] not in _DELETABLE or file["path"] in asked or _is_wanted(file):
                continue
            if pair := _against(file["path"], group, []):
                tier = _SPARE_FILE if file["role"] == "spare" else _RISKY_FILE
                yield (tier, -(file["size"] or 0)), _about_copies("duplicate", [pair])


def _matches(report: Json) -> Iterator[tuple[_Rank, Json]]:
    for section, kind in _PAIR_KINDS.items():
        for group in report[section]:
            files = {
                file["path"]: {key: file[key] for key in _DESCRIPTION}
                for entry in group["files"]
                for file in (entry, *entry["duplicates"])
            }
            for entry in group["files"][1:]:
                # The match may be that of a duplicate of the entry's own file.
                b = entry | files[entry["match_path"]]
                del b["duplicates"]
                chance = b["confidence"] if kind == "possible" else 1 - b["confidence"]
                tier = _DOUBTFUL_PAIR if chance >= _DOUBTFUL else _SURE_PAIR
                yield (tier, -chance), about_match(kind, files[entry["query_path"]], b)
