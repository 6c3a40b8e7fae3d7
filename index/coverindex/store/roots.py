"""Roots, and the folders under them. A folder belongs to the deepest root that contains it."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath

from coverindex.audio.housekeeping import is_housekeeping
from coverindex.audio.names import classify
from coverindex.errors import CoverIndexError
from coverindex.store.database import Database

# A folder's `digest` sums up its listing at a moment when `files` agreed with it, so that an
# unchanged folder costs a scan no query. `problem` says why it cannot be listed. `is_mount` says
# that a drive was mounted on it, and `online` is 0 while that drive, or a link's target, is away.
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
    is_mount INTEGER NOT NULL DEFAULT 0,
    online INTEGER NOT NULL DEFAULT 1,
    UNIQUE (root, path)
);
CREATE INDEX folders_with_problems ON folders (id) WHERE problem IS NOT NULL;
INSERT INTO roots (id, path) VALUES (0, x'');
INSERT INTO folders (id, root, path) VALUES (0, 0, x'');
"""
MIGRATIONS = {
    2: """
ALTER TABLE folders ADD COLUMN is_mount INTEGER NOT NULL DEFAULT 0;
ALTER TABLE folders ADD COLUMN online INTEGER NOT NULL DEFAULT 1;
"""
}

#: The root and the folder of tracks that were added from features. Their names are whole paths.
EXTERNAL = 0
_FOLDER_ID = "SELECT id FROM folders WHERE root = ? AND path = ?"
_WITHIN = "d.root = ?1 AND (?2 IN (d.path, x'') OR substr(d.path, 1, length(?3)) = ?3)"


def contains(folder: str, path: str) -> bool:
    """Whether `path` is `folder` or lies under it, going by the names alone."""
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def is_away(folder: str) -> bool:
    """Whether a folder is missing, or as bare as a mount point with no drive on it."""
    with suppress(OSError), os.scandir(folder) as entries:
        return all(
            is_housekeeping(one.path)
            if os.path.isdir(one)
            else one.name.startswith(".") and classify(one.name) != "audio"
            for one in entries
        )
    return True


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
        rows = self._db.rows("SELECT path, online FROM roots WHERE id > 0 ORDER BY path")
        return {os.fsdecode(path): bool(online) for path, online in rows}

    def claim(self, paths: Iterable[str]) -> None:
        """Make these roots. They take over their part of any other, and absorb any within them."""
        wanted = set(paths)
        known = self.all()
        absorbed = [old for old in known.keys() - wanted if any(contains(p, old) for p in wanted)]
        if wanted <= known.keys() and not absorbed:
            return
        with self._db.write() as connection:
            folders = self.folder_ids()
            connection.executemany(
                "INSERT OR IGNORE INTO roots (path) VALUES (?)", [(os.fsencode(p),) for p in wanted]
            )
            ids = self._ids()
            leaving = [(ids.pop(path),) for path in absorbed]
            connection.executemany(
                "UPDATE folders SET root = ?1, path = ?2 WHERE id = ?3 AND path != ?2",
                [(*place, key) for path, key in folders.items() if (place := _place(ids, path))],
            )
            connection.executemany("DELETE FROM roots WHERE id = ?", leaving)

    def set_online(self, root: str, online: bool) -> None:
        """Note whether a root can be reached. Its tracks stay either way."""
        with self._db.write() as connection:
            connection.execute(
                "UPDATE roots SET online = ? WHERE path = ?", (online, os.fsencode(root))
            )

    def set_drive(self, folder: str, is_mount: bool, online: bool) -> None:
        """Note whether a folder is a mount point, and can be reached. Its tracks stay."""
        with self._db.write() as connection:
            row = is_mount, online, self.folder_id(folder) or self.set_folder(folder, None)
            connection.execute("UPDATE folders SET is_mount = ?, online = ? WHERE id = ?", row)

    def with_absent_drives(self) -> dict[str, bool]:
        """`all`, and as offline, each mount point or linked folder within them that is away."""
        away = self.folder_ids("NOT d.online")
        return self.all() | {top: False for top in sorted(away) if os.path.dirname(top) not in away}

    def forget(self, top: str) -> list[str]:
        """Drop a root, or an absent drive within one, and return the paths of its tracks."""
        top = os.path.abspath(top)
        with self._db.write() as connection:
            if top not in self.with_absent_drives():
                known = ", ".join(self.all()) or "there are none"
                raise CoverIndexError(f"{top} is not one of the library's roots ({known})")
            folders = sorted(self.folder_ids(_WITHIN, *self._within(top)))
            dropped = [path for folder in folders for path in self.drop_folder(folder)]
            connection.execute("DELETE FROM roots WHERE path = ?", (os.fsencode(top),))
        return dropped

    def devices(self, folder: str) -> set[int]:
        """The devices on which the tracks under a folder were found: none if it has no tracks."""
        query = "SELECT DISTINCT device FROM folders d JOIN files f ON f.folder = d.id"
        query += f" WHERE {_WITHIN} AND recording IS NOT NULL"
        return {device % 2**64 for device in self._db.column(query, *self._within(folder))}

    def is_offline(self, folder: str) -> bool:
        """Whether a folder is away, and not merely new and empty."""
        return is_away(folder) and (not os.path.isdir(folder) or bool(self.devices(folder)))

    def lies_away(self, path: str) -> bool:
        """Whether a root, mount point or linked folder on the way to a track is away just now."""
        tops = {*self.all(), *self.folder_ids("is_mount")}
        above = map(str, PurePath(path).parents)
        return any(is_away(one) for one in above if one in tops or os.path.islink(one))

    def folders(self, root: str) -> Iterable[tuple[bytes, bytes | None, str | None, int, int]]:
        """(path from `root`, digest, problem, is_mount, online) of each of its known folders."""
        query = "SELECT path, digest, problem, is_mount, online FROM folders WHERE root = ?"
        return self._db.rows(query, self._ids().get(root))

    def folder_ids(self, condition: str = "r.id > 0", *values: object) -> dict[str, int]:
        """The id of each folder `d`, under a root `r`, that meets an SQL condition."""
        query = "SELECT d.id, r.path, d.path FROM folders d JOIN roots r ON r.id = d.root WHERE "
        return {join(*place): key for key, *place in self._db.rows(query + condition, *values)}

    def folder_id(self, folder: str) -> int | None:
        """The id of a known folder."""
        place = _place(self._ids(), folder)
        return place and self._db.value(_FOLDER_ID, *place)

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
            return self._db.value(_FOLDER_ID, *place)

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

    def _within(self, folder: str) -> tuple[int | None, bytes, bytes]:
        root, path = _place(self._ids(), folder) or (None, b"")
        return root, path, path + b"/"

    def _ids(self) -> dict[str, int]:
        rows = self._db.rows("SELECT path, id FROM roots WHERE id > 0")
        return {os.fsdecode(path): root for path, root in rows}


def _place(ids: dict[str, int], folder: str) -> tuple[int, bytes] | None:
    """The id of the folder's root, and its path from there."""
    root = max((root for root in ids if contains(root, folder)), key=len, default=None)
    return None if root is None else (ids[root], os.fsencode(folder[len(root) :].lstrip("/")))
