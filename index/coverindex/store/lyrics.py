"""The words of recordings, and which recordings have some in common.

Written lyrics belong to a file, and go when it does. A transcript belongs to the audio data. A new
text is looked up once in a full-text index of shingles, and the pairs that it makes are kept.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from coverindex.store.database import Database
from coverindex.store.files import as_text, has_path
from coverindex.store.roots import EXTERNAL, Roots, join
from coverindex.text.lyrics import names_a_backing
from coverindex.text.shingles import beyond_one_line, passages, shingles

#: A shingle that so many texts have is part of a stock line, and counts for nothing.
STOCK_HOLDERS = 100
#: Two texts are a pair if they share so many shingles beyond one line. A common one counts less.
LEAST_SHARED = 2

# A row of `lyrics` has a `file` or else a `model`. `lrc` is the stamp of the LRC files that it is
# from, if it is. When its file departs it loses its shingles, and keeps its text for a move.
# `lyrics_due` has the folders whose LRC files are yet to be read.
SCHEMA = f"""
CREATE TABLE lyrics (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording INTEGER NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    file INTEGER REFERENCES files (id) ON DELETE CASCADE,
    lrc BLOB NOT NULL,
    model TEXT,
    text TEXT NOT NULL,
    shingles TEXT NOT NULL
);
CREATE INDEX lyrics_by_recording ON lyrics (recording, model);
CREATE INDEX lyrics_by_file ON lyrics (file, lrc);
CREATE VIRTUAL TABLE lyrics_index USING fts5 (
    shingles, content = lyrics, content_rowid = id, tokenize = ascii, detail = none, columnsize = 0
);
CREATE TRIGGER lyrics_added AFTER INSERT ON lyrics
    BEGIN INSERT INTO lyrics_index (rowid, shingles) VALUES (new.id, new.shingles); END;
CREATE TRIGGER lyrics_removed AFTER DELETE ON lyrics BEGIN
    INSERT INTO lyrics_index (lyrics_index, rowid, shingles)
    VALUES ('delete', old.id, old.shingles);
END;
CREATE TABLE lyrics_pairs (
    ours INTEGER NOT NULL REFERENCES lyrics (id) ON DELETE CASCADE,
    theirs INTEGER NOT NULL REFERENCES lyrics (id) ON DELETE CASCADE,
    PRIMARY KEY (ours, theirs)
) WITHOUT ROWID;
CREATE INDEX lyrics_pairs_by_theirs ON lyrics_pairs (theirs);
CREATE TABLE lyrics_generation (number INTEGER NOT NULL);
INSERT INTO lyrics_generation VALUES (0);
CREATE TRIGGER lyrics_paired AFTER INSERT ON lyrics_pairs
    BEGIN UPDATE lyrics_generation SET number = number + 1; END;
CREATE TRIGGER lyrics_unpaired AFTER DELETE ON lyrics_pairs
    BEGIN UPDATE lyrics_generation SET number = number + 1; END;
CREATE TRIGGER lyrics_withdrawn AFTER UPDATE OF shingles ON lyrics BEGIN
    INSERT INTO lyrics_index (lyrics_index, rowid, shingles)
    VALUES ('delete', old.id, old.shingles);
    INSERT INTO lyrics_index (rowid, shingles) VALUES (new.id, new.shingles);
    DELETE FROM lyrics_pairs WHERE ours = old.id OR theirs = old.id;
END;
CREATE TABLE lyrics_due (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    folder INTEGER NOT NULL UNIQUE REFERENCES folders (id) ON DELETE CASCADE
);
CREATE TRIGGER lyrics_unread AFTER INSERT ON files WHEN new.folder != {EXTERNAL} BEGIN
    DELETE FROM lyrics_due WHERE folder = new.folder;
    INSERT INTO lyrics_due (folder) VALUES (new.folder);
END;
CREATE TRIGGER lyrics_departed AFTER UPDATE OF folder ON files WHEN new.folder IS NULL BEGIN
    UPDATE lyrics SET shingles = '' WHERE file = new.id;
