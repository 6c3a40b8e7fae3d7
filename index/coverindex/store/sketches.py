"""Each recording's sketches, which the prescore reads. They are a cache of its features."""

import json

from coverindex.features.model import Features
from coverindex.ranker.results import SKETCH_VERSION, Sketch
from coverindex.store.database import Database

SCHEMA = """
CREATE TABLE sketches (
    serial INTEGER NOT NULL REFERENCES analyses (serial) ON DELETE CASCADE,
    version INTEGER NOT NULL,
    first INTEGER NOT NULL,
    tonal_frames INTEGER NOT NULL,
    bias REAL NOT NULL,
    tiles BLOB NOT NULL,
    UNIQUE (serial, version, first)
);
"""
MIGRATIONS = {1: SCHEMA}


class Sketches:
    """A recording has a row for each of its passages, or none."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def of(self, serials: list[int]) -> dict[int, list[Sketch]]:
        """The stored sketches of these serials, in the order of their passages."""
        rows = self._db.rows(
            "SELECT serial, first, tonal_frames, bias, tiles FROM sketches "
            f"WHERE serial IN (SELECT value FROM json_each(?)) AND version = {SKETCH_VERSION} "
            "ORDER BY serial, first",
            json.dumps(serials),
        )
        found: dict[int, list[Sketch]] = {}
        for row in rows:
            found.setdefault(row[0], []).append(Sketch._make(row[1:]))
        return found

    def lacking(self) -> list[int]:
        """The serials that have none, as after an upgrade."""
        return self._db.column(
            "SELECT serial FROM analyses a WHERE NOT EXISTS (SELECT 1 FROM sketches "
            f"WHERE serial = a.serial AND version = {SKETCH_VERSION})"
        )

    def add(self, tracks: list[tuple[int, Features]]) -> None:
        """Make and keep the sketches of those serials that still exist."""
        from coverindex.ranker.sketch import sketches  # readers need not load numba

        made = {serial: sketches(features) for serial, features in tracks}
        with self._db.write() as connection:
            connection.executemany("DELETE FROM sketches WHERE serial = ?", zip(made))
            connection.executemany(
                "INSERT INTO sketches SELECT serial, ?, ?, ?, ?, ? FROM analyses WHERE serial = ?",
                [(SKETCH_VERSION, *sketch, serial) for serial in made for sketch in made[serial]],
            )
