"""Each recording's sketches, for the prescore and the estimate. They are a cache."""

import json

from coverindex.features.model import Features
from coverindex.ranker.results import SKETCH_VERSION, FineSketch, Sketch
from coverindex.store.database import Database

SCHEMA = """
CREATE TABLE sketches (
    serial INTEGER NOT NULL REFERENCES analyses (serial) ON DELETE CASCADE,
    version INTEGER NOT NULL,
    first INTEGER NOT NULL,
    tonal_frames INTEGER NOT NULL,
    bias REAL NOT NULL,
    tiles BLOB NOT NULL,
    view TEXT NOT NULL,
    covariates BLOB NOT NULL,
    codes BLOB NOT NULL,
    UNIQUE (serial, version, first)
);
"""
MIGRATIONS = {2: f"DROP TABLE IF EXISTS sketches; {SCHEMA}"}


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

    def fine(self, serial: int, first: int) -> FineSketch | None:
        """The fine sketch of the passage that begins at this frame, if it is stored."""
        query = "SELECT view, covariates, codes FROM sketches"
        query += " WHERE serial = ? AND version = ? AND first = ?"
        return next(
            map(FineSketch._make, self._db.rows(query, serial, SKETCH_VERSION, first)), None
        )

    def lacking(self) -> list[int]:
        """The serials that have none, as after an upgrade."""
        return self._db.column(
            "SELECT serial FROM analyses a WHERE NOT EXISTS (SELECT 1 FROM sketches "
            f"WHERE serial = a.serial AND version = {SKETCH_VERSION})"
        )

    def add(self, tracks: list[tuple[int, Features]]) -> None:
        """Make and keep the sketches of those serials that still exist."""
        # Readers need not load numba.
        from coverindex.ranker.estimate import fine_sketch
        from coverindex.ranker.passage import passages_of
        from coverindex.ranker.sketch import sketch

        rows = [
            (SKETCH_VERSION, *sketch(passage), *fine_sketch(passage), serial)
            for serial, features in tracks
            for passage in passages_of(features)
        ]
        with self._db.write() as connection:
            connection.executemany(
                "DELETE FROM sketches WHERE serial = ?", (it[:1] for it in tracks)
            )
            connection.executemany(
                f"INSERT INTO sketches SELECT serial{', ?' * 8} FROM analyses WHERE serial = ?",
                rows,
            )
