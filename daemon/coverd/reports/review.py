"""The review page's questions as they stand now, and the answers to them.

A report takes long, so the last one's questions are cached in a file: the first line lists them,
and each further line is one. A question whose basis has changed since then makes no claim.
"""

import json
import logging
import os
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter

from coverd.reports.archive import write_atomically
from coverd.reports.basis import Decided, Snapshot, wishes_digest
from coverd.reports.history import History
from coverd.reports.questions import Entry, Json, digest, entry_of, pair_entry, questions, unclaimed
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Store, describe
from coverindex.host.types import Report
from coverindex.host.wishes import Wishes

log = logging.getLogger(__name__)

FILE_NAME = "review.jsonl"
#: Raise it when the file's form changes. A file of another version counts as none.
_VERSION = 3
#: Version 1 stored its marks under this key, as ids of the file's questions.
_OLD_MARKS = "review.agreed"
_CHANGED = "this question has changed since it was shown, so nothing was stored: look at it again"


class Review:
    """Thread-safe. `wishes` gives the settings as they are now."""

    def __init__(self, store: Store, wishes: Callable[[], Wishes]) -> None:
        self._store, self._wishes = store, wishes
        self._path = os.path.join(store.state_dir, FILE_NAME)
        self._lock = threading.RLock()
        self._decided = lru_cache(1)(lambda state: Decided(store))
        self._head: Json | None = None
        self._entries: dict[str, Entry] = {}
        self._made_for: object = None
        #: Somebody has asked for questions, so they are kept in memory.
        self._is_read = False
        #: Grows with the changes that the store does not count.
        self.revision = 0
        self._changes_on_disk: set[str] = set()

    def state(self) -> object:
        """A value that changes whenever a new report might ask other questions."""
        return self._library_state(), wishes_digest(self._wishes())

    def _library_state(self) -> object:
        counts = self._store.files.generation(), self._store.journal.position(), self.revision
        return counts, *self._store.roots.all().items()

    def is_outdated(self) -> bool:
        return self.state() != self._made_for

    def snapshot(self) -> Snapshot:
        return Snapshot(self._store, self._decided(self._library_state()), self._wishes())

    def replace(self, report: Report, before: Snapshot, state: object) -> None:
        """Take a report's questions. `before` and `state` were taken before it was made."""
        entries = []
        for question in questions(report):
            if album := question.get("album"):
                paired = {pair["b"]["path"] for pair in question["pairs"]}
                alone = (before.file(it) for it in album["copy"]["files"] if it not in paired)
                album["extras"] = list(map(describe, filter(None, alone)))
            entries.append(entry_of(self._store, question, before.basis(question)))
        counts = {key: report["summary"][f"tidy_{key}"] for key in ("files", "bytes")}
        tidy = counts | {"command": report["tidy_command"]}
        head = {"version": _VERSION, "warnings": report["warnings"], "tidy": tidy}
        first = json.dumps(head | {"entries": [entry[:-1] for entry in entries]}).encode()
        is_written = False
        # A full disk must not cost the report that tells what to delete.
        try:
            if self._store.meta.get(_OLD_MARKS):
                self._load()
            write_atomically(self._path, b"\n".join([first, *(entry.line for entry in entries)]))
            is_written = True
        except CoverIndexError as error:
            log.warning("%s", error)
        with self._lock:
            self._head, self._entries, self._made_for = None, {}, state
            # The questions lie scattered in a report's memory, and would hold on to all of it.
            if self._is_read or not is_written:
                self._head, self._entries = head, {entry.id: entry for entry in entries}

    def page(self, show: str, current: str, limit: int) -> Json:
        """Of the questions that are "open", "decided", or open and of one kind, those near one.

        The `current` one is among them whatever its decision. Its pair's id may stand for its own.
        """
        with self._lock:
            now, is_outdated = self.snapshot(), self.is_outdated()
            entries, places, decisions = self._present(now)
            if current not in entries:
                current = next((it.id for it in entries.values() if it.pair == current), "")
            lists = {
                id: ("decided",) if decisions[id] else ("open", entry.kind)
                for id, entry in entries.items()
            }
            listed = [id for id in entries if show in lists[id] or id == current]
            first = max(0, listed.index(current) - 1) // limit * limit if current else 0
            shown = listed[first : first + limit + 2]
            held = sorted(
                (it for it in places.items() if it[0] in decisions.items()), key=itemgetter(1)
            )
            latest = (self._read(entries[id], it, now) for (id, it), _ in reversed(held))
            read = {id: self._read(entries[id], decisions[id], now) for id in shown}
            changes = {one["state"] for one in read.values() if one and "checking" in one}
            if not is_outdated and changes - self._changes_on_disk:
                self._changes_on_disk |= changes
                self.revision += 1
            return {
                "questions": list(filter(None, read.values())),
                "current": current,
                "before": first,
                "after": len(listed) - first - len(shown),
                "counts": Counter(it for id in lists if read.get(id, True) for it in lists[id]),
                "latest": next(filter(None, latest), None),
                "warnings": (self._head or {}).get("warnings", []),
                "tidy": (self._head or {}).get("tidy"),
                "outdated": self.is_outdated(),
            }

    def answer(self, id: str, decision: str, state: str) -> Json:
        """Store a decision, if the question is still in the state that it was given for."""
        store = self._store
        with self._lock, store.transaction():
            entries, _, decisions = self._present(now := self.snapshot(), id)
            entry, start = entries.get(id), store.journal.position()
            # A pair is a question of audio, and any of its files will do.
            entry = pair_entry(id) if entry and entry.kind == "pair" else entry
            question = entry and self._read(entry, decisions[id], now)
            if not (entry and question) or question["state"] != state:
                raise CoverIndexError(_CHANGED)
            if decision not in question["choices"]:
                raise CoverIndexError(f"{decision} is no answer to this question now")
            self._write(entry, decision, undo=False)
            History(store).add(entry, decision, list(entries.values()), start)
        return {"changed": True}

    def undo(self, id: str, decision: str) -> Json:
        """Take back a question's decision. What an answer had replaced then holds again."""
        with self._lock, self._store.transaction():
            entries, places, decisions = self._present(self.snapshot(), id)
            if decisions.get(id) != decision:
                raise CoverIndexError(_CHANGED)
            if (id, decision) in places:
                History(self._store).revert(places[id, decision])
            # The decision may have come from elsewhere. What an answer found there stays.
            if decision not in ("keep", "agree") or _stands(
                entries[id], decision, Decided(self._store)
            ):
                self._write(entries[id], decision, undo=True)
        return {"changed": True}

    def _write(self, entry: Entry, decision: str, *, undo: bool) -> None:
        store = self._store
        if decision in ("confirm", "dismiss"):
            store.decisions.decide(*entry.recordings, decision == "confirm", undo=undo)
        for file in filter(None, map(store.files.lookup, entry.paths * (decision == "keep"))):
            (files,) = store.files.of_recordings([file.recording]).values()
            store.keeps.keep([file], files, undo=undo)
        if decision == "agree":
            decided = Decided(store)
            for offer in entry.offers:
                if undo:
                    store.agreements.remove(decided.accepting(offer))
                elif not decided.accepting(offer):
                    offer.accept(store)

    def _present(
        self, now: Snapshot, *asked: str
    ) -> tuple[dict[str, Entry], dict[tuple[str, str], int], dict[str, str | None]]:
        """The report's questions and every decided pair, `History.places`, and their decisions."""
        self._is_read = True
        self._load()
        if self._head is None:
            self._made_for = None
        entries, verdicts = dict(self._entries), now.decided.verdicts
        copies = {it.pair for it in entries.values() if verdicts.get(it.pair) in it.choices}
        for id in (*(it for it in now.decided.listed if it not in copies), *asked):
            if id not in entries and (entry := pair_entry(id)):
                entries[id] = entry
        places = History(self._store).places(list(entries.values()))

        def decision(entry: Entry) -> str | None:
            if verdicts.get(entry.pair) in entry.choices:
                return verdicts[entry.pair]
            for name in ("keep", "agree"):
                if _stands(entry, name, now.decided):
                    return name
            return "mark" if (entry.id, "mark") in places else None

        return entries, places, {id: decision(entry) for id, entry in entries.items()}

    def _read(self, entry: Entry, decision: str | None, now: Snapshot) -> Json | None:
        """A question with its `state`. None if one of its files has gone or changed."""
        question: Json = {"id": entry.id, "kind": "cover", "pairs": []}
        with suppress(ValueError):
            question = json.loads(entry.line)
        basis = now.basis(question) if question["pairs"] else None
        settled = (decision, "mark") if decision == "agree" else (decision,)
        choices = [choice for choice in entry.choices if choice not in settled]
        question |= {"decision": decision, "state": decision or "", "choices": choices}
        if entry.kind == "pair":
            if basis and basis == entry.basis:
                return question
            a, b = map(now.file_of, entry.recordings)
            return question | {"pairs": [{"a": describe(a), "b": describe(b)}]} if a and b else None
        if basis is None:
            return None
        question["state"] += f" {basis} {entry.advice} {digest(entry.offers)}"
        is_held = decision in ("keep", "dismiss")
        # The basis does not show a decision that changed, and changed back, during the report.
        is_stale = is_held and question["pairs"][0]["b"]["role"] == "spare"
        is_stale |= any(it.was_agreed and not now.decided.accepting(it) for it in entry.offers)
        if basis != entry.basis or is_stale:
            return unclaimed(question) | {"checking": True, "choices": []}
        return question | {"choices": []} if is_held else question

    def _load(self) -> None:
        with self._lock, suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            if self._head is not None:
                return
            with open(self._path, "rb") as file:
                first, *lines = file.read().split(b"\n")
            head = json.loads(first)
            if head["version"] == _VERSION:
                rows = zip(head.pop("entries"), lines, strict=True)
                self._entries = {row[0]: Entry._make((*row, line)) for row, line in rows}
            elif marked := self._store.meta.get(_OLD_MARKS):
                old = [entry_of(self._store, json.loads(line), None) for line in lines]
                with self._store.transaction():
                    history, position = History(self._store), self._store.journal.position()
                    for entry in (entry for entry in old if entry.id in marked):
                        history.add(entry, "mark", old, position)
                    self._store.meta.set(_OLD_MARKS, None)
            self._head = head


def _stands(entry: Entry, decision: str, decided: Decided) -> bool:
    """Whether a keep, or an agreement, covers all the files of a question that it can."""
    if decision == "keep":
        return bool(entry.paths) and decided.kept.issuperset(entry.paths)
    return bool(entry.offered) and all(map(decided.accepting, entry.offers))
