"""What a question rests on: its files, their folders, and what the user has said of them."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from coverd.reports.agreements import Offer
from coverd.reports.questions import ADVICE, Json, digest, pair_id
from coverindex.host.storage import Agreement, FileRecord, Store
from coverindex.host.wishes import Wishes


class Decided:
    """The user's decisions at one moment."""

    def __init__(self, store: Store) -> None:
        #: "confirm" or "dismiss", by the id of a pair.
        self.verdicts: dict[str, str] = {}
        self.told_apart: dict[int, set[int]] = defaultdict(set)
        decisions = list(store.decisions.covered())
        for pairs, is_confirmed in decisions:
            for a, b in pairs:
                self.verdicts[pair_id(a, b)] = "confirm" if is_confirmed else "dismiss"
                for one, other in () if is_confirmed else ((a, b), (b, a)):
                    self.told_apart[one].add(other)
        live = set(store.files.live_recordings() if decisions else ())
        firsts = (next(filter(live.issuperset, pairs), None) for pairs, _ in decisions)
        #: For each decision, the id of one pair that it covers in the library.
        self.listed = dict.fromkeys(pair_id(*first) for first in firsts if first)
        # The links of a kept file stay with it, and have its stamp.
        self.kept, self.kept_stamps = store.keeps.paths(), set[bytes]()
        for files in store.files.of_recordings(store.keeps.recordings()).values():
            self.kept |= store.keeps.among(files)
            self.kept_stamps |= {it.stamp for it in files if it.path in self.kept}
        #: By the SHA-256 of the file that may go.
        self.agreements: dict[str, list[Agreement]] = {}
        for agreement in store.agreements.all():
            self.agreements.setdefault(agreement.sha256, []).append(agreement)

    def accepting(self, offer: Offer) -> list[Agreement]:
        return offer.accepted(self.agreements.get(offer.sha256, ()))


class Snapshot:
    """The library and the disk. Each file and folder is looked at once, when it is first needed."""

    def __init__(self, store: Store, decided: Decided, wishes: Wishes) -> None:
        self.decided, self.wishes = decided, wishes_digest(wishes)
        self._store, self._folder_time = store, cache(_folder_time)
        self._files: dict[str, FileRecord | None] = {}

    def take_whole(self, library: Iterable[list[FileRecord]]) -> "Snapshot":
        """Look at everything now, so that what changes while a report is made counts as changed."""
        for files in library:
            for file in files:
                self._files[file.path] = file
                self._folder_time(folder := os.path.dirname(file.image or file.path))
                self._folder_time(os.path.dirname(folder))
        return self

    def file(self, path: str) -> FileRecord | None:
        """None if it has left the library, or has changed since it was indexed."""
        if path not in self._files:
            self._files[path] = self._store.files.unchanged(path)
        return self._files[path]

    def file_of(self, recording: int) -> FileRecord | None:
        files = self._store.files.of_recordings([recording]).get(recording, ())
        return next((file for file in files if self.file(file.path)), None)

    def basis(self, question: Json) -> str | None:
        """A digest of all that the question rests on. None if one of its files has gone."""
        decided, is_advice = self.decided, question["kind"] in ADVICE
        facts: list[object] = [self.wishes if is_advice else decided.verdicts.get(question["id"])]
        for side, row in (item for pair in question["pairs"] for item in pair.items()):
            file = self.file(row["path"])
            if file is None or file.recording != row["recording"]:
                return None
            facts += file.stamp, file.online
            if is_advice:
                facts.append(self._folder_time(os.path.dirname(file.image or file.path)))
                facts.append(sorted(decided.told_apart.get(file.recording, ())))
            if is_advice and side == "b":
                facts += file.path in decided.kept, file.stamp in decided.kept_stamps
                facts.append(decided.agreements.get(row.get("sha256")))
        if album := question.get("album"):
            facts.append(self._folder_time(album["copy"]["path"]))
        return digest(facts)


def wishes_digest(wishes: Wishes) -> str:
    """A protected folder that is missing may be a mistake, and then no file is spare."""
    return digest([wishes._replace(roots=()), *map(os.path.exists, wishes.protect)])


def _folder_time(folder: str) -> int | None:
    with suppress(OSError):
        return os.stat(folder).st_mtime_ns
    return None
