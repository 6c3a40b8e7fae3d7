"""What a scan asks of the `files` table, and writes to it."""

import json
import os
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from coverindex.audio.info import AudioInfo
from coverindex.audio.warnings import FOUND_BY_DECODING
from coverindex.store.checks import Keeps
from coverindex.store.database import Database, Meta
from coverindex.store.files import UNREAD_YEAR, Cause, as_text
from coverindex.store.lyrics import Lyrics
from coverindex.store.recordings import Recordings
from coverindex.store.roots import Roots
from coverindex.store.titles import index_title

#: How long a recording outlives its last path.
GRACE_SECONDS = 30 * 86400.0

# Keys of the `meta` table.
_BUILD = "scan.build"
_PENDING = "scan.pending"
_PLACE = "folder, name, stamp, size, device, inode, is_symlink, image"


class Content(NamedTuple):
    """What a file holds, wherever it is: a recording, tags and a format, as they are stored."""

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
    warnings: str | None
    year: int | None = None


_CONTENT = ", ".join(Content._fields)


class ScannedFile(NamedTuple):
    """A track as a scan found it. `name` and `image` are relative to its folder."""

    name: str
    stamp: bytes
    size: int
    device: int
    inode: int
    is_symlink: bool
    image: str | None = None


def content(recording: int, info: AudioInfo) -> Content:
    """The content of a file that was read."""
    title, artist, album = map(as_text, (info.title, info.artist, info.album))
    form = info.codec, info.lossless, info.bit_rate, info.sample_rate, info.channels, info.bit_depth
    warnings = json.dumps(info.warnings) if info.warnings else None
    return Content(recording, title, artist, album, *form, warnings, info.year)


