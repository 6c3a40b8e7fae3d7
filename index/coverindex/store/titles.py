"""Which recordings share a title. Each file's key is a column of `files`: see `text.titles`."""

from coverindex.store.database import Database
from coverindex.text.titles import title_key

SCHEMA = "CREATE INDEX files_by_title ON files (title_key) WHERE title_key IS NOT NULL;"
MIGRATIONS = {
    1: f"ALTER TABLE files ADD COLUMN title_key TEXT; {SCHEMA}",
    # A tag that is not ASCII may have been read in the wrong code page. Its file loses its stamp,
    # so that a scan reads it again, and finds the same audio.
    2: """
UPDATE files SET title_key = title_key(title, artist, name) WHERE recording IS NOT NULL;
UPDATE files SET stamp = x'' WHERE printf('%s%s%s', title, artist, album) GLOB '*[^ -~]*'
    OR warnings LIKE '%code_page%' OR warnings LIKE '%encoding%';
UPDATE folders SET digest = NULL WHERE id IN (SELECT folder FROM files WHERE stamp = x'');
""",
}

_LIVE = "title_key IS NOT NULL AND folder IS NOT NULL"


class Titles:
    """Only the files that are in the library now count."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def of(self, recording: int) -> set[str]:
        """The keys of a recording's files."""
        query = f"SELECT title_key FROM files WHERE recording = ? AND {_LIVE}"
        return set(self._db.column(query, recording))

    def of_query(self, title: str | None, artist: str | None, path: str) -> set[str]:
        """The keys of a file that need not be in the library."""
        return {key} if (key := title_key(title, artist, path)) else set()

    def holders(self, key: str, most: int) -> set[int]:
        """The recordings that have this key, or `most` of them."""
        query = f"SELECT DISTINCT recording FROM files WHERE title_key = ? AND {_LIVE} LIMIT ?"
        return set(self._db.column(query, key, most))

    def all(self) -> dict[int, set[str]]:
        """The keys of every recording that has any."""
        found: dict[int, set[str]] = {}
        query = f"SELECT recording, title_key FROM files WHERE {_LIVE}"
        for recording, key in self._db.rows(query):
            found.setdefault(recording, set()).add(key)
        return found
