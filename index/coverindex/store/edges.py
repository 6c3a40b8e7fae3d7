"""What reports remember: matches between recordings, who was searched, and dismissed pairs.

Edges are a cache of search results and go when their recording goes. Dismissals are the user's
own work, so they name audio by its digest and outlive every path, recording row and index.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from coverindex.align.paths import signed_semitones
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
CREATE TABLE searched (
    recording INTEGER PRIMARY KEY REFERENCES recordings(id) ON DELETE CASCADE,
    version TEXT NOT NULL
);
CREATE TABLE dismissals (
    first BLOB NOT NULL,
    second BLOB NOT NULL,
    PRIMARY KEY (first, second)
) WITHOUT ROWID;
"""
MIGRATIONS: dict[int, str] = {}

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

    def seen_from(self, recording: int) -> "Edge":
        """The same match, with `recording` as its `a`."""
        if recording == self.a:
            return self
        a, b, *verdict, semitones, tempo, a_from, a_to, b_from, b_to = self
        mirrored = signed_semitones(-semitones), 1 / tempo, b_from, b_to, a_from, a_to
        return Edge._make((b, a, *verdict, *mirrored))


_COLUMNS = ", ".join(Edge._fields)
_DIGEST = "(SELECT digest FROM recordings WHERE id = ?)"


class Edges:
    """The report's tables. A `version` names the features and ranker that a search used."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def searched(self) -> dict[int, str]:
        """The version with which each recording was last searched."""
        rows = self._db.read().execute("SELECT recording, version FROM searched")
        return dict(rows.fetchall())

    def record(self, recording: int, version: str, edges: Iterable[Edge]) -> None:
        """Note a finished search. Its edges replace those that another version found."""
        with self._db.write() as connection:
            connection.execute(
                "DELETE FROM edges WHERE (a = :id OR b = :id) AND version != :version",
                {"id": recording, "version": version},
            )
            for edge in edges:
                self.add(edge, version)
            connection.execute(
                "INSERT OR REPLACE INTO searched SELECT id, ? FROM recordings WHERE id = ?",
                (version, recording),
            )

    def add(self, edge: Edge, version: str) -> None:
        """Keep one edge, unless either recording was removed meanwhile."""
        key = pair(edge.a, edge.b)
        with self._db.write() as connection:
            connection.execute("DELETE FROM edges WHERE a = ? AND b = ?", key)
            connection.execute(
                f"INSERT INTO edges SELECT {'?, ' * len(edge)} ? "
                "WHERE (SELECT count(*) FROM recordings WHERE id IN (?, ?)) = 2",
                (*edge.seen_from(key[0]), version, *key),
            )

    def search_again(self, recordings: Iterable[int]) -> None:
        """Forget that these recordings were searched. Their edges stay."""
        with self._db.write() as connection:
            connection.executemany(
                "DELETE FROM searched WHERE recording = ?", [(one,) for one in recordings]
            )

    def all(self) -> list[Edge]:
        """Every edge, with `a < b`, dismissed or not."""
        return list(map(Edge._make, self._db.read().execute(f"SELECT {_COLUMNS} FROM edges")))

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

    def dismiss(self, one: int, other: int, *, undo: bool = False) -> bool:
        """Mark two recordings as unrelated, or take that back. True if anything changed."""
        statement = (
            f"DELETE FROM dismissals WHERE first = {_DIGEST} AND second = {_DIGEST}"
            if undo
            else f"INSERT OR IGNORE INTO dismissals VALUES ({_DIGEST}, {_DIGEST})"
        )
        with self._db.write() as connection:
            return connection.executemany(statement, [(one, other), (other, one)]).rowcount > 0

    def dismissed_with(self, recording: int) -> set[int]:
        """The recordings that the user said are unrelated to this one."""
        rows = self._db.read().execute(
            f"SELECT id FROM dismissals JOIN recordings ON digest = second WHERE first = {_DIGEST}",
            (recording,),
        )
        return {row[0] for row in rows}

    def dismissed(self) -> set[Pair]:
        """Every dismissed pair whose recordings are both in the store."""
        rows = self._db.read().execute(
            "SELECT one.id, other.id FROM dismissals "
            "CROSS JOIN recordings AS one ON one.digest = first "
            "CROSS JOIN recordings AS other ON other.digest = second WHERE one.id < other.id"
        )
        return {(a, b) for a, b in rows}
