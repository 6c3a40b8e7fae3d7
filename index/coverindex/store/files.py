"""Paths, and the recording that each holds or the reason why it holds none.

A path that goes away leaves a departed row, with no folder. That row keeps its recording for a
grace period, so that a file which turns up again, under any name, needs no analysis.
"""

import json
import os
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product
from typing import Any

from coverindex.audio.info import AudioInfo
from coverindex.audio.spelling import composed, on_disk
from coverindex.audio.warnings import message
from coverindex.kernels.parts import ROWS_AT_ONCE, in_parts
from coverindex.store.database import Database
from coverindex.store.roots import EXTERNAL, Roots, contains, join
from coverindex.store.stamps import file_stamp, track_stamp
from coverindex.store.titles import index_title

#: The `year` of a file that was indexed before years were. The next scan reads it.
UNREAD_YEAR = 0
_REPEATED = ("artist", "album", "codec", "root")

SCHEMA = """
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    folder INTEGER REFERENCES folders (id),
    name BLOB NOT NULL,
    departed REAL,
    stamp BLOB NOT NULL DEFAULT x'',
    recording INTEGER REFERENCES recordings (id) ON DELETE CASCADE,
    failure TEXT,
    retry INTEGER NOT NULL DEFAULT 0,
    image BLOB,
    title TEXT,
    artist TEXT,
    album TEXT,
    codec TEXT NOT NULL DEFAULT '',
    lossless INTEGER NOT NULL DEFAULT 0,
    bit_rate INTEGER,
    sample_rate INTEGER NOT NULL DEFAULT 0,
    channels INTEGER NOT NULL DEFAULT 0,
    bit_depth INTEGER,
    warnings TEXT,
    size INTEGER NOT NULL DEFAULT 0,
    device INTEGER NOT NULL DEFAULT 0,
    inode INTEGER NOT NULL DEFAULT 0,
    is_symlink INTEGER NOT NULL DEFAULT 0,
    year INTEGER,
    UNIQUE (folder, name)
);
CREATE INDEX files_by_recording ON files (recording, folder);
CREATE INDEX files_by_size ON files (size, stamp);
CREATE INDEX files_departed ON files (departed) WHERE departed IS NOT NULL;
CREATE INDEX files_with_warnings ON files (recording) WHERE warnings IS NOT NULL;
CREATE TABLE generation (number INTEGER NOT NULL);
INSERT INTO generation VALUES (0);
CREATE TRIGGER file_added AFTER INSERT ON files
    BEGIN UPDATE generation SET number = number + 1; END;
CREATE TRIGGER file_changed AFTER UPDATE ON files
    BEGIN UPDATE generation SET number = number + 1; END;
CREATE TRIGGER file_removed AFTER DELETE ON files
    BEGIN UPDATE generation SET number = number + 1; END;
"""
MIGRATIONS = {
    # Warnings were sentences, and become codes.
    1: """
UPDATE files SET warnings = replace(replace(replace(replace(replace(replace(warnings,
    'part of the audio is damaged and was left out: replace the file if you can', 'damaged'),
    'there is less audio than there should be: the file is cut short, or damaged', 'cut_short'),
    'some samples are not valid numbers and were read as silence', 'invalid_samples'),
    'the cue sheet holds bytes that fit no known encoding', 'unknown_encoding'),
    'the cue sheet''s code page is ambiguous, and was taken for ', 'ambiguous_code_page:'),
    ': if titles look wrong, save the sheet as UTF-8', '')
WHERE warnings IS NOT NULL;
"""
    # What format 1's decoder may have misread loses its stamp, so that a scan reads it again:
    # a cue track that is raw, was sought inexactly, or ends at a data track that was not ripped;
    # and CD audio that is as hard to compress as DTS is.
    """
UPDATE files SET stamp = x'' WHERE recording IS NOT NULL AND (
    image IS NOT NULL AND (
        lower(substr(CAST(image AS TEXT), -4)) IN ('.bin', '.img')
        OR NOT lossless AND (codec LIKE 'gsm%' OR lower(CAST(image AS TEXT)) GLOB '*.w[a6][v4]')
        OR warnings LIKE '%cut_short%')
    OR lossless AND codec NOT LIKE 'pcm%' AND channels = 2 AND sample_rate IN (44100, 48000)
        AND bit_depth = 16 AND bit_rate > 0.8 * 32 * sample_rate);
"""
    # A folder with no digest has its files searched for embedded cue sheets.
    "UPDATE folders SET digest = NULL;",
    # Encrypted files were taken for damaged ones. Without its stamp, a scan reads a file again.
    2: "UPDATE files SET stamp = x'' WHERE warnings LIKE '%\"damaged\"%';"
    # A file whose year is unread keeps its stamp, so that it serves reports until it is read.
    f"""
ALTER TABLE files ADD COLUMN year INTEGER;
UPDATE files SET year = {UNREAD_YEAR} WHERE recording IS NOT NULL AND folder IS NOT {EXTERNAL};
UPDATE folders SET digest = NULL;
""",
}