class Scans:
    """Each change to a folder's files clears its digest, until the scan sets it again."""

    def __init__(
        self, db: Database, roots: Roots, recordings: Recordings, keeps: Keeps, lyrics: Lyrics
    ) -> None:
        self._db, self._roots, self._recordings, self._keeps = db, roots, recordings, keeps
        self._lyrics, self._meta = lyrics, Meta(db)

    def pending(self) -> int:
        """How many files the last scan, running or cut short, had found and not yet indexed."""
        return self._meta.get(_PENDING) or 0

    def set_pending(self, files: int) -> None:
        """Note the count that `pending` returns."""
        self._meta.set(_PENDING, files)

    def stamps(self, folder: str) -> dict[str, tuple[bytes, bool]]:
        """(stamp, is_symlink) of each indexed or failed name in a folder.

        The stamp is empty if the file must be read again, changed or not.
        """
        query = "SELECT name, iif(year = ?, x'', stamp), is_symlink FROM files WHERE folder = ?"
        rows = self._db.rows(query, UNREAD_YEAR, self._roots.folder_id(folder))
        return {os.fsdecode(name): (stamp, bool(link)) for name, stamp, link in rows}

    def content_of(self, entry: ScannedFile) -> Content | None:
        """What this very file held under any path, if it has not been touched since."""
        query = f"SELECT {_CONTENT} FROM files WHERE size = ? AND stamp = ? AND recording NOT NULL"
        rows = self._db.rows(f"{query} LIMIT 1", entry.size, entry.stamp)
        return Content(*rows[0]) if rows else None

    def may_be_known(self, entry: ScannedFile) -> bool:
        """Whether hashing the file first could spare an analysis: it may be a copy or a move."""
        # The tracks of one album image share its size, and are no copies of each other.
        number = os.fsencode(os.path.basename(entry.name)) if entry.image else b""
        query = (
            "SELECT EXISTS (SELECT 1 FROM files WHERE size = :size AND recording NOT NULL "
            "AND (:number = x'' OR substr(name, -length(:number)) = :number)) "
            "OR EXISTS (SELECT 1 FROM files WHERE departed NOT NULL)"
        )
        return bool(self._db.value(query, size=entry.size, number=number))

    def content_of_copy(self, recording: int, info: AudioInfo) -> Content:
        """The content of a file that was hashed, but not decoded, and holds a known recording.

        It inherits the warnings that only a decoder finds from a file that held this audio.
        """
        query = "SELECT warnings FROM files WHERE recording = ? AND warnings NOT NULL LIMIT 1"
        known = json.loads(self._db.value(query, recording) or "[]")
        inherited = [code for code in FOUND_BY_DECODING if code in known]
        return content(recording, info.with_warnings(inherited))

    def put(self, folder: str, entry: ScannedFile, held: Content, lyrics: str | None = "") -> None:
        """Index a path, in place of whatever it held.

        `lyrics` are those in its tags, or None for a file that `content_of` knows.
        """
        with self._db.write() as connection:
            if lyrics is None:
                lyrics = self._lyrics.in_tags(entry.size, entry.stamp)
            path = os.path.join(folder, entry.name)
            self._keeps.carry(path, held.recording)
            self._insert(folder, entry, _CONTENT, held)
            file = self._db.value("SELECT last_insert_rowid()")
            index_title(connection, file, held.title, held.artist, held.album, path)
            connection.execute(  # The recording has a path again, and needs no grace.
                "DELETE FROM files WHERE recording = ? AND folder IS NULL", (held.recording,)
            )
            self._lyrics.put_written(file, lyrics)

    def fail(self, folder: str, entry: ScannedFile, reason: str, cause: Cause = Cause.FILE) -> bool:
        """Note why a path is unreadable. True if it was indexed until now."""
        with self._db.write():
            return self._insert(folder, entry, "failure, retry", (as_text(reason), int(cause)))

    def remove(self, folder: str, names: Iterable[str]) -> list[str]:
        """Remove names from a folder, and return the paths of those that were indexed."""
        with self._db.write():
            folder_id = self._roots.set_folder(folder, None)
            return [os.path.join(folder, name) for name in names if self._vacate(folder_id, name)]

    def distrust(self, path: str) -> None:
        """Make the next scan and report read a file again, although its stamp is unchanged."""
        folder, name = os.path.split(path)
        with self._db.write() as connection:
            connection.execute("DELETE FROM contents WHERE path = ?", (os.fsencode(path),))
            if (folder_id := self._roots.folder_id(folder)) is not None:
                self._roots.set_folder(folder, None)
                statement = "UPDATE files SET stamp = x'' WHERE folder = ? AND name = ?"
                connection.execute(statement, (folder_id, os.fsencode(name)))

    def release_failures(self, build: str) -> None:
        """Make the next scan try again the files that failed through no fault of their own.

        If the last scan was by another `build` of coverd, it tries all that failed.
        """
        upgraded = self._meta.get(_BUILD) != build
        marked = "recording IS NULL" + ("" if upgraded else " AND retry")
        if not (upgraded or self._db.value(f"SELECT 1 FROM files WHERE {marked} LIMIT 1")):
            return
        with self._db.write() as connection:
            connection.execute(
                "UPDATE folders SET digest = NULL "
                f"WHERE id IN (SELECT folder FROM files WHERE {marked})"
            )
            connection.execute(f"UPDATE files SET stamp = x'' WHERE {marked}")
            self._meta.set(_BUILD, build)

    def purge(self, grace_seconds: float = GRACE_SECONDS) -> None:
        """Remove the recordings that have had no path for longer than the grace period."""
        before = time.time() - grace_seconds
        expired = set(self._db.column("SELECT recording FROM files WHERE departed < ?", before))
        if not expired:
            return
        with self._db.write() as connection:
            connection.execute("DELETE FROM files WHERE departed < ?", (before,))
            used = "SELECT 1 FROM files WHERE recording = ?"
            self._recordings.remove([one for one in expired if not self._db.value(used, one)])

    def _insert(
        self, folder: str, entry: ScannedFile, columns: str, values: tuple[Any, ...]
    ) -> bool:
        folder_id = self._roots.set_folder(folder, None)
        was_indexed = self._vacate(folder_id, entry.name)
        row = (
            *(folder_id, os.fsencode(entry.name), entry.stamp, entry.size),
            *(_signed(entry.device), _signed(entry.inode), entry.is_symlink),
            entry.image and os.fsencode(entry.image),
            *values,
        )
        self._db.connection().execute(
            f"INSERT INTO files ({_PLACE}, {columns}) VALUES ({', '.join('?' * len(row))})", row
        )
        return was_indexed

    def _vacate(self, folder_id: int, name: str) -> bool:
        connection = self._db.connection()
        place = (folder_id, os.fsencode(name))
        connection.execute(
            "DELETE FROM files WHERE folder = ? AND name = ? AND recording IS NULL", place
        )
        departure = "UPDATE files SET folder = NULL, departed = ? WHERE folder = ? AND name = ?"
        return connection.execute(departure, (time.time(), *place)).rowcount > 0


def _signed(number: int) -> int:
    """SQLite's integers are signed, and some file systems use all 64 bits of an inode."""
    return number - 2**64 if number >= 2**63 else number
