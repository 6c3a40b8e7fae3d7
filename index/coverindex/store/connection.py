"""SQLite connections whose failures are StoreErrors that say what to do."""

import sqlite3
from collections.abc import Callable, Iterator
from typing import Any

from coverindex.errors import StoreError


class StoreDamagedError(StoreError):
    """The store's file is not a sound coverd database."""

    def __init__(self, path: str, cause: object) -> None:
        super().__init__(
            f"the store {path} is damaged ({cause}): restore it from a backup, "
            "or move the state folder aside, scan again, and give `coverd decisions --import` "
            "the newest decisions-*.json of the saved reports"
        )


def explain(error: sqlite3.Error, path: str) -> StoreError:
    """The error to show for a failure on the store at `path`."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # A file that is emptied while it is open has no tables.
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "no such table" in str(error):
        return StoreDamagedError(path, error)
    remedy = {
        sqlite3.SQLITE_FULL: ": free some space on its disk",
        sqlite3.SQLITE_IOERR: ": check that its disk is neither full nor failing",
        sqlite3.SQLITE_BUSY: ": wait for the other program that is writing to it",
        sqlite3.SQLITE_READONLY: ": make the state folder and its files writable",
        sqlite3.SQLITE_CANTOPEN: ": check the state folder's permissions and free space",
    }.get(code, "")
    return StoreError(f"cannot use the store {path} ({error}){remedy}")


class Cursor(sqlite3.Cursor):
    """SQLite reads lazily, so damage can show at any row and not only in `execute`."""

    connection: "Connection"

    def fetchone(self) -> Any:
        return self.connection.guard(super().fetchone)

    def fetchmany(self, size: int | None = 1) -> list[Any]:
        return self.connection.guard(super().fetchmany, size)

    def fetchall(self) -> list[Any]:
        return self.connection.guard(super().fetchall)

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        while rows := self.fetchmany(64):
            yield from rows


class Connection(sqlite3.Connection):
    """A connection in autocommit mode. `on_damage` hears of damage before it is raised."""

    def __init__(
        self, path: str, uri: str, on_damage: Callable[[StoreError], None] | None = None
    ) -> None:
        self._path = path
        self._on_damage = on_damage
        try:
            super().__init__(
                uri, timeout=60, isolation_level=None, check_same_thread=False, uri=True
            )
        except sqlite3.Error as error:
            raise explain(error, path) from error

    def guard(self, call: Callable[..., Any], *args: Any) -> Any:
        """`call(*args)`, with SQLite's errors translated."""
        try:
            return call(*args)
        except sqlite3.Error as error:
            failure = explain(error, self._path)
            if isinstance(failure, StoreDamagedError) and self._on_damage:
                self._on_damage(failure)
            raise failure from error

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return self.guard(self.guard(self.cursor, Cursor).execute, sql, parameters)

    def executemany(self, sql: str, parameters: Any, /) -> sqlite3.Cursor:
        return self.guard(self.guard(self.cursor, Cursor).executemany, sql, parameters)

    def executescript(self, script: str, /) -> sqlite3.Cursor:
        return self.guard(super().executescript, script)