#: The rows of the paths that hold a recording now.
LIVE = "files INDEXED BY files_by_recording WHERE recording IS NOT NULL AND folder IS NOT NULL"
_PLACED = "files f CROSS JOIN folders d ON d.id = f.folder CROSS JOIN roots r ON r.id = d.root"
_RECORDS = f"""
SELECT r.path, d.path, f.name, f.recording, title, artist, album, codec, lossless, bit_rate,
    sample_rate, channels, bit_depth, duration, size, is_symlink,
    r.online AND d.online, r.id = {EXTERNAL}, warnings, image, stamp, nullif(year, {UNREAD_YEAR})
FROM {_PLACED} CROSS JOIN recordings ON recordings.id = f.recording
"""


class Cause(IntEnum):
    """Why a file could not be read, as the `retry` column holds it."""

    FILE = 0
    #: A drive, a permission or a program that is still writing may be the cause.
    SYSTEM = 1
    BUG = 2


@dataclass(frozen=True, slots=True)
class FileRecord:
    """An indexed path. For a cue track, `size` is that of its `image`."""

    path: str
    recording: int
    title: str | None
    artist: str | None
    album: str | None
    codec: str
    lossless: bool
    bit_rate: int | None
    sample_rate: int
    channels: int
    bit_depth: int | None
    duration: float
    size: int
    #: The file is a symbolic link, or is reached through one below its root.
    is_symlink: bool
    online: bool
    #: Added from features, with no file behind it.
    external: bool
    #: Codes: see `audio.warnings`.
    warnings: tuple[str, ...] = ()
    #: The audio file that a cue track is a part of; None for an ordinary file.
    image: str | None = None
    stamp: bytes = b""
    year: int | None = None
    #: The watched folder that holds it; None for a track with no file.
    root: str | None = None

    @property
    def relative(self) -> str | None:
        """Its path below `root`."""
        return self.root and self.path[len(self.root) :].lstrip("/")

    def info(self, digest: bytes) -> AudioInfo:
        """What reading the file would give, if its recording has this digest."""
        names = AudioInfo.__match_args__[1:]
        return AudioInfo(digest, **{name: getattr(self, name) for name in names})


def has_path(recording: str) -> str:
    """SQL: whether the recording in this column is in the library now."""
    return f"EXISTS (SELECT 1 FROM files WHERE recording = {recording} AND folder IS NOT NULL)"


