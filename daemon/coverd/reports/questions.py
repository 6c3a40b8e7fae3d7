"""A report as questions for a listener, the most valuable first.

A question is `{id, kind, pairs: [{a, b}, ...]}`, where `b` is a report's file with its match or
its advice, and `a` is the file that it is heard against. Only an album has several pairs.

Further copies of an album come first, since one answer settles all their tracks. Then come files
for review, doubtful pairs, the files that `tidy` takes anyway, and sure pairs. Copies are ordered
by size, and pairs by the chance that an answer changes the report. A protected copy gets none.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from coverd.reports.agreements import Offer
from coverindex.host.storage import Store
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
#: The kinds whose question is whether files may go. Each other kind is a "pair".
ADVICE = ("album", "duplicate")
_DELETABLE = ("spare", "review")
#: For each path in `duplicates`, its row and its group.
_Rows = dict[str, tuple[Row, Group]]


class Entry(NamedTuple):
    """A question as a line of JSON, with all that is needed to list it and to find its decision."""

    id: str
    kind: str
    #: The id of its first pair.
    pair: str
    choices: list[str]
    #: The files that could go, a digest of their audio, and one of the advice on that audio.
    paths: list[str]
    audio: str = ""
    advice: str = ""
    basis: str | None = None
    #: The values of an `Offer` for each file that a yes lets go.
    offered: Sequence[Sequence[Any]] = ()
    line: bytes = b""

    @property
    def path(self) -> str:
        return self.paths[0] if self.paths else ""

    @property
    def offers(self) -> list[Offer]:
        return list(map(Offer._make, self.offered))

    @property
    def recordings(self) -> tuple[int, int]:
        a, b = self.pair.split("-")
        return int(a), int(b)

    def subject(self, decision: str) -> str:
        """What a decision on this question is about, wherever its files may move."""
        if decision in ("confirm", "dismiss"):
            return decision + self.pair
        if decision == "agree":
            return decision + self.audio
        return self.audio if decision == "keep" else self.advice


def entry_of(store: Store, question: Json, basis: str | None) -> Entry:
    id, kind, pairs = question["id"], question["kind"], question["pairs"]
    a, b = ([pair[side]["recording"] for pair in pairs] for side in "ab")
    line = json.dumps(question, separators=(",", ":")).encode()
    if kind not in ADVICE:
        return Entry(id, "pair", id, ["confirm", "dismiss"], [], basis=basis, line=line)
    offers = list(filter(None, (Offer.of(pair["b"], pair["a"]) for pair in pairs)))
    choices = ["agree"] * bool(offers) + ["mark", "keep"]
    choices += ["dismiss"] * (kind == "duplicate" and a != b)
    paths = [pair["b"]["path"] for pair in pairs if pair["b"].get("caution") != "protected"]
    staying, going = (sorted(store.recordings.digest(it) or b"" for it in side) for side in (a, b))
    role = (question["album"]["copy"] if kind == "album" else pairs[0]["b"])["role"]
    names = digest([kind, going]), digest([kind, going, role, staying])
    return Entry(id, kind, pair_id(a[0], b[0]), choices, paths, *names, basis, offers, line)


def pair_entry(id: str) -> Entry | None:
    """Any two recordings can be asked about, whether or not a report holds them."""
    found = re.fullmatch(r"([1-9]\d{,14})-([1-9]\d{,14})", id)
    is_pair = found and int(found[1]) < int(found[2])
    return Entry(id, "pair", id, ["confirm", "dismiss"], []) if is_pair else None


def pair_id(one: int, other: int) -> str:
    """The id of a question about a match, which stays whatever coverd comes to think of it."""
    return f"{min(one, other)}-{max(one, other)}"


def digest(facts: object) -> str:
    return hashlib.blake2b(ascii(facts).encode(), digest_size=8).hexdigest()


def unclaimed(question: Json) -> Json:
    """A question with its files, and none of the advice on them."""
    for copy in (question["album"][key] for key in ("kept", "copy") if "album" in question):
        del copy["role"], copy["why"], copy["frees_bytes"]
    pairs = [{side: _track(row) for side, row in pair.items()} for pair in question["pairs"]]
    return question | {"pairs": pairs}


def _track(row: Row) -> Json:
    return {key: value for key, value in row.items() if key in Track.__annotations__}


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


def _about_copies(kind: str, pairs: list[Json]) -> Json:
    going = [(pair["b"]["path"], pair["b"]["recording"]) for pair in pairs]
    return {"id": digest([kind, going]), "kind": kind, "pairs": pairs}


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
            if any(pair["b"]["caution"] != "protected" for pair in pairs):
                facts = {"title": album["title"], "artist": album["artist"]}
                question = _about_copies("album", pairs)
                question["album"] = {**facts, "kept": kept, "copy": folder}
                yield (_ALBUM, -sum(pair["b"]["size"] or 0 for pair in pairs)), question


def _against(path: str, rows: _Rows, preferred: list[str]) -> Json | None:
    """A file with the one that would stand for it, or else with one of the `preferred`."""
    file, group = rows[path]
    stand_in = group["keep"] if file.get("can_agree") or file.get("agreed") else file["copy_of"]
    for other in (stand_in, *preferred, group["keep"]):
        if other in rows and other != path and rows[other][1] is group:
            return {"a": rows[other][0], "b": file}
    return None


def _duplicates(rows: _Rows, asked: set[str]) -> Iterator[tuple[_Rank, Json]]:
    for path, (file, _) in rows.items():
        is_asked = file["role"] in _DELETABLE and file["caution"] != "protected"
        if is_asked and path not in asked and (pair := _against(path, rows, [])):
            tier = _SPARE_FILE if file["role"] == "spare" or file.get("tidy") else _RISKY_FILE
            yield (tier, -(file["size"] or 0)), _about_copies("duplicate", [pair])


def _matches(report: Report) -> Iterator[tuple[_Rank, Json]]:
    for section, kind in _PAIR_KINDS.items():
        for group in report[section]:
            files = {it["path"]: _track(it) for row in group["files"] for it in with_copies(row)}
            for entry in group["files"][1:]:
                # The match may be that of a duplicate of the entry's own file.
                b: Json = {**entry, **files[entry["match_path"]]}
                del b["duplicates"]
                chance = b["confidence"] if kind == "possible" else 1 - b["confidence"]
                tier = _DOUBTFUL_PAIR if chance >= _DOUBTFUL else _SURE_PAIR
                a = files[entry["query_path"]]
                id = pair_id(a["recording"], b["recording"])
                yield (tier, -chance), {"id": id, "kind": kind, "pairs": [{"a": a, "b": b}]}
