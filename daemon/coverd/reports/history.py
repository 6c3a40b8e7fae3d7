"""The answers that were given on the review page, oldest first, each with how to take it back.

A "mark" says only that advice was heard. It is stored nowhere else, and changes no report.
"""

import os
from collections import defaultdict
from typing import NamedTuple

from coverd.reports.questions import Entry
from coverindex.host.storage import Store

_KEY = "review.answers"


class Answer(NamedTuple):
    decision: str
    #: The audio that it is about, as `Entry.subject` names it.
    subject: str
    #: Identical copies have one subject. This was given for the first path, and not for the others.
    paths: list[str]
    #: The positions of the store's journal before and after it.
    start: int
    end: int


class History:
    """Change it only within a transaction."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._answers = list(map(Answer._make, store.meta.get(_KEY) or ()))

    def add(self, entry: Entry, decision: str, entries: list[Entry], start: int) -> None:
        subject = entry.subject(decision)
        alike = (it.path for it in entries if it.subject(decision) == subject)
        others = [path for path in alike if path != entry.path and decision != "dismiss"]
        end = self._store.journal.position()
        self._answers.append(Answer(decision, subject, [entry.path, *others], start, end))
        self._store.meta.set(_KEY, self._answers)

    def revert(self, place: int) -> None:
        answer = self._answers.pop(place)
        self._store.journal.revert(answer.start, answer.end)
        self._store.meta.set(_KEY, self._answers)

    def places(self, entries: list[Entry]) -> dict[tuple[str, str], int]:
        """The place of the latest answer, for each question's id and each decision.

        If an answer's file has moved, it goes to the likeliest copy that it was not withheld from.
        """
        about: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries if self._answers else ():
            for decision in entry.choices:
                about[entry.subject(decision)].append(entry)
        ranked = []
        for place, (decision, subject, (path, *others), *_) in enumerate(self._answers):
            for entry in about[subject]:
                if entry.path not in others:
                    shared = len(os.path.commonpath([path[::-1], entry.path[::-1]]))
                    ranked.append((entry.path == path, shared, place, (entry.id, decision)))
        found, taken = dict[tuple[str, str], int](), set()
        for *_, place, key in sorted(ranked, reverse=True):
            if key not in found and place not in taken:
                found[key] = place
                taken.add(place)
        return found