class Files:
    """Reads the `files` table. Scans write it through `store.scans`."""

    def __init__(self, db: Database, roots: Roots) -> None:
        self._db = db
        self._roots = roots
        self._counts: tuple[int, ...] = (-1, 0, 0)

    def generation(self) -> int:
        """A number that grows with every change to any path, in any process."""
        return self._db.value("SELECT number FROM generation")

    def lookup(self, path: str) -> FileRecord | None:
        """The record of an indexed path, which may be spelled with other links or in NFC or NFD."""
        record = self._named(EXTERNAL, path) or self._exact(path)
        if record or "\0" in path or not os.path.isabs(path):
            return record
        path = on_disk(path)
        record = self._exact(path) or self._through_links(path)
        # What exists under this very name is another file than one that only looks like it.
        if record or path.isascii() or os.path.lexists(path):
            return record
        return None if os.path.isfile(os.path.dirname(path)) else self._lookalike(path)

    def unchanged(self, path: str) -> FileRecord | None:
        """The path's record, if its stored features can stand in for reading the file."""
        record = self.lookup(path)
        if record is None or record.external:
            return record
        try:
            if record.image is None:
                status = os.stat(record.path)
                stamps = [file_stamp(status, with_inode) for with_inode in (True, False)]
            else:
                sheet, name = os.path.split(record.path)
                both = os.stat(sheet), os.stat(record.image)
                stamps = [track_stamp(name, *both, with_inode) for with_inode in (True, False)]
        except OSError:
            # Only a scan marks a drive offline, and there may have been none since it went away.
            is_offline = not record.online or self._roots.lies_away(record.image or record.path)
            return replace(record, online=False) if is_offline else None
        return record if record.stamp in stamps else None

    def of_recordings(self, ids: Iterable[int]) -> dict[int, list[FileRecord]]:
        """The paths of each of these recordings that has any, in order of path."""
        query = f"{_RECORDS} WHERE f.recording IN (SELECT value FROM json_each(?))"
        parts = in_parts(sorted({int(recording) for recording in ids}), ROWS_AT_ONCE)
        rows = (row for part in parts for row in self._db.rows(query, json.dumps(part)))
        found: dict[int, list[FileRecord]] = {}
        for record in sorted(map(_record, rows), key=lambda record: record.path):
            found.setdefault(record.recording, []).append(record)
        return found

    def below(self, folder: str) -> list[FileRecord]:
        """The records at any depth in a folder, which may be spelled with other links."""
        query = f"""{_RECORDS} WHERE f.folder IN (SELECT id FROM folders
            WHERE root = (SELECT id FROM roots WHERE path = :root)
            AND (:path = x'' OR path = :path OR path BETWEEN :first AND :last))"""
        found: dict[str, FileRecord] = {}
        for root, is_resolved in product(self._roots.all(), (False, True)):
            top, wanted = (os.path.realpath(it) if is_resolved else it for it in (root, folder))
            if contains(top, wanted) or contains(wanted, top):
                path = os.fsencode(wanted[len(top) :].lstrip("/"))
                values = {"path": path, "first": path + b"/", "last": path + b"/" + b"\xff" * 256}
                rows = self._db.rows(query, root=os.fsencode(root), **values)
                found |= {record.path: record for record in map(_record, rows)}
        return list(found.values())

    def live_recordings(self) -> list[int]:
        """The recordings that have a path, in order of id."""
        # One row, because the interpreter lock is taken back for every row that is fetched.
        query = f"SELECT json_group_array(recording) FROM (SELECT DISTINCT recording FROM {LIVE})"
        return sorted(json.loads(self._db.value(query)))

    def add_external(
        self, name: str, recording: int, *, title: str | None = None, artist: str | None = None
    ) -> None:
        """Name a recording that has no file. No scan drops it; a known name is replaced."""
        with self._db.write() as connection:
            self.remove_external(name)
            tags = as_text(title), as_text(artist)
            cursor = connection.execute(
                "INSERT INTO files (folder, name, recording, title, artist) VALUES (?, ?, ?, ?, ?)",
                (EXTERNAL, os.fsencode(name), recording, *tags),
            )
            index_title(connection, cursor.lastrowid, *tags, None, name)

    def remove_external(self, name: str) -> bool:
        """Remove a name that `add_external` gave. False if there was none."""
        with self._db.write() as connection:
            cursor = connection.execute(
                "UPDATE files SET folder = NULL, departed = ? WHERE folder = ? AND name = ?",
                (time.time(), EXTERNAL, os.fsencode(name)),
            )
            return cursor.rowcount > 0

    def about_how_many(self) -> int:
        """The number of recordings that have a path, to within a hundredth."""
        self._count(self._counts[2] // 100)
        return self._counts[2]

    def _count(self, overlooked_changes: int) -> None:
        generation = self.generation()
        if not 0 <= generation - self._counts[0] <= overlooked_changes:
            query = f"SELECT count(*), count(DISTINCT recording) FROM {LIVE}"
            self._counts = (generation, *self._db.rows(query)[0])

    def status(self) -> dict[str, Any]:
        """Counts, the paths that `failed`, those read with warnings (`damaged`), and the roots.

        A failure that is coverd's own fault has `bug` set.
        """
        self._count(0)
        failed = self._db.rows(
            f"SELECT r.path, d.path, name, failure, retry FROM {_PLACED} WHERE recording IS NULL "
            "UNION ALL SELECT r.path, d.path, x'', problem, 0 FROM folders d "
            "CROSS JOIN roots r ON r.id = d.root WHERE problem IS NOT NULL"
        )
        damaged = self._db.rows(
            f"SELECT r.path, d.path, name, warnings FROM {_PLACED} WHERE warnings IS NOT NULL"
        )
        roots = self._roots.with_absent_drives()
        return {
            "files": self._counts[1],
            "recordings": self._counts[2],
            "failed": _by_path(_problem(join(*row[:3]), *row[3:]) for row in failed),
            "damaged": _by_path(_problem(join(*row[:3]), _messages(row[3])) for row in damaged),
            "roots": [{"path": path, "online": on} for path, on in roots.items()],
        }

    def _through_links(self, path: str) -> FileRecord | None:
        folder, name = os.path.split(path)
        real = os.path.join(os.path.realpath(folder), name)
        record = None
        for root in self._roots.all():
            if contains(real_root := os.path.realpath(root), real):
                record = record or self._exact(os.path.join(root, os.path.relpath(real, real_root)))
        return record

    def _lookalike(self, path: str) -> FileRecord | None:
        """The record of a path in another normal form, where no drive is there to spell it."""
        wanted = composed(path)
        for folder, folder_id in self._roots.folder_ids().items():
            if contains(composed(folder), wanted):
                for name in self._db.column("SELECT name FROM files WHERE folder = ?", folder_id):
                    if composed(os.path.join(folder, os.fsdecode(name))) == wanted:
                        return self._named(folder_id, os.fsdecode(name))
        return None

    def _exact(self, path: str) -> FileRecord | None:
        folder, name = os.path.split(path)
        if record := self._named(self._roots.folder_id(folder), name):
            return record
        folder, sheet = os.path.split(folder)
        return self._named(self._roots.folder_id(folder), f"{sheet}/{name}")

    def _named(self, folder: int | None, name: str) -> FileRecord | None:
        query = _RECORDS + "WHERE f.folder = ? AND f.name = ?"
        return next(map(_record, self._db.rows(query, folder, os.fsencode(name))), None)


def as_text(text: str | None) -> str | None:
    """`text` with lone surrogates, which SQLite refuses, written as escapes."""
    return text and text.encode("utf-8", "backslashreplace").decode()


def _messages(warnings: str) -> str:
    return "; ".join(map(message, json.loads(warnings)))


def _problem(path: str, reason: str, cause: int = Cause.FILE) -> dict[str, Any]:
    return {"path": path, "reason": reason} | ({"bug": True} if cause == Cause.BUG else {})


def _by_path(problems: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(problems, key=lambda problem: problem["path"])


def _record(row: tuple[Any, ...]) -> FileRecord:
    """`row` has the three parts of the path, and then the record's other fields up to `root`."""
    fields = join(*row[:3]), *row[3:], os.fsdecode(row[0]) or None
    values: dict[str, Any] = dict(zip(FileRecord.__match_args__, fields, strict=True))
    values |= {key: bool(values[key]) for key in ("lossless", "is_symlink", "online", "external")}
    values["warnings"] = tuple(json.loads(values["warnings"])) if values["warnings"] else ()
    # A report holds the records of a whole library.
    values |= {key: sys.intern(values[key]) for key in _REPEATED if values[key]}
    if image := values["image"]:
        values["image"] = os.path.normpath(os.path.join(join(*row[:2]), os.fsdecode(image)))
    return FileRecord(**values)
