"""SQLite's failures, as StoreErrors that say what to do."""

import sqlite3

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
