"""The SQLite file: its format version, a connection for each thread, and transactions."""

import fcntl
import json
import os
import sqlite3
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from coverindex.errors import StoreError
from coverindex.store.errors import StoreDamagedError, explain
from coverindex.text.title_parts import title_parts

FILE_NAME = "library.sqlite3"
APPLICATION_ID = int.from_bytes(b"covd")
FORMAT_VERSION = 3
#: Up to this size every page is checked on opening. A larger store would delay the first answer,
#: so there damage is found when it is read.
CHECKED_BYTES = 128 << 20
#: Files that show a store to have been in a folder. The first is made for that, from format 3 on.
_TRACES = ("library.used", "shortlist.index", "review.jsonl")
#: How long a write waits for another writer: as a rule, and `without_waiting`.
_WAIT_SECONDS, _MOMENT_SECONDS = 60, 0.2

_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
"""


class Tables(Protocol):
    """A module that owns some of the store's tables."""

    #: The SQL that creates them in a new store.
    SCHEMA: str
    #: For an earlier format version, the SQL that takes these tables to the next, if they change.
    MIGRATIONS: dict[int, str]


class _Connection(sqlite3.Connection):
    """In autocommit mode. Unlike its base class, it can be held weakly."""

    def __init__(self, uri: str) -> None:
        super().__init__(
            uri, _WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )


