"""All of the user's decisions at once, by audio digest: to export them, and to restore them.

The tables are those of `edges` and `checks`. Nothing here needs the audio to be in the store.
"""

import os
from typing import NamedTuple

from coverindex.store.database import Database
from coverindex.store.files import Files

#: The digests of two recordings, the smaller first.
DigestPair = tuple[bytes, bytes]


class Decisions(NamedTuple):
    dismissals: set[DigestPair]
    #: For each, whether it replaced a dismissal.
    confirmations: dict[DigestPair, bool]
    #: A digest and a path.
    keeps: set[tuple[bytes, str]]


class Merged(NamedTuple):
    added: Decisions
    #: Pairs on which the store already held the opposite decision.
    conflicts: set[DigestPair]


class DecisionTables:
    def __init__(self, db: Database, files: Files) -> None:
        self._db, self._files = db, files

    def all(self) -> Decisions:
        """Every decision. A kept file that was encoded anew is named by both of its digests."""
        execute = self._db.read().execute
        # One statement, so that a pair which is being decided anew shows in just one table.
        pairs = execute(
            "SELECT first, second, NULL FROM dismissals WHERE first < second UNION ALL "
            "SELECT first, second, was_dismissed FROM confirmations WHERE first < second"
        ).fetchall()
        keeps = {(digest, os.fsdecode(path)) for digest, path in execute("SELECT * FROM keeps")}
        for path in {path for _, path in keeps}:
            if file := self._files.lookup(path):
                rows = execute("SELECT digest FROM recordings WHERE id = ?", (file.recording,))
                keeps.update((digest, path) for (digest,) in rows)
        return Decisions(
            {(a, b) for a, b, replaced in pairs if replaced is None},
            {(a, b): bool(replaced) for a, b, replaced in pairs if replaced is not None},
            keeps,
        )

    def merge(self, given: Decisions) -> Merged:
        """Add what is new, all or nothing. No decision that the store holds is replaced."""
        with self._db.write() as connection:
            held = self.all()
            conflicts = given.dismissals & held.confirmations.keys()
            conflicts |= given.confirmations.keys() & held.dismissals
            confirmations = {
                key: replaced
                for key, replaced in given.confirmations.items()
                if key not in conflicts
                and (key not in held.confirmations or replaced > held.confirmations[key])
            }
            added = Decisions(
                given.dismissals - held.dismissals - conflicts,
                confirmations,
                given.keeps - held.keeps,
            )
            connection.executemany(
                "INSERT INTO dismissals VALUES (:a, :b), (:b, :a)",
                [{"a": a, "b": b} for a, b in added.dismissals],
            )
            connection.executemany(
                "INSERT OR REPLACE INTO confirmations VALUES (:a, :b, :was), (:b, :a, :was)",
                [{"a": a, "b": b, "was": was} for (a, b), was in confirmations.items()],
            )
            connection.executemany(
                "INSERT OR IGNORE INTO keeps VALUES (?, ?)",
                [(digest, os.fsencode(path)) for digest, path in added.keeps],
            )
        return Merged(added, conflicts)
