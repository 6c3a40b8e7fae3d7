"""The user's dismissals and confirmations, and all decisions at once for an export or an import.

A decision names two recordings by digest, and covers their copies too. Of those that cover a pair,
the latest holds. The earlier ones stay, and hold again when it is taken back.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import permutations, product, takewhile
from typing import NamedTuple

from coverindex.features.model import Features
from coverindex.store import journal
from coverindex.store.agreements import Agreement, Agreements
from coverindex.store.copies import Copies
from coverindex.store.database import Database
from coverindex.store.edges import Pair, pair
from coverindex.store.files import Files
from coverindex.store.recordings import Recordings

SCHEMA = """
CREATE TABLE decisions (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    first BLOB NOT NULL,
    second BLOB NOT NULL,
    is_confirmed INTEGER NOT NULL,
    CHECK (first < second)
);
CREATE INDEX decisions_by_first ON decisions (first);
CREATE INDEX decisions_by_second ON decisions (second);
""" + journal.triggers("decisions", "serial", "first", "second", "is_confirmed")
# Format 2 kept no order, so where two decisions on copies disagree, the dismissal holds.
MIGRATIONS = {
    1: "CREATE TABLE confirmations (first, second, was_dismissed)",
    2: f"""{SCHEMA}
INSERT INTO decisions SELECT NULL, first, second, step = 2 FROM (
    SELECT first, second, 1 AS step FROM confirmations WHERE was_dismissed
    UNION SELECT first, second, 2 FROM confirmations
    UNION SELECT first, second, 3 FROM dismissals
) WHERE first < second ORDER BY step;
DROP TABLE confirmations; DROP TABLE dismissals;""",
}

#: Stands for the digest of a query that is not in the store.
_OUTSIDER = b""


class _Decision(NamedTuple):
    """A confirmation or else a dismissal. A later one has a higher serial."""

    serial: int
    first: bytes
    second: bytes
    is_confirmed: bool


class Decisions(NamedTuple):
    """All that an export holds."""

    #: For two digests, the smaller first: whether they are confirmed, then what that replaced.
    pairs: dict[tuple[bytes, bytes], list[bool]]
    #: A digest and a path.
    keeps: set[tuple[bytes, str]]
    fingerprints: dict[bytes, bytes]
    agreements: tuple[Agreement, ...] = ()


class DecisionTables:
    def __init__(
        self,
        db: Database,
        recordings: Recordings,
        files: Files,
        copies: Copies,
        agreements: Agreements,
    ) -> None:
        self._db, self._recordings, self._files, self._copies = db, recordings, files, copies
        self._agreements = agreements

    def decide(self, one: int, other: int, is_confirmed: bool, *, undo: bool = False) -> bool:
        """Confirm or dismiss two recordings, or take that back. True if their verdict changed."""
        with self._db.write() as connection:
            key = sorted(self._recordings.digest(it) or b"" for it in (one, other))
            row = *key, is_confirmed

            def agreeing() -> list[_Decision]:
                return list(takewhile(lambda it: it.is_confirmed == row[-1], self._history(*key)))

            before = agreeing()
            while undo and (left := agreeing()):
                # The pair's own goes first, since another may cover the pair only because of it.
                own = max(left, key=lambda it: it[1:] == row)
                connection.execute("DELETE FROM decisions WHERE serial = ?", (own.serial,))
            if not undo and row not in [it[1:] for it in before]:
                connection.execute("INSERT INTO decisions VALUES (NULL, ?, ?, ?)", row)
                self._copies.catch_up()
        return undo == bool(before)

    def about(self, track: int | Features) -> dict[int, bool]:
        """The recordings that are confirmed (True) or dismissed with a recording, or a query."""
        return dict(self._about(track))

    def told_apart_from(self, track: int | Features) -> set[int]:
        """The recordings that are `told_apart` from a recording, or from a query."""
        return {other for other, is_confirmed in self._about(track) if not is_confirmed}

    def _about(self, track: int | Features) -> list[tuple[int, bool]]:
        if isinstance(track, Features):
            found = self._covering(_OUTSIDER, *self._copies.recognise(track))
        else:
            found = self._covering(self._recordings.digest(track) or _OUTSIDER)
        return [(other, it.is_confirmed) for it, others in found for other in self._ids(others)]

    def dismissed_with(self, recording: int) -> set[int]:
        """The recordings that the user said are unrelated to this one."""
        return {other for other, is_confirmed in self.about(recording).items() if not is_confirmed}

    def covered(self) -> Iterator[tuple[list[Pair], bool]]:
        """Each decision, oldest first: the pairs that it covers, its own first, and its verdict."""
        for decision in self._select("1"):
            sides = (sorted(it, key=decision.count, reverse=True) for it in self._sides(decision))
            pairs = product(*map(self._ids, sides))
            yield [pair(a, b) for a, b in pairs if a != b], decision.is_confirmed

    def dismissed(self) -> set[Pair]:
        """Every dismissed pair whose recordings are both in the store."""
        return {key for key, is_confirmed in dict(self._verdicts()).items() if not is_confirmed}

    def confirmed(self) -> set[Pair]:
        """Every confirmed pair whose recordings are both in the store."""
        return {key for key, is_confirmed in dict(self._verdicts()).items() if is_confirmed}

    def told_apart(self) -> set[Pair]:
        """The pairs that are never copies of each other, whatever they sound like.

        "One song" does not say "one recording". So a dismissal that a confirmation has replaced
        still counts here, or else that confirmation could make a file spare.
        """
        return {key for key, is_confirmed in self._verdicts() if not is_confirmed}

    def all(self) -> Decisions:
        """Every decision. A kept file that was encoded anew is named by both of its digests."""
        rows = self._db.rows("SELECT * FROM keeps")
        keeps = {(digest, os.fsdecode(path)) for digest, path in rows}
        for path in {path for _, path in keeps}:
            file = self._files.lookup(path)
            if file and (now := self._recordings.digest(file.recording)):
                keeps.add((now, path))
        pairs = {one[1:3]: self._latest_first(*one[1:3]) for one in self._select("1")}
        named = {it: data for key in pairs for it in key if (data := self._copies.fingerprint(it))}
        return Decisions(pairs, keeps, named, tuple(self._agreements.all()))

    def merge(self, given: Decisions) -> tuple[Decisions, list[tuple[bytes, bytes]]]:
        """Add what is new, all or nothing. Returns that, and what the store says the opposite of.

        What is added counts as older than all that the store holds, and so replaces nothing.
        """
        # No search will find the copies of what the store lacks. This pass holds no lock.
        find = self._recordings.find
        if absent := {it: data for it, data in given.fingerprints.items() if not find(it)}:
            self._copies.seek(absent, [one for _, one in self._recordings.serials()])
        with self._db.write() as connection:
            own = self.all()
            agreed = {(one.path, one.sha256) for one in own.agreements}
            new = tuple(one for one in given.agreements if (one.path, one.sha256) not in agreed)
            added, conflicts = Decisions({}, given.keeps - own.keeps, {}, new), []
            for key, verdicts in given.pairs.items():
                if (held := self._latest_first(*key)) and held[0] != verdicts[0]:
                    conflicts.append(key)
                elif verdicts[len(held) :]:
                    added.pairs[key] = verdicts
            # Each goes below the last, so where two on copies disagree, the dismissal holds.
            stack = [(*it, key) for key, found in added.pairs.items() for it in enumerate(found)]
            connection.executemany(
                "INSERT INTO decisions SELECT -1 - ifnull(max(position), 0), ?, ?, ? FROM journal",
                [(*key, is_confirmed) for _, is_confirmed, key in sorted(stack)],
            )
            rows = [(digest, os.fsencode(path)) for digest, path in added.keeps]
            connection.executemany("INSERT OR IGNORE INTO keeps VALUES (?, ?)", rows)
            self._agreements.add(new)
            self._copies.catch_up()
        return added, conflicts

    def performance(self, named: bytes) -> set[bytes]:
        """A named digest and its copies, but for those that the user has told apart from it."""
        copies = self._db.column(
            "SELECT digest FROM copies WHERE named = :it AND NOT EXISTS (SELECT 1 FROM decisions "
            "WHERE first = min(:it, digest) AND second = max(:it, digest) AND NOT is_confirmed)",
            it=named,
        )
        return {named, *copies}

    def _sides(self, decision: _Decision, outsider_of: tuple[bytes, ...] = ()) -> list[set[bytes]]:
        """The digests that a decision covers, on either side.

        If its two recordings are duplicates, nothing shows which a third one is a copy of. That
        one stands in for each of the two that has left the library.
        """
        named = decision.first, decision.second
        sides = [self.performance(it) | {_OUTSIDER if it in outsider_of else it} for it in named]
        shared = sides[0] & sides[1]
        for side, digest in zip(sides, named, strict=True):
            if shared and self._files.of_recordings(self._ids({digest})):
                side -= shared - {digest}
        return sides

    def _covering(self, digest: bytes, *copy_of: bytes) -> Iterator[tuple[_Decision, set[bytes]]]:
        """Each decision that covers a digest, oldest first, with the digests on its other side."""
        originals = self._db.column("SELECT named FROM copies WHERE digest = ?", digest)
        named = {digest, *copy_of, *originals}
        naming = {one for it in named for one in self._select("first = :it OR second = :it", it=it)}
        for decision in sorted(naming):
            for ours, theirs in permutations(self._sides(decision, copy_of)):
                if digest in ours:
                    yield decision, theirs - {digest}

    def _history(self, one: bytes, other: bytes) -> list[_Decision]:
        """The decisions that cover two digests, the latest first."""
        return [decision for decision, others in self._covering(one) if other in others][::-1]

    def _latest_first(self, one: bytes, other: bytes) -> list[bool]:
        return list(dict.fromkeys(it.is_confirmed for it in self._history(one, other)))

    def _verdicts(self) -> Iterator[tuple[Pair, bool]]:
        return ((key, verdict) for pairs, verdict in self.covered() for key in pairs)

    def _ids(self, digests: Iterable[bytes]) -> list[int]:
        return list(filter(None, map(self._recordings.find, digests)))

    def _select(self, condition: str, **values: bytes) -> list[_Decision]:
        query = f"SELECT * FROM decisions WHERE {condition} ORDER BY serial"
        rows = self._db.rows(query, **values)
        return [_Decision(serial, a, b, bool(verdict)) for serial, a, b, verdict in rows]
