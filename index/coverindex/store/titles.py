"""Which recordings share a title.

A file's `text.title_parts` are stored while it is in the library. Which of them are titles depends
on the other files, and so is decided on reading.
"""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

from coverindex.store.database import Database
from coverindex.store.roots import Roots
from coverindex.text.scripts import sound
from coverindex.text.title_choice import MOST_PARTNERS, Habit, Seen, titles_among
from coverindex.text.title_parts import Part, Role, title_parts

_SEVERAL = f"role >= {Role.EITHER}"
_FOREIGN = "key GLOB '*[^ -~]*'"
SCHEMA = f"""
CREATE TABLE title_parts (
    file INTEGER NOT NULL REFERENCES files (id) ON DELETE CASCADE,
    place INTEGER NOT NULL,
    folder INTEGER NOT NULL,
    role INTEGER NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    sound TEXT NOT NULL,
    look REAL NOT NULL,
    is_folder INTEGER NOT NULL,
    beside TEXT NOT NULL,
    beside_look REAL NOT NULL,
    PRIMARY KEY (file, place)
) WITHOUT ROWID;
CREATE INDEX title_parts_by_name ON title_parts (name, role);
CREATE INDEX title_parts_by_sound ON title_parts (sound, key) WHERE key != '';
CREATE INDEX title_parts_by_folder ON title_parts (folder, name, beside, role) WHERE {_SEVERAL};
CREATE INDEX title_parts_by_company ON title_parts (name, beside, beside_look, role)
    WHERE {_SEVERAL};
CREATE TRIGGER file_departed AFTER UPDATE OF folder ON files WHEN new.folder IS NULL
    BEGIN DELETE FROM title_parts WHERE file = new.id; END;
"""
_FIELDS = ", ".join(f"json_extract(value, '$[{at}]')" for at in range(len(Part._fields)))
_INSERT = f"INSERT INTO title_parts SELECT f.id, parts.key, f.folder, {_FIELDS} FROM files f"
MIGRATIONS = {
    1: """
ALTER TABLE files ADD COLUMN title_key TEXT;
CREATE INDEX files_by_title ON files (title_key) WHERE title_key IS NOT NULL;
""",
    2: f"""
DROP INDEX files_by_title;
ALTER TABLE files DROP COLUMN title_key;
{SCHEMA}
{_INSERT} JOIN folders d ON d.id = f.folder JOIN roots r ON r.id = d.root, json_each(title_parts(
    title, artist, album,
    CAST(r.path || iif(d.path = x'', '', '/') || d.path || '/' || name AS BLOB)
)) parts WHERE recording IS NOT NULL;
"""
    # A tag that is not ASCII may have been read in the wrong code page. Its file loses its stamp,
    # so that a scan reads it again, and finds the same audio.
    """
UPDATE files SET stamp = x'' WHERE printf('%s%s%s', title, artist, album) GLOB '*[^ -~]*'
    OR warnings LIKE '%code_page%' OR warnings LIKE '%encoding%';
UPDATE folders SET digest = NULL WHERE id IN (SELECT folder FROM files WHERE stamp = x'');
""",
}

#: The fields of `Seen`, for a part `p`. No lookup reads more than a few rows.
_SEEN = f"""{", ".join(f"p.{field}" for field in Part._fields)},
    EXISTS (SELECT 1 FROM title_parts WHERE name = p.name AND role = {Role.ARTIST}),
    (SELECT max(role) FROM title_parts
        WHERE name = p.name AND role BETWEEN {Role.TITLE} AND {Role.CREDITED}),
    iif(p.{_SEVERAL}, (SELECT count(*) FROM (
        SELECT DISTINCT beside FROM title_parts INDEXED BY title_parts_by_folder
        WHERE folder = p.folder AND name = p.name AND {_SEVERAL} LIMIT {MOST_PARTNERS})), 0),
    iif(p.{_SEVERAL}, (SELECT total(beside_look) FROM (
        SELECT DISTINCT beside, beside_look FROM title_parts INDEXED BY title_parts_by_company
        WHERE name = p.name AND {_SEVERAL} ORDER BY beside, beside_look LIMIT 8) other
        WHERE beside != p.beside AND NOT EXISTS (
            SELECT 1 FROM title_parts INDEXED BY title_parts_by_folder WHERE folder = p.folder
            AND name = p.name AND beside = other.beside AND {_SEVERAL})), 0)
"""
_OF_FILES = f"""SELECT f.id, f.recording, f.folder, {_SEEN}
    FROM files f CROSS JOIN title_parts p ON p.file = f.id AND p.role != {Role.ARTIST}"""
_IN_ORDER = "ORDER BY f.id, p.place"
#: A folder's habit is judged by this many of its files, the first by name.
_SAMPLE = 60


