"""Features by audio content. Paths point at recordings, and are kept in `files`."""

import json
from collections.abc import Iterable

import numpy as np

from coverindex.features.model import FEATURE_VERSION, Features
from coverindex.store.arrays import pack, unpack
from coverindex.store.copies import Copies
from coverindex.store.database import Database
from coverindex.store.sketches import Sketches

# A row of `analyses` never changes: new features get a new serial, which is how the shortlist
# tells what it has yet to index. The blobs stand apart, so that listing serials reads few pages.
SCHEMA = """
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest BLOB NOT NULL UNIQUE,
    duration REAL NOT NULL
);
CREATE TABLE analyses (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    recording INTEGER NOT NULL UNIQUE REFERENCES recordings (id) ON DELETE CASCADE,
    version INTEGER NOT NULL
);
CREATE TABLE features (
    serial INTEGER PRIMARY KEY REFERENCES analyses (serial) ON DELETE CASCADE,
    data BLOB NOT NULL
);
CREATE TABLE extras (
    recording INTEGER NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (recording, key)
);
"""
MIGRATIONS: dict[int, str] = {}

_GIVEN = "(SELECT value FROM json_each(?))"


class Recordings:
    """The `recordings` table and what hangs from it."""

    def __init__(self, db: Database, sketches: Sketches, copies: Copies) -> None:
        self._db, self._sketches, self._copies = db, sketches, copies

    def add(self, digest: bytes, features: Features) -> int:
        """Store features and return the recording's id, which a known digest keeps."""
        with self._db.write() as connection:
            if recording := self.find(digest):
                connection.execute("DELETE FROM analyses WHERE recording = ?", (recording,))
                connection.execute(
                    "UPDATE recordings SET duration = ? WHERE id = ?",
                    (features.duration, recording),
                )
            else:
                recording = connection.execute(
                    "INSERT INTO recordings (digest, duration) VALUES (?, ?)",
                    (digest, features.duration),
                ).lastrowid
            serial = connection.execute(
                "INSERT INTO analyses (recording, version) VALUES (?, ?)",
                (recording, features.version),
            ).lastrowid
            connection.execute("INSERT INTO features VALUES (?, ?)", (serial, features.to_bytes()))
            self._sketches.add([(int(serial or 0), features)])
            self._copies.add(digest, features)
            self._copies.catch_up()
        return int(recording or 0)

    def remove(self, ids: Iterable[int]) -> None:
        """Delete recordings with everything that refers to them."""
        with self._db.write() as connection:
            connection.executemany("DELETE FROM recordings WHERE id = ?", ((i,) for i in ids))

    def find(self, digest: bytes) -> int | None:
        """The id of the recording with this audio data."""
        return self._db.value("SELECT id FROM recordings WHERE digest = ?", digest)

    def digest(self, recording: int) -> bytes | None:
        """The hash of a recording's audio data."""
        return self._db.value("SELECT digest FROM recordings WHERE id = ?", recording)

    def duration(self, recording: int) -> float:
        """A recording's length in seconds; 0 if it has been removed."""
        return self._db.value("SELECT duration FROM recordings WHERE id = ?", recording) or 0.0

    def several(self, ids: Iterable[int]) -> list[tuple[int, bytes, float]]:
        """(id, digest, duration) of each of these recordings that still exists."""
        sql = f"SELECT id, digest, duration FROM recordings WHERE id IN {_GIVEN}"
        return self._db.rows(sql, json.dumps(list(ids)))

    def features(self, recording: int) -> Features | None:
        """A recording's features, or None if it has been removed."""
        sql = "SELECT data FROM analyses JOIN features USING (serial) WHERE recording = ?"
        return next(map(Features.from_bytes, self._db.column(sql, recording)), None)

    def outdated(self) -> list[int]:
        """The recordings whose features an older extractor made."""
        return self._db.column("SELECT recording FROM analyses WHERE version < ?", FEATURE_VERSION)

    def serials(self, after: int = 0, most: int = -1) -> list[tuple[int, int]]:
        """(serial, recording) of each analysis later than `after`, or of the first `most`."""
        sql = "SELECT serial, recording FROM analyses WHERE serial > ? ORDER BY serial LIMIT ?"
        return self._db.rows(sql, after, most)

    def count(self, at_most: int = -1, after: int = 0) -> int:
        """How many recordings have a serial later than `after`, with a path or without."""
        sql = "SELECT count(*) FROM (SELECT 1 FROM analyses WHERE serial > ? LIMIT ?)"
        return self._db.value(sql, after, at_most)

    def seconds(self) -> float:
        """The length of all recordings together."""
        return self._db.value("SELECT total(duration) FROM recordings")

    def by_serial(self, serials: list[int]) -> list[tuple[int, Features]]:
        """The features of those serials that still exist."""
        sql = f"SELECT serial, data FROM features WHERE serial IN {_GIVEN}"
        rows = self._db.rows(sql, json.dumps(serials))
        return [(serial, Features.from_bytes(data)) for serial, data in rows]

    def with_paths(self, serials: list[int]) -> dict[int, int]:
        """The recording of each of these serials that still exists and has a path."""
        pairs = self._db.value(
            "SELECT json_group_array(json_array(serial, recording)) FROM analyses a "
            f"WHERE serial IN {_GIVEN} AND EXISTS "
            "(SELECT 1 FROM files WHERE recording = a.recording AND folder IS NOT NULL)",
            json.dumps(serials),
        )
        return dict(json.loads(pairs))

    def serials_by_digest(self) -> list[int]:
        """Every serial, in an order that is random, and the same however the library was filled."""
        sql = "SELECT serial FROM recordings JOIN analyses ON id = recording ORDER BY digest"
        return self._db.column(sql)

    def digests(self, serials: list[int]) -> dict[int, str]:
        """The digest, in hex, behind each of these serials that still exists."""
        sql = "SELECT serial, hex(digest) FROM analyses JOIN recordings ON id = recording"
        return dict(self._db.rows(f"{sql} WHERE serial IN {_GIVEN}", json.dumps(serials)))

    def last_serial(self) -> int:
        """The highest serial ever given."""
        return self._db.value("SELECT seq FROM sqlite_sequence WHERE name = 'analyses'") or 0

    def extra(self, recording: int, key: str) -> dict[str, np.ndarray] | None:
        """Arrays kept by `put_extra`."""
        sql = "SELECT data FROM extras WHERE recording = ? AND key = ?"
        return next(map(unpack, self._db.column(sql, recording, key)), None)

    def put_extra(self, recording: int, key: str, arrays: dict[str, np.ndarray]) -> None:
        """Keep features that only some methods need, unless the recording is gone."""
        data = pack(arrays)
        with self._db.write() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO extras SELECT id, ?, ? FROM recordings WHERE id = ?",
                (key, data, recording),
            )
