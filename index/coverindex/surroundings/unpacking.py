"""The bytes in which a file may name others: its own, unpacked, or the cells of a database."""

import bz2
import gzip
import lzma
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import IO, Any, NamedTuple
from urllib.parse import quote
from zipfile import BadZipFile, ZipFile

from coverindex.surroundings import kinds
from coverindex.surroundings.players import PLAYLIST_QUERIES
from coverindex.surroundings.tree import loose

#: So much is read of one file, unpacked.
MOST_BYTES = 1 << 30
CHUNK_BYTES = 1 << 20
#: A database's cell is held in memory whole.
_MOST_IN_MEMORY = 64 << 20

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
#: What the unpackers raise for data that is damaged, has a password, or only begins as theirs does.
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, BadZipFile)


class TooMuchError(Exception):
    """A file holds more than is read of one."""


class Part(NamedTuple):
    """A run of bytes. A mention of one of `members` means the archive's own file."""

    chunks: Iterator[bytes]
    members: frozenset[str] = frozenset()


class Unpacker:
    """Reads one open file."""

    def __init__(self, path: str, file: IO[bytes]) -> None:
        self._path, self._file, self._left = path, file, MOST_BYTES
        self._is_damaged = False

    def parts(self, head: bytes) -> Iterator[Part]:
        """Raises TooMuchError and OSError. A damaged container is also read as it is."""
        self._file.seek(0)
        opener = next((one for start, one in _COMPRESSED.items() if head.startswith(start)), None)
        if opener:
            yield Part(self._checked(self._stream(lambda: opener(self._file))))
        elif head.startswith(b"PK\3\4"):
            yield from self._members()
        elif head.startswith(b"SQLite format 3\0"):
            yield Part(self._checked(self._cells()))
        else:
            yield Part(self._chunks(self._file))
        # A damaged zip file still lists its own members, which it does not use.
        if self._is_damaged and not self._path.lower().endswith(".zip"):
            self._file.seek(0)
            yield Part(self._chunks(self._file))

    def _checked(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        try:
            yield from chunks
        except (*_DAMAGED, sqlite3.Error):
            self._is_damaged = True

    def _spend(self, data: bytes) -> bytes:
        self._left -= len(data)
        if self._left < 0:
            raise TooMuchError
        return data

    def _chunks(self, stream: Any) -> Iterator[bytes]:
        while chunk := stream.read1(CHUNK_BYTES):
            yield self._spend(chunk)

    def _stream(self, opener: Callable[[], Any]) -> Iterator[bytes]:
        with opener() as stream:
            head = self._spend(stream.read(kinds.HEAD_BYTES))
            if not kinds.uses_no_files(head):
                yield head
                yield from self._chunks(stream)

    def _members(self) -> Iterator[Part]:
        try:
            archive = ZipFile(self._file)
        except _DAMAGED:
            self._is_damaged = True
            return
        names = frozenset(loose(os.path.basename(name)) for name in archive.namelist())
        for member in archive.infolist():
            if not member.is_dir() and kinds.may_use_files(os.path.basename(member.filename)):
                yield Part(self._checked(self._stream(partial(archive.open, member))), names)

    def _cells(self) -> Iterator[bytes]:
        """A file's free pages still hold deleted rows, and a long cell is split between pages."""
        # Opened so, a database is neither locked nor given a journal. Its log is read as a file.
        address = f"file://{quote(os.fsencode(self._path))}?immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_IN_MEMORY)
            tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage"
            names = [name.replace('"', '""') for (name,) in database.execute(tables)]
            database.text_factory = bytes
            own = PLAYLIST_QUERIES.get(os.path.basename(self._path))
            for query in [own] if own else (f'SELECT * FROM "{name}"' for name in names):
                for row in database.execute(query):
                    cells = (cell for cell in row if isinstance(cell, bytes))
                    yield self._spend(b"\n".join([*cells, b"", b""]))
