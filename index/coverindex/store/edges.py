"""What reports remember: traced matches between recordings.

Edges are a cache, and go when their recording goes. A stored edge's relation and confidence are
those of the pair alone.
"""

from collections.abc import Mapping
from typing import NamedTuple

from coverindex.align.paths import signed_semitones
from coverindex.ranker.results import Evidence
from coverindex.store.database import Database

SCHEMA = """
CREATE TABLE edges (
    a INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    b INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    relation TEXT NOT NULL,
    confidence REAL NOT NULL,
    score REAL NOT NULL,
    transpose_semitones REAL NOT NULL,
    tempo_ratio REAL NOT NULL,
    a_from REAL NOT NULL,
    a_to REAL NOT NULL,
    b_from REAL NOT NULL,
    b_to REAL NOT NULL,
    version TEXT NOT NULL,
    differences TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (a, b),
    CHECK (a < b)
) WITHOUT ROWID;
CREATE INDEX edges_by_b ON edges(b);
CREATE TABLE edge_pictures (
    a INTEGER NOT NULL,
    b INTEGER NOT NULL,
    png BLOB NOT NULL,
    PRIMARY KEY (a, b),
    FOREIGN KEY (a, b) REFERENCES edges(a, b) ON DELETE CASCADE
);
"""
MIGRATIONS = {
    1: "DROP TABLE searched; ALTER TABLE edges ADD COLUMN differences TEXT NOT NULL DEFAULT ''"
}

#: Two recording ids, the smaller first.
Pair = tuple[int, int]


def pair(one: int, other: int) -> Pair:
    """The key of two recordings, whichever is named first."""
    return (one, other) if one < other else (other, one)


class Edge(NamedTuple):
    """How recording `b` relates to recording `a`. Times are seconds."""

    a: int
    b: int
    relation: str
    confidence: float
    score: float
    transpose_semitones: float
    tempo_ratio: float
    a_from: float
    a_to: float
    b_from: float
    b_to: float
    #: For two variants of one recording, how they differ: words with a space between them.
    differences: str = ""
    #: Behind `confidence`, once the library has been taken into account. It is not stored.
    evidence: Evidence | None = None
    #: The user has said that the two are one song. It is not stored with the edge.
    confirmed: bool = False

    def seen_from(self, recording: int) -> "Edge":
        """The same match, with `recording` as its `a`."""
        if recording == self.a:
            return self
        lowered = 0.0 - self.transpose_semitones
        return self._replace(
            a=self.b,
            b=self.a,
            transpose_semitones=lowered if self.differences else signed_semitones(lowered),
            tempo_ratio=1 / self.tempo_ratio,
            a_from=self.b_from,
            a_to=self.b_to,
            b_from=self.a_from,
            b_to=self.a_to,
        )


_STORED = Edge._fields.index("evidence")
_COLUMNS = ", ".join(Edge._fields[:_STORED])


class Edges:
    """The report's tables. A `version` names the ranker that traced an edge."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def drop_outdated(self, recording: int, version: str) -> None:
        """Remove a recording's edges that another version traced."""
        with self._db.write() as connection:
            connection.execute(
                "DELETE FROM edges WHERE (a = :id OR b = :id) AND version != :version",
                {"id": recording, "version": version},
            )

    def add(self, edge: Edge, version: str) -> None:
        """Keep one edge, unless either recording was removed meanwhile."""
        key = pair(edge.a, edge.b)
        with self._db.write() as connection:
            connection.execute("DELETE FROM edges WHERE a = ? AND b = ?", key)
            connection.execute(
                f"INSERT INTO edges ({_COLUMNS}, version) SELECT {'?, ' * _STORED} ? "
                "WHERE (SELECT count(*) FROM recordings WHERE id IN (?, ?)) = 2",
                (*edge.seen_from(key[0])[:_STORED], version, *key),
            )

    def get(self, one: int, other: int) -> Edge | None:
        """The edge between two recordings, seen from the first."""
        query = f"SELECT {_COLUMNS} FROM edges WHERE a = ? AND b = ?"
        row = self._db.read().execute(query, pair(one, other)).fetchone()
        return row and Edge(*row).seen_from(one)

    def all(self) -> list[Edge]:
        """Every edge, with `a < b`, dismissed or not."""
        return [Edge(*row) for row in self._db.read().execute(f"SELECT {_COLUMNS} FROM edges")]

    def linked_with(
        self, recording: int, *, relation: str | None = None, version: str | None = None
    ) -> set[int]:
        """The recordings that have an edge with this one, of any relation and version or of one."""
        rows = self._db.read().execute(
            "SELECT a + b - :id FROM edges WHERE (a = :id OR b = :id) "
            "AND relation = ifnull(:relation, relation) AND version = ifnull(:version, version)",
            {"id": recording, "relation": relation, "version": version},
        )
        return {row[0] for row in rows}

    def pictures(self) -> dict[Pair, bytes]:
        """The alignment pictures drawn so far."""
        rows = self._db.read().execute("SELECT a, b, png FROM edge_pictures")
        return {(a, b): png for a, b, png in rows}

    def add_pictures(self, pictures: Mapping[Pair, bytes]) -> None:
        """Keep each picture for as long as its edge stands."""
        with self._db.write() as connection:
            connection.executemany(
                "INSERT OR REPLACE INTO edge_pictures "
                "SELECT a, b, ? FROM edges WHERE a = ? AND b = ?",
                [(png, *key) for key, png in pictures.items()],
            )