def index_title(
    connection: sqlite3.Connection,
    file: int | None,
    title: str | None,
    artist: str | None,
    album: str | None,
    path: str,
) -> None:
    """Store the title parts of a row that has just been added to `files`."""
    parts = json.dumps(title_parts(title, artist, album, path))
    connection.execute(f"{_INSERT}, json_each(?) parts WHERE f.id = ?", (parts, file))


class Titles:
    """Only the files that are in the library now count. Keys hold no space.

    A title in another script also has the keys of the Latin titles that romanise it.
    """

    def __init__(self, db: Database, roots: Roots) -> None:
        self._db, self._roots = db, roots
        self._habits = lru_cache(1024)(self._habit)

    def of(self, recording: int) -> set[str]:
        """The keys of a recording's files."""
        return self.of_several([recording]).get(recording, set())

    def of_query(self, title: str | None, artist: str | None, path: str) -> set[str]:
        """The keys of a file that need not be in the library."""
        parts = [one for one in title_parts(title, artist, None, path) if one.role != Role.ARTIST]
        folder = self._roots.folder_id(os.path.dirname(path))
        given = f"SELECT ?, {_FIELDS} FROM json_each(?)"
        query = f"WITH p (folder, {', '.join(Part._fields)}) AS ({given}) SELECT {_SEEN} FROM p"
        seen = list(map(_seen, self._db.rows(query, folder, json.dumps(parts))))
        found = titles_among(seen, partial(self._habit_source(), folder))
        return {key for one in found for key in (one.key, *self._in_other_script(one))}

    def holders(self, key: str, most: int) -> set[int]:
        """The recordings that have this key, or `most` of them."""
        heard = sound(key)
        which = f"(key = ? OR {_FOREIGN})" if heard and key.isascii() else "key = ?"
        query = f"""SELECT DISTINCT recording FROM title_parts p CROSS JOIN files f ON f.id = p.file
            WHERE key != '' AND sound = ? AND {which} ORDER BY recording"""
        candidates = self._db.column(query, heard, key)
        found: list[int] = []
        while candidates and len(found) < most:
            keys, candidates = self.of_several(candidates[:most]), candidates[most:]
            found += sorted(recording for recording in keys if key in keys[recording])
        return set(found[:most])

    def of_several(self, recordings: list[int]) -> dict[int, set[str]]:
        """The keys of each of these recordings that has any."""
        condition = "WHERE f.recording IN (SELECT value FROM json_each(?))"
        found: dict[int, set[str]] = {}
        habits = self._habit_source()
        for (_, recording, folder), parts in self._files(condition, json.dumps(recordings)):
            for one in titles_among(parts, partial(habits, folder)):
                latin = () if one.key.isascii() else self._in_other_script(one)
                found.setdefault(recording, set()).update((one.key, *latin))
        return found

    def _files(self, condition: str, *values: object) -> Iterator[tuple[Any, list[Seen]]]:
        """The (id, recording, folder) of each file that has parts, and those parts."""
        rows = self._db.rows(f"{_OF_FILES} {condition} {_IN_ORDER}", *values)
        for file, parts in groupby(rows, key=lambda row: row[:3]):
            yield file, [_seen(row[3:]) for row in parts]

    def _in_other_script(self, part: Part) -> list[str]:
        """The library's keys that sound like this one, of which either it or they are Latin."""
        script = _FOREIGN if part.key.isascii() else f"NOT {_FOREIGN}"
        query = f"SELECT DISTINCT key FROM title_parts WHERE key != '' AND sound = ? AND {script}"
        return self._db.column(query, part.sound) if part.sound else []

    def _habit_source(self) -> Callable[[int | None, int], Habit]:
        """Habits are remembered until any file changes."""
        return partial(self._habits, self._generation())

    def _generation(self) -> int:
        return self._db.value("SELECT number FROM generation")

    def _habit(self, _generation: int, folder: int | None, count: int) -> Habit:
        sample = f"SELECT id FROM files WHERE folder = ? ORDER BY name LIMIT {_SAMPLE}"
        names = (parts for _, parts in self._files(f"WHERE f.id IN ({sample})", folder))
        alike = (it for it in names if len(it) == count and it[0].part.role == Role.EITHER)
        # Each name counts once, in however many formats the folder holds it.
        distinct = {tuple(one.part.name for one in it): it for it in sorted(alike, key=_parts)}
        return Habit(distinct.values())


def _seen(row: Sequence[Any]) -> Seen:
    return Seen(Part(*row[: len(Part._fields)]), *row[len(Part._fields) :])


def _parts(seen: Sequence[Seen]) -> list[Part]:
    return [one.part for one in seen]
