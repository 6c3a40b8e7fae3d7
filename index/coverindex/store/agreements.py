"""The files for review that the user has let go, each as it was then and for one other file.

An agreement stays when its files change or go, since they may come back. It counts only while
both hold the same bytes, which is for the advice to find out.
"""

import os
from collections.abc import Iterable
from typing import NamedTuple

from coverindex.store import journal
from coverindex.store.database import Database

# An inode or a time can be too large for SQLite's integers.
SCHEMA = """
CREATE TABLE agreements (
    path BLOB NOT NULL,
    sha256 TEXT NOT NULL,
    inode TEXT NOT NULL,
    mtime_ns TEXT NOT NULL,
    kept_path BLOB NOT NULL,
    kept_sha256 TEXT NOT NULL,
    losses TEXT NOT NULL,
    PRIMARY KEY (path, sha256)
) WITHOUT ROWID;
""" + journal.triggers(
    "agreements", "path", "sha256", "inode", "mtime_ns", "kept_path", "kept_sha256", "losses"
)
MIGRATIONS = {2: SCHEMA}


class Agreement(NamedTuple):
    path: str
    #: Of the whole file, in hexadecimal.
    sha256: str
    #: With `mtime_ns`, this tells the file from an identical copy after a rename.
    inode: int
    mtime_ns: int
    #: The file that it was weighed against.
    kept_path: str
    kept_sha256: str
    #: The names of what the user has accepted to lose.
    losses: tuple[str, ...]


class Agreements:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[Agreement]:
        """Every agreement by path, also those whose files have changed or gone."""
        return [_agreement(*row) for row in self._db.rows("SELECT * FROM agreements ORDER BY 1, 2")]

    def add(self, agreements: Iterable[Agreement]) -> None:
        """Each replaces an earlier one on the same bytes at the same path."""
        with self._db.write() as connection:
            for one in agreements:
                self.remove([one])
                connection.execute("INSERT INTO agreements VALUES (?, ?, ?, ?, ?, ?, ?)", _row(one))

    def remove(self, agreements: Iterable[Agreement]) -> None:
        with self._db.write() as connection:
            keys = [_row(one)[:2] for one in agreements]
            connection.executemany("DELETE FROM agreements WHERE path = ? AND sha256 = ?", keys)


def _row(one: Agreement) -> tuple[bytes | str, ...]:
    file = os.fsencode(one.path), one.sha256, str(one.inode), str(one.mtime_ns)
    return *file, os.fsencode(one.kept_path), one.kept_sha256, " ".join(one.losses)


def _agreement(
    path: bytes, sha256: str, inode: str, mtime_ns: str, kept: bytes, kept_sha256: str, losses: str
) -> Agreement:
    file = os.fsdecode(path), sha256, int(inode), int(mtime_ns)
    return Agreement(*file, os.fsdecode(kept), kept_sha256, tuple(losses.split()))
