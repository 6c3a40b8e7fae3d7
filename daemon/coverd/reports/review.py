"""The last report's questions, a page at a time, with the user's decisions as they stand now.

They are cached in a file of the state folder. Its first line lists them, and each further line is
one question, so that a page of a large library is served without parsing the rest.
"""

import json
import logging
import os
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from coverd.reports.archive import write_atomically
from coverd.reports.questions import Json, about_match, questions
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Store, describe
from coverindex.host.types import Match, Report

log = logging.getLogger(__name__)

FILE_NAME = "review.jsonl"
#: Raise it when the file's form changes. A file of another version counts as none.
_VERSION = 1
#: The key in the store of the ids of the advice that the user has agreed with.
_AGREED = "review.agreed"
#: Matches that are kept between two reports.
_MOST_FOUND = 1000
#: The kinds whose question is whether files may go. Each other kind is a "pair".
_ADVICE = ("album", "duplicate")


class _Entry(NamedTuple):
    """A question's line, and what its decision depends on."""

    id: str
    kind: str
    #: The recordings of each pair, the smaller first.
    pairs: list[list[int]]
    #: The files that could go.
    paths: list[str]
    line: bytes


def _entry(question: Json) -> _Entry:
    pairs, kind = question["pairs"], question["kind"]
    return _Entry(
        question["id"],
        kind if kind in _ADVICE else "pair",
        [sorted((pair["a"]["recording"], pair["b"]["recording"])) for pair in pairs],
        [pair["b"]["path"] for pair in pairs if kind in _ADVICE],
        json.dumps(question, separators=(",", ":")).encode(),
    )


class Review:
    """Thread-safe. Another process may replace the file."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._path = os.path.join(store.state_dir, FILE_NAME)
        self._lock = threading.Lock()
        self._stamp: tuple[int, int] | None = None
        self._head: Json = {}
        self._entries: dict[str, _Entry] = {}
        self._found: dict[str, _Entry] = {}
        #: The questions that name a file which the library of this generation lacks.
        self._gone: tuple[int, set[str]] = (-1, set())

    def replace(self, report: Report, generation: int) -> None:
        """Take the questions of a report on this generation of the library's files.

        Those that were decided stay, so that they can be taken back.
        """
        entries = {one.id: one for one in map(_entry, questions(report))}
        with self._lock:
            decision = self._decider()
            for old in self._current():
                if decision(old):
                    entries.setdefault(old.id, old)
            head = {"version": _VERSION, "made": report["created"], "generation": generation}
            first = json.dumps(head | {"entries": [one[:-1] for one in entries.values()]})
            lines = [first.encode(), *(one.line for one in entries.values())]
            self._found.clear()
            try:
                write_atomically(self._path, b"\n".join(lines))
            except CoverIndexError as error:
                # A full disk must not cost the report that tells what to delete.
                log.warning("%s", error)
                self._head, self._entries = head, entries

    def add(self, path: str, match: Match) -> None:
        """Ask about a cover that was found since the last report. Copies wait for their advice."""
        a, b = map(self._store.files.lookup, (path, match["path"]))
        if not (a and b and match["relation"] == "cover"):
            return
        kind = "variant" if match["same_recording"] else "cover"
        entry = _entry(about_match(kind, {**describe(a)}, {**describe(b), **match}))
        with self._lock:
            if len(self._found) < _MOST_FOUND:
                self._found[entry.id] = entry

    def agree(self, id: str, undo: bool) -> dict[str, Any]:
        """Remember that a question's advice was heard and accepted. That changes no report."""
        with self._store.transaction():
            before = set(self._store.meta.get(_AGREED) or ())
            after = before - {id} if undo else before | {id}
            self._store.meta.set(_AGREED, sorted(after))
        return {"changed": after != before}

    def page(self, show: str, offset: int, limit: int) -> dict[str, Any]:
        """Some of the questions that are "open", "decided", or open and of one kind."""
        with self._lock:
            generation, decision = self._store.files.generation(), self._decider()
            if self._gone[0] != generation:
                self._gone = generation, set()
            gone = self._gone[1]
            counts: Counter[str] = Counter(dict.fromkeys(("open", "decided", "pair", *_ADVICE), 0))
            shown: list[Json] = []
            for entry in self._current():
                if entry.id in gone:
                    continue
                decided = decision(entry)
                lists = ("decided",) if decided else ("open", entry.kind)
                if show in lists and counts[show] >= offset and len(shown) < limit:
                    if (question := self._read(entry)) is None:
                        gone.add(entry.id)
                        continue
                    shown.append(question | {"decision": decided})
                for name in lists:
                    counts[name] += 1
            return {
                "made": self._head.get("made"),
                "outdated": self._head.get("generation") != generation,
                "counts": counts,
                "questions": shown,
            }

    def _read(self, entry: _Entry) -> Json | None:
        """The question, unless one of its files has gone or changed."""
        try:
            question = json.loads(entry.line)
        except ValueError:
            return None
        for file in (pair[side] for pair in question["pairs"] for side in "ab"):
            now = self._store.files.lookup(file["path"])
            if now is None or now.recording != file["recording"]:
                return None
        return question

    def _decider(self) -> Callable[[_Entry], str | None]:
        store = self._store
        dismissed, confirmed = store.decisions.dismissed(), store.decisions.confirmed()
        kept, agreed = store.keeps.paths(), set(store.meta.get(_AGREED) or ())

        def decision(entry: _Entry) -> str | None:
            recordings = tuple(entry.pairs[0])
            if entry.kind != "album" and recordings in dismissed:
                return "dismiss"
            if entry.kind == "pair":
                return "confirm" if recordings in confirmed else None
            if kept.issuperset(entry.paths):
                return "keep"
            return "agree" if entry.id in agreed else None

        return decision

    def _current(self) -> list[_Entry]:
        with suppress(OSError, ValueError, TypeError, KeyError), open(self._path, "rb") as file:
            status = os.fstat(file.fileno())
            if (stamp := (status.st_ino, status.st_mtime_ns)) != self._stamp:
                self._stamp = stamp
                self._load(*file.read().split(b"\n"))
        found = (one for one in self._found.values() if one.id not in self._entries)
        return [*self._entries.values(), *found]

    def _load(self, first: bytes, *lines: bytes) -> None:
        head = json.loads(first)
        if head["version"] != _VERSION:
            raise ValueError("another version wrote it")
        rows = zip(head.pop("entries"), lines, strict=True)
        self._head, self._entries = head, {row[0]: _Entry._make((*row, line)) for row, line in rows}
