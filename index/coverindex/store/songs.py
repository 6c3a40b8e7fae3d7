"""The id of the song to which each recording last belonged, if it has ever shared one.

Ids go by digest and are never removed, so a song has its id again when its files come back.
"""

from collections.abc import Mapping

from coverindex.store.database import Database

SCHEMA = "CREATE TABLE song_ids (digest BLOB PRIMARY KEY, song TEXT NOT NULL) WITHOUT ROWID;"
MIGRATIONS = {2: SCHEMA}


class SongIds:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> dict[int, str]:
        """By recording, for those that are in the store."""
        return dict(self._db.rows("SELECT id, song FROM song_ids JOIN recordings USING (digest)"))

    def set(self, ids: Mapping[bytes, str]) -> None:
        with self._db.write() as connection:
            connection.executemany("INSERT OR REPLACE INTO song_ids VALUES (?, ?)", ids.items())