class Database:
    """Readers never wait, and a finished `write` survives a crash or a power cut."""

    def __init__(self, path: str, tables: Sequence[Tables]) -> None:
        self.path = path
        self._uri = Path(path).absolute().as_uri()
        self._local = threading.local()
        self._connections: weakref.WeakSet[_Connection] = weakref.WeakSet()
        self._opening = threading.Lock()
        self._writing = threading.RLock()
        self._depth = 0
        self._closed = False
        self._damage: str | None = None
        try:
            with _one_opener(folder := os.path.dirname(path)), self._explained():
                version = self._inspect()
                if version == 0 and has_library(folder, _TRACES):
                    raise StoreDamagedError(path, "it is missing or empty, but has been in use")
                self._upgrade(version, tables)
                with suppress(OSError):
                    Path(folder, _TRACES[0]).touch()
        except BaseException:
            self.close()
            raise

    def connection(self) -> sqlite3.Connection:
        """This thread's connection. Only within `write` do its failures become StoreErrors."""
        connection = getattr(self._local, "connection", None)
        if connection is None:
            with self._opening, self._explained():
                if self._closed:
                    raise StoreError(f"the store {self.path} is closed")
                connection = _Connection(self._uri)
                self._connections.add(connection)
                connection.execute("PRAGMA foreign_keys = ON")
                connection.execute("PRAGMA synchronous = FULL")
                connection.execute(f"PRAGMA journal_size_limit = {16 << 20}")
            self._local.connection = connection
        return connection

    def rows(self, query: str, /, *values: object, **named: object) -> list[Any]:
        """The result of a query that has positional parameters, or else named ones."""
        with self._explained():
            return self.connection().execute(query, named or values).fetchall()

    def column(self, query: str, /, *values: object, **named: object) -> list[Any]:
        """The first value of each of the `rows`."""
        return [row[0] for row in self.rows(query, *values, **named)]

    def value(self, query: str, /, *values: object, **named: object) -> Any:
        """The first value of the first of the `rows`; None if there are none."""
        return next(iter(self.column(query, *values, **named)), None)

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """A `transaction` for the store's own statements."""
        with self.transaction(), self._explained():
            yield self.connection()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """One transaction, rolled back on any exception. A nested call joins the outer one."""
        with self._writing:
            if self._damage:
                raise StoreError(self._damage)
            outermost = self._depth == 0
            if outermost:
                self.rows("BEGIN IMMEDIATE")
            self._depth += 1
            try:
                yield
                if outermost:
                    self.rows("COMMIT")
            finally:
                self._depth -= 1
                if outermost and self.connection().in_transaction:
                    self.rows("ROLLBACK")

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        """A context that raises StoreError rather than wait more than a moment for a writer."""
        if not self._writing.acquire(timeout=_MOMENT_SECONDS):
            raise StoreError(f"another thread is writing to the store {self.path}")
        with ExitStack() as stack:
            stack.callback(self._writing.release)
            stack.callback(self.rows, f"PRAGMA busy_timeout = {1000 * _WAIT_SECONDS}")
            self.rows(f"PRAGMA busy_timeout = {1000 * _MOMENT_SECONDS:.0f}")
            yield

    def copy_to(self, folder: str) -> None:
        """Write the store, as it is now, into an empty folder."""
        with self._explained(), closing(sqlite3.connect(os.path.join(folder, FILE_NAME))) as copy:
            self.connection().backup(copy)

    def close(self) -> None:
        """Close every thread's connection."""
        with self._writing, self._opening:
            self._closed = True
            for connection in list(self._connections):
                connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Translates SQLite's errors. After one that shows damage, nothing more is written."""
        try:
            yield
        except sqlite3.Error as error:
            failure = explain(error, self.path)
            if isinstance(failure, StoreDamagedError):
                self._damage = str(failure)
            raise failure from error

    def _inspect(self) -> int:
        """The format version, 0 for a new store, found without writing a byte to it."""
        size = _size(self.path)
        if size == 0:
            return 0
        # Even a read-only connection creates a log; an immutable one would not read a log.
        mode = "mode=ro" if os.path.exists(self.path + "-wal") else "immutable=1"
        with closing(_Connection(f"{self._uri}?{mode}")) as connection:
            (owner,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if owner == APPLICATION_ID and version > FORMAT_VERSION:
                raise StoreError(
                    f"the store {self.path} is from a newer coverd (format {version}, and this "
                    f"one reads {FORMAT_VERSION}): upgrade coverd, or use another state folder"
                )
            (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
            if (owner, version, tables) == (0, 0, 0) and size >= 512:
                return 0
            if owner != APPLICATION_ID or version < 1:
                raise StoreDamagedError(self.path, "it is not a coverd database")
            if size <= CHECKED_BYTES:
                (finding,) = connection.execute("PRAGMA quick_check(1)").fetchone()
                if finding != "ok":
                    raise StoreDamagedError(self.path, finding.splitlines()[-1])
        return version

    def _upgrade(self, version: int, tables: Sequence[Tables]) -> None:
        connection = self.connection()
        connection.execute("PRAGMA journal_mode = WAL").fetchall()
        if version == FORMAT_VERSION:
            return
        if version == 0:
            script = _SCHEMA + "".join(module.SCHEMA for module in tables)
        else:
            connection.create_function("title_parts", 4, _stored_title_parts)
            steps = range(version, FORMAT_VERSION)
            script = ";".join(one.MIGRATIONS.get(step, "") for step in steps for one in tables)
        connection.executescript(
            f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
        )


class Meta:
    """Small JSON values under keys."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def get(self, key: str) -> Any:
        """The value stored under `key`, or None."""
        return json.loads(self._db.value("SELECT value FROM meta WHERE key = ?", key) or "null")

    def set(self, key: str, value: Any) -> None:
        """Store `value` under `key`."""
        with self._db.write() as sql:
            sql.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, json.dumps(value)))


def has_library(folder: str, names: Sequence[str] = (FILE_NAME, *_TRACES)) -> bool:
    """Whether a folder holds a library, or has held one."""
    return any(os.path.exists(os.path.join(folder, name)) for name in names)


def _stored_title_parts(
    title: str | None, artist: str | None, album: str | None, path: bytes
) -> str:
    return json.dumps(title_parts(title, artist, album, os.fsdecode(path)))


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0


@contextmanager
def _one_opener(folder: str) -> Iterator[None]:
    """Keeps two processes from creating or migrating one store at once."""
    try:
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise StoreError(
            f"cannot open the state folder {folder}: {error.strerror}; check its permissions"
        ) from error
    try:
        with suppress(OSError):  # NFS cannot lock a folder; SQLite then refuses the second.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