END;
"""
# This migration has every file's headers read again for its year, which finds its lyrics too.
MIGRATIONS = {2: SCHEMA}

_IS_LIVE = has_path("l.recording")
_PAIRS = """lyrics mine CROSS JOIN lyrics_pairs ON ours = mine.id
    CROSS JOIN lyrics l ON l.id = theirs"""


class Text(NamedTuple):
    """Written lyrics, or a transcript."""

    lines: str
    shingles: Sequence[str]
    is_heard: bool = False


class DueFolder(NamedTuple):
    """A folder whose lyrics must be read. A later change gives it another `id`."""

    id: int
    folder: int
    path: str


class Lyrics:
    """Only the recordings that are in the library now are partners or holders."""

    def __init__(self, db: Database, roots: Roots) -> None:
        self._db, self._roots = db, roots

    def any(self) -> bool:
        """Whether any recording has words."""
        return bool(self._db.value("SELECT 1 FROM lyrics WHERE shingles != '' LIMIT 1"))

    def generation(self) -> int:
        """A number that grows whenever two texts become a pair, or cease to be one."""
        return self._db.value("SELECT number FROM lyrics_generation")

    def of(self, recording: int) -> list[Text]:
        """A recording's distinct texts."""
        query = "SELECT DISTINCT text, shingles, file IS NULL FROM lyrics WHERE recording = ?"
        rows = self._db.rows(f"{query} AND shingles != '' ORDER BY 3, 1", recording)
        return [Text(lines, runs.split(), bool(heard)) for lines, runs, heard in rows]

    def partners(self, recording: int) -> set[int]:
        """The other recordings that may have words in common with this one."""
        query = f"SELECT l.recording FROM {_PAIRS} WHERE mine.recording = ? AND {_IS_LIVE}"
        return set(self._db.column(query, recording))

    def partners_of(self, wanted: Sequence[str]) -> set[int]:
        """The recordings that a text with these shingles would have as partners."""
        query = "SELECT recording FROM lyrics l WHERE id IN (SELECT value FROM json_each(?))"
        return set(self._db.column(f"{query} AND {_IS_LIVE}", json.dumps(self._alike(wanted))))

    def marks(self) -> dict[int, int]:
        """For each recording that has partners, a number that changes with any of their texts."""
        query = """SELECT mine.recording, sum(ours + theirs) FROM lyrics_pairs
            CROSS JOIN lyrics mine ON mine.id = ours GROUP BY mine.recording"""
        return dict(self._db.rows(query))

    def holders(self, wanted: Iterable[str]) -> dict[str, set[int]]:
        """The recordings that have each shingle. Those of stock lines are left out."""
        found = self._texts_with(wanted)
        query = "SELECT id, recording FROM lyrics l WHERE id IN (SELECT value FROM json_each(?))"
        ids = json.dumps(list(set().union(*found.values())))
        live = dict(self._db.rows(f"{query} AND {_IS_LIVE}", ids))
        return {run: {live[it] for it in texts if it in live} for run, texts in found.items()}

    def are_on_one_album(self, a: int, b: int) -> bool:
        """Whether two recordings have files with one album tag, and one folder or artist."""
        query = """SELECT 1 FROM files x CROSS JOIN files y ON y.recording = ? AND y.album = x.album
            WHERE x.recording = ? AND x.folder IS NOT NULL AND y.folder IS NOT NULL
            AND (x.folder = y.folder OR x.artist = y.artist) LIMIT 1"""
        return bool(self._db.value(query, a, b))

    def put_transcript(self, recording: int, model: str, lines: str) -> bool:
        """Replace a recording's transcript. True if that may change the library's matches."""
        with self._db.write() as connection:
            had_partners = bool(self.partners(recording))
            old = "DELETE FROM lyrics WHERE recording = ? AND file IS NULL"
            connection.execute(old, (recording,))
            self._add(recording, lines, shingles(lines), model=model)
            return had_partners or bool(self.partners(recording))

    def transcribed(self) -> dict[int, str]:
        """The name of the model that each transcript is from."""
        return dict(self._db.rows("SELECT recording, model FROM lyrics WHERE model IS NOT NULL"))

    def audible(self, longest_seconds: float) -> list[int]:
        """The recordings of up to this length that have a file which is online."""
        query = f"""SELECT DISTINCT recording FROM files f
            JOIN recordings ON recordings.id = recording JOIN folders d ON d.id = f.folder
            JOIN roots r ON r.id = d.root
            WHERE duration <= ? AND d.online AND r.online AND r.id != {EXTERNAL} ORDER BY 1"""
        return self._db.column(query, longest_seconds)

    def in_tags(self, size: int, stamp: bytes) -> str:
        """The lyrics in the tags of a file that is known, under any path."""
        query = """SELECT text FROM files f CROSS JOIN lyrics ON file = f.id
            WHERE size = ? AND stamp = ? AND lrc = x'' LIMIT 1"""
        return self._db.value(query, size, stamp) or ""

    def put_written(self, file: int, lines: str, lrc: bytes = b"") -> None:
        """Add the lyrics in a file's tags, or those in its LRC files with their stamp."""
        query = """SELECT recording, title, album, f.name, d.path FROM files f
            JOIN folders d ON d.id = f.folder WHERE f.id = ?"""
        if lines or lrc:
            with self._db.write():
                ((recording, title, album, *names),) = self._db.rows(query, file)
                # An instrumental's words are another track's, so they are not indexed.
                is_sung = not names_a_backing(title, album, *map(os.fsdecode, names))
                self._add(recording, lines, shingles(lines) * is_sung, file=file, lrc=lrc)

    def put_external(self, name: str, lines: str) -> None:
        """Add written lyrics to a track that has no file."""
        query = f"SELECT id FROM files WHERE folder = {EXTERNAL} AND name = ?"
        self.put_written(self._db.value(query, os.fsencode(name)), lines)

    def has_lrc(self, folder: str) -> bool:
        """Whether any track of a folder has lyrics from an LRC file."""
        query = "SELECT 1 FROM files f CROSS JOIN lyrics ON file = f.id WHERE folder = ?"
        return bool(
            self._db.value(f"{query} AND lrc != x'' LIMIT 1", self._roots.folder_id(folder))
        )

    def mark_due(self, folder: str) -> None:
        """Note that a folder's LRC files may have changed. A new track makes it due by itself."""
        with self._db.write() as connection:
            if folder_id := self._roots.folder_id(folder):
                connection.execute("REPLACE INTO lyrics_due (folder) VALUES (?)", (folder_id,))

    def due(self, after: int, most: int) -> list[DueFolder]:
        """The folders that are due and online, in order of `id`."""
        query = """SELECT due.id, d.id, r.path, d.path FROM lyrics_due due
            CROSS JOIN folders d ON d.id = due.folder CROSS JOIN roots r ON r.id = d.root
            WHERE due.id > ? AND d.online AND r.online ORDER BY due.id LIMIT ?"""
        rows = self._db.rows(query, after, most)
        return [DueFolder(due, folder, join(*place)) for due, folder, *place in rows]

    def stamps(self, due: DueFolder) -> dict[str, bytes]:
        """The stamp of the LRC files of each track but cue tracks; empty if there are none."""
        query = """SELECT name, ifnull((SELECT max(lrc) FROM lyrics WHERE file = f.id), x'')
            FROM files f WHERE folder = ? AND recording IS NOT NULL AND image IS NULL"""
        return {os.fsdecode(name): stamp for name, stamp in self._db.rows(query, due.folder)}

    def put_folder(
        self, due: DueFolder, found: Mapping[str, tuple[bytes, str]], is_done: bool
    ) -> bool:
        """Replace what some tracks have from LRC files, by their names. True if there are any."""
        query = "SELECT id FROM files WHERE folder = ? AND name = ? AND recording IS NOT NULL"
        with self._db.write() as connection:
            for name, (stamp, lines) in found.items():
                if file := self._db.value(query, due.folder, os.fsencode(name)):
                    connection.execute("DELETE FROM lyrics WHERE file = ? AND lrc != x''", (file,))
                    self.put_written(file, lines, stamp)
            if is_done:
                connection.execute("DELETE FROM lyrics_due WHERE id = ?", (due.id,))
        return bool(found)

    def _add(
        self,
        recording: int,
        lines: str,
        own: list[str],
        *,
        file: int | None = None,
        lrc: bytes = b"",
        model: str | None = None,
    ) -> None:
        connection, alike = self._db.connection(), json.dumps(self._alike(own))
        cursor = connection.execute(
            "INSERT INTO lyrics SELECT NULL, id, ?, ?, ?, ?, ? FROM recordings WHERE id = ?",
            (file, lrc, as_text(model), as_text(lines), " ".join(own), recording),
        )
        others = "FROM lyrics WHERE id IN (SELECT value FROM json_each(?2)) AND recording != ?3"
        if cursor.rowcount:
            connection.execute(
                f"INSERT INTO lyrics_pairs SELECT ?1, id {others} UNION ALL SELECT id, ?1 {others}",
                (cursor.lastrowid, alike, recording),
            )

    def _alike(self, wanted: Sequence[str]) -> list[int]:
        shared: dict[int, dict[str, float]] = defaultdict(dict)
        for shingle, texts in self._texts_with(wanted).items():
            for text in texts:
                shared[text][shingle] = len(texts) ** -0.5

        def amount(weights: dict[str, float]) -> float:
            return beyond_one_line(
                [sum(map(weights.__getitem__, it)) for it in passages(wanted, weights)]
            )

        # Most texts are ruled out by a sum, which is far quicker.
        likely = (text for text in shared if sum(shared[text].values()) >= 2 * LEAST_SHARED)
        return [text for text in likely if amount(shared[text]) >= LEAST_SHARED]

    def _texts_with(self, wanted: Iterable[str]) -> dict[str, list[int]]:
        query = f"""SELECT json_group_object(value, json((SELECT json_group_array(rowid) FROM (
            SELECT rowid FROM lyrics_index WHERE lyrics_index MATCH value LIMIT {STOCK_HOLDERS}
        )))) FROM json_each(?)"""
        found = json.loads(self._db.value(query, json.dumps(sorted(wanted))))
        return {run: texts for run, texts in found.items() if len(texts) < STOCK_HOLDERS}
