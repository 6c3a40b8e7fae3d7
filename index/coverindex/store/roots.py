"""Roots, and the folders under them. A folder belongs to the deepest root that contains it."""

import os
import time
from collections.abc import Iterable, Iterator

from coverindex.audio.housekeeping import is_housekeeping
from coverindex.audio.names import classify
from coverindex.errors import CoverIndexError
from coverindex.store.database import Database

# A folder's `digest` sums up its listing at a moment when `files` agreed with it, so that an
# unchanged folder costs a scan no query. `problem` says why it cannot be listed.
SCHEMA = """
CREATE TABLE roots (
    id INTEGER PRIMARY KEY,
    path BLOB NOT NULL UNIQUE,
    online INTEGER NOT NULL DEFAULT 1
);
CREATE TABLE folders (
    id INTEGER PRIMARY KEY,
    root INTEGER NOT NULL REFERENCES roots (id),
    path BLOB NOT NULL,
    digest BLOB,
    problem TEXT,
    UNIQUE (root, path)
);
CREATE INDEX folders_with_problems ON folders (id) WHERE problem IS NOT NULL;
INSERT INTO roots (id, path) VALUES (0, x'');
INSERT INTO folders (id, root, path) VALUES (0, 0, x'');
"""
MIGRATIONS: dict[int, str] = {}

#: The root and the folder of tracks that were added from features. Their names are whole paths.
EXTERNAL = 0


def contains(folder: str, path: str) -> bool:
    """Whether `path` is `folder` or lies under it, going by the names alone."""
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def is_bare(folder: str, subfolders: Iterable[str], files: Iterable[str]) -> bool:
    """Whether a folder with these names in it could be a mount point with no drive on it."""
    return all(is_housekeeping(os.path.join(folder, name)) for name in subfolders) and all(
        name.startswith(".") and classify(name) != "audio" for name in files
    )


def is_away(root: str) -> bool:
    """Whether a root is missing or bare."""
    return is_bare(*next(os.walk(root), (root, [], [])))


def join(*parts: bytes) -> str:
    """The path that a root, a folder and a name make. Any of them may be empty."""
    joined = b"/".join(filter(None, parts))
    return os.fsdecode(joined[1:] if parts[0] == b"/" and joined != b"/" else joined)


