"""The files for review that the user has let go, each as it was then and for one other file.

An agreement stays when its files change or go, since they may come back. It counts only while
both hold the same bytes.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal, NamedTuple

from coverindex.audio import contents
from coverindex.store import journal
from coverindex.store.checks import Checks
from coverindex.store.database import Database
from coverindex.store.files import FileRecord, Files
from coverindex.store.recordings import Recordings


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
    #: The digests of the two files' recordings, by which they are found after a move.
    audio: bytes = b""
    kept_audio: bytes = b""

    def names(self, path: str) -> bool:
        """Whether it was given for this path, or for the file that has been renamed to it."""
        if path == self.path:
            return True
        with suppress(OSError):
            status = os.stat(path)
            is_same = (status.st_ino, status.st_mtime_ns) == (self.inode, self.mtime_ns)
            return is_same and status.st_nlink == 1
        return False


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
    audio BLOB NOT NULL,
    kept_audio BLOB NOT NULL,
    PRIMARY KEY (path, sha256)
) WITHOUT ROWID;
""" + journal.triggers("agreements", *Agreement._fields)
MIGRATIONS = {2: SCHEMA}


class Agreements:
    def __init__(self, db: Database, recordings: Recordings, files: Files, checks: Checks) -> None:
        self._db, self._recordings, self._files, self._checks = db, recordings, files, checks

    def all(self) -> list[Agreement]:
        """Every agreement by path, also those whose files have changed or gone."""
        return list(map(_agreement, self._db.rows("SELECT * FROM agreements ORDER BY 1, 2")))

    def add(self, agreements: Iterable[Agreement]) -> None:
        """Each replaces an earlier one on the same bytes at the same path."""
        with self._db.write() as connection:
            for one in agreements:
                self.remove([one])
                connection.execute(f"INSERT INTO agreements VALUES (?{', ?' * 8})", _row(one))

    def remove(self, agreements: Iterable[Agreement]) -> None:
        with self._db.write() as connection:
            keys = [_row(one)[:2] for one in agreements]
            connection.executemany("DELETE FROM agreements WHERE path = ? AND sha256 = ?", keys)

    def files(self, one: Agreement) -> list[FileRecord]:
        """The names that its file has now. There are none if either file has changed or gone."""
        named = self._named(one)
        same = [file for file in named if self._sha256(file) == one.sha256]
        kept = (file for file in self._holding(one.kept_audio) if file not in named)
        return same if same and one.kept_sha256 in map(self._sha256, kept) else []

    def state(self, one: Agreement) -> Literal["holds", "lapsed", "absent"]:
        """It is "absent" if the library lacks its file, as it does once that has been tidied."""
        if self.files(one):
            return "holds"
        return "lapsed" if self._named(one) or self._files.lookup(one.path) else "absent"

    def _named(self, one: Agreement) -> list[FileRecord]:
        return [file for file in self._holding(one.audio) if one.names(file.path)]

    def _holding(self, audio: bytes) -> list[FileRecord]:
        recording = self._recordings.find(audio)
        return self._files.of_recordings([recording]).get(recording, []) if recording else []

    def _sha256(self, file: FileRecord) -> str | None:
        """A file is read only if no report has read it since it last changed."""
        known = self._checks.contents(file, contents.VERSION)
        if known and self._files.unchanged(file.path):
            return json.loads(known)["sha256"]
        if os.path.isfile(holder := file.image or file.path):
            with suppress(OSError), open(holder, "rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        return None


def _row(one: Agreement) -> tuple[bytes | str, ...]:
    file = os.fsencode(one.path), one.sha256, str(one.inode), str(one.mtime_ns)
    kept = os.fsencode(one.kept_path), one.kept_sha256
    return *file, *kept, " ".join(one.losses), one.audio, one.kept_audio


def _agreement(row: tuple) -> Agreement:
    path, sha256, inode, mtime_ns, kept_path, kept_sha256, losses, *audio = row
    file = os.fsdecode(path), sha256, int(inode), int(mtime_ns)
    return Agreement(*file, os.fsdecode(kept_path), kept_sha256, tuple(losses.split()), *audio)
