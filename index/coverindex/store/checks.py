"""What the advice on duplicates remembers: close checks, files' contents, and the user's keeps.

The first two are caches, and go when their recording goes. A keep is the user's own work, so it
names a file by both its path and its audio, and outlives a change of either.
"""

import os
from collections.abc import Iterable

from coverindex.store import journal
from coverindex.store.database import Database
from coverindex.store.edges import Pair
from coverindex.store.files import FileRecord, Files

_TABLES = """
CREATE TABLE close_checks (
    a INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    b INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    version INTEGER NOT NULL,
    findings TEXT NOT NULL,
    PRIMARY KEY (a, b),
    CHECK (a < b)
);
CREATE INDEX close_checks_by_b ON close_checks(b);
CREATE TABLE contents (
    recording INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    path BLOB NOT NULL,
    stamp BLOB NOT NULL,
    version INTEGER NOT NULL,
    contents TEXT NOT NULL,
    PRIMARY KEY (recording, path)
) WITHOUT ROWID;
CREATE TABLE keeps (
    digest BLOB NOT NULL,
    path BLOB NOT NULL,
    PRIMARY KEY (digest, path)
) WITHOUT ROWID;
CREATE INDEX keeps_by_path ON keeps(path);
"""
_JOURNAL = journal.triggers("keeps", "digest", "path")
SCHEMA = _TABLES + _JOURNAL
MIGRATIONS = {1: _TABLES, 2: _JOURNAL}

_DIGEST = "(SELECT digest FROM recordings WHERE id = ?)"


class Checks:
    """The two caches. Their values are JSON, which `version` describes."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def findings(self, key: Pair, version: int) -> str | None:
        """The close check of two recordings, if it has been made."""
        query = "SELECT findings FROM close_checks WHERE a = ? AND b = ? AND version = ?"
        return self._db.value(query, *key, version)

    def add_findings(self, key: Pair, version: int, findings: str) -> None:
        """Keep a close check, unless either recording was removed meanwhile."""
        with self._db.write() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO close_checks SELECT ?, ?, ?, ? "
                "WHERE (SELECT count(*) FROM recordings WHERE id IN (?, ?)) = 2",
                (*key, version, findings, *key),
            )

    def contents(self, file: FileRecord, version: int) -> str | None:
        """What the file held when it was last read, if it has not changed since."""
        query = "SELECT contents FROM contents"
        query += " WHERE recording = ? AND path = ? AND stamp = ? AND version = ?"
        return self._db.value(query, file.recording, os.fsencode(file.path), file.stamp, version)

    def set_contents(
        self, recording: int, version: int, files: Iterable[tuple[FileRecord, str]]
    ) -> None:
        """Replace what is known of all the files of a recording."""
        with self._db.write() as connection:
            connection.execute("DELETE FROM contents WHERE recording = ?", (recording,))
            connection.executemany(
                "INSERT INTO contents SELECT id, ?, ?, ?, ? FROM recordings WHERE id = ?",
                [(os.fsencode(f.path), f.stamp, version, text, recording) for f, text in files],
            )


class Keeps:
    """Files that are never spare."""

    def __init__(self, db: Database, files: Files) -> None:
        self._db, self._files = db, files

    def among(self, files: list[FileRecord]) -> set[str]:
        """Which of the files of one recording are kept.

        If a kept file has moved, nothing says which of these it now is, so all of them are.
        """
        paths = {file.path for file in files}
        marked = self._paths(files[0].recording)
        if marked - paths:
            return paths
        query = "SELECT 1 FROM keeps WHERE path = ?"
        return {path for path in paths if self._db.rows(query, os.fsencode(path))}

    def paths(self) -> set[str]:
        """The paths that were marked."""
        return set(map(os.fsdecode, self._db.column("SELECT path FROM keeps")))

    def recordings(self) -> list[int]:
        """The recordings of the files that were marked."""
        query = "SELECT DISTINCT id FROM keeps JOIN recordings USING (digest)"
        return self._db.column(query)

    def keep(
        self, chosen: list[FileRecord], files: list[FileRecord], *, undo: bool = False
    ) -> bool:
        """Keep some of the `files` of a recording, or take that back. True if anything changed.

        Taking it back also ends the keep of any file of this recording that has moved.
        """
        recording, paths = files[0].recording, [os.fsencode(file.path) for file in chosen]
        with self._db.write() as connection:
            before = self.among(files)
            if undo:
                moved = self._paths(recording) - {one.path for one in files}
                statement = f"DELETE FROM keeps WHERE digest = {_DIGEST} AND path = ?"
                connection.executemany(statement, [(recording, os.fsencode(it)) for it in moved])
                connection.executemany("DELETE FROM keeps WHERE path = ?", zip(paths))
            else:
                statement = f"INSERT OR IGNORE INTO keeps VALUES ({_DIGEST}, ?)"
                connection.executemany(statement, [(recording, path) for path in paths])
            return self.among(files) != before

    def carry(self, path: str, recording: int) -> None:
        """Before a kept path takes other audio, keep that too, so that it can be moved later."""
        if not self._db.rows("SELECT 1 FROM keeps LIMIT 1"):
            return
        old = self._files.lookup(path)
        if old is None or old.path != path or old.recording == recording:
            return
        if path in self.among(self._files.of_recordings([old.recording])[old.recording]):
            statement = f"INSERT OR IGNORE INTO keeps VALUES ({_DIGEST}, ?)"
            self._db.connection().execute(statement, (recording, os.fsencode(path)))

    def _paths(self, recording: int) -> set[str]:
        query = f"SELECT path FROM keeps WHERE digest = {_DIGEST}"
        return set(map(os.fsdecode, self._db.column(query, recording)))