class Roots:
    """The `roots` and `folders` tables. Every path given or returned is absolute."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> dict[str, bool]:
        """Whether each root was online when last seen, in order of path."""
        rows = self._db.read().execute("SELECT path, online FROM roots WHERE id > 0 ORDER BY path")
        return {os.fsdecode(path): bool(online) for path, online in rows}

    def claim(self, paths: Iterable[str]) -> None:
        """Make these roots. They take over their part of any other, and absorb any within them."""
        wanted = set(paths)
        known = self.all()
        absorbed = [old for old in known.keys() - wanted if any(contains(p, old) for p in wanted)]
        if wanted <= known.keys() and not absorbed:
            return
        with self._db.write() as connection:
            folders = connection.execute(
                "SELECT f.id, r.path, f.path FROM folders f JOIN roots r ON r.id = f.root "
                "WHERE r.id > 0"
            ).fetchall()
            connection.executemany(
                "INSERT OR IGNORE INTO roots (path) VALUES (?)", [(os.fsencode(p),) for p in wanted]
            )
            ids = self._ids()
            leaving = [(ids.pop(path),) for path in absorbed]
            for folder, root, relative in folders:
                place = _place(ids, join(root, relative))
                if place and place[1] != relative:
                    connection.execute(
                        "UPDATE folders SET root = ?, path = ? WHERE id = ?", (*place, folder)
                    )
            connection.executemany("DELETE FROM roots WHERE id = ?", leaving)

    def set_online(self, root: str, online: bool) -> None:
        """Note whether a root can be reached. Its tracks stay either way."""
        with self._db.write() as connection:
            connection.execute(
                "UPDATE roots SET online = ? WHERE path = ?", (online, os.fsencode(root))
            )

    def forget(self, root: str) -> list[str]:
        """Drop a root, and return the paths of its tracks."""
        root = os.path.abspath(root)
        with self._db.write() as connection:
            if (root_id := self._ids().get(root)) is None:
                known = ", ".join(self.all()) or "there are none"
                raise CoverIndexError(f"{root} is not one of the library's roots ({known})")
            rows = connection.execute("SELECT path FROM folders WHERE root = ?", (root_id,))
            folders = [join(os.fsencode(root), path) for (path,) in rows]
            dropped = [path for folder in folders for path in self.drop_folder(folder)]
            connection.execute("DELETE FROM roots WHERE id = ?", (root_id,))
        return dropped

    def has_tracks(self, root: str) -> bool:
        """Whether anything under this root is indexed."""
        row = self._db.read().execute(
            "SELECT 1 FROM roots r JOIN folders d ON d.root = r.id JOIN files f ON f.folder = d.id "
            "WHERE r.path = ? AND f.recording IS NOT NULL LIMIT 1",
            (os.fsencode(root),),
        )
        return row.fetchone() is not None

    def folders(self, root: str) -> Iterator[tuple[str, bytes | None, str | None]]:
        """(path relative to `root`, digest, problem) of each of the root's known folders."""
        rows = self._db.read().execute(
            "SELECT d.path, digest, problem FROM folders d JOIN roots r ON r.id = d.root "
            "WHERE r.path = ?",
            (os.fsencode(root),),
        )
        return ((os.fsdecode(path), digest, problem) for path, digest, problem in rows)

    def folder_id(self, folder: str) -> int | None:
        """The id of a known folder."""
        if (place := _place(self._ids(), folder)) is None:
            return None
        query = "SELECT id FROM folders WHERE root = ? AND path = ?"
        row = self._db.read().execute(query, place).fetchone()
        return row[0] if row else None

    def set_folder(self, folder: str, digest: bytes | None, problem: str | None = None) -> int:
        """Note the state of a folder under some root, and return its id."""
        with self._db.write() as connection:
            place = _place(self._ids(), folder)
            if place is None:
                raise LookupError(f"{folder!r} is under no root")
            connection.execute(
                "INSERT INTO folders (root, path, digest, problem) VALUES (?, ?, ?, ?) "
                "ON CONFLICT (root, path) "
                "DO UPDATE SET digest = excluded.digest, problem = excluded.problem",
                (*place, digest, problem),
            )
            query = "SELECT id FROM folders WHERE root = ? AND path = ?"
            return connection.execute(query, place).fetchone()[0]

    def drop_folder(self, folder: str) -> list[str]:
        """Remove a folder, but not those under it, and return the paths of its tracks."""
        with self._db.write() as connection:
            if (folder_id := self.folder_id(folder)) is None:
                return []
            connection.execute(
                "DELETE FROM files WHERE folder = ? AND recording IS NULL", (folder_id,)
            )
            rows = connection.execute("SELECT name FROM files WHERE folder = ?", (folder_id,))
            paths = [os.path.join(folder, os.fsdecode(name)) for (name,) in rows]
            connection.execute(
                "UPDATE files SET folder = NULL, departed = ? WHERE folder = ?",
                (time.time(), folder_id),
            )
            connection.execute("DELETE FROM folders WHERE id = ?", (folder_id,))
        return paths

    def _ids(self) -> dict[str, int]:
        rows = self._db.read().execute("SELECT path, id FROM roots WHERE id > 0").fetchall()
        return {os.fsdecode(path): root for path, root in rows}


def _place(ids: dict[str, int], folder: str) -> tuple[int, bytes] | None:
    """The id of the folder's root, and its path from there."""
    root = max((root for root in ids if contains(root, folder)), key=len, default=None)
    return None if root is None else (ids[root], os.fsencode(folder[len(root) :].lstrip("/")))
