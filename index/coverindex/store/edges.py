"""What reports remember: traced matches between recordings.

Edges are a cache, and go when their recording goes. A stored edge's relation and confidence are
those of the pair alone.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter

from coverindex.align.paths import Span, signed_semitones
from coverindex.ranker.results import Comparison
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


@dataclass(frozen=True, kw_only=True)
class Edge(Comparison):
    """How recording `b` compares with the query `a`. `evidence` and `confirmed` are not stored."""

    a: int
    b: int
    relation: str = "unrelated"
    confidence: float = 0.0
    transpose_semitones: float = 0.0
    tempo_ratio: float = 1.0
    query_span: Span = (0.0, 0.0)
    match_span: Span = (0.0, 0.0)

    @classmethod
    def of(cls, a: int, b: int, found: Comparison) -> "Edge":
        """A comparison without its path, and with a default for each value that it lacks."""
        known = {name: value for name, value in vars(found).items() if value is not None}
        known.pop("path", None)
        return cls(a=a, b=b, **known)

    def seen_from(self, recording: int) -> "Edge":
        """The same match, with `recording` as its `a`."""
        if recording == self.a:
            return self
        lowered = 0.0 - self.transpose_semitones
        return replace(
            self,
            a=self.b,
            b=self.a,
            transpose_semitones=lowered if self.differences else signed_semitones(lowered),
            tempo_ratio=1 / self.tempo_ratio,
            query_span=self.match_span,
            match_span=self.query_span,
        )


_PLAIN = ("a", "b", "relation", "confidence", "score", "transpose_semitones", "tempo_ratio")
_COLUMNS = ", ".join(_PLAIN) + ", a_from, a_to, b_from, b_to, differences"


def _edge(row: tuple) -> Edge:
    plain, differences = dict(zip(_PLAIN, row, strict=False)), tuple(row[-1].split())
    return Edge(**plain, query_span=row[-5:-3], match_span=row[-3:-1], differences=differences)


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
        edge = edge.seen_from(key[0])
        row = *attrgetter(*_PLAIN)(edge), *edge.query_span, *edge.match_span
        with self._db.write() as connection:
            connection.execute("DELETE FROM edges WHERE a = ? AND b = ?", key)
            connection.execute(
                f"INSERT INTO edges ({_COLUMNS}, version) SELECT {'?, ' * len(row)} ?, ? "
                "WHERE (SELECT count(*) FROM recordings WHERE id IN (?, ?)) = 2",
                (*row, " ".join(edge.differences), version, *key),
            )

    def get(self, one: int, other: int) -> Edge | None:
        """The edge between two recordings, seen from the first."""
        rows = self._db.rows(
            f"SELECT {_COLUMNS} FROM edges WHERE a = ? AND b = ?", *pair(one, other)
        )
        return _edge(rows[0]).seen_from(one) if rows else None

    def all(self) -> list[Edge]:
        """Every edge, with `a < b`, dismissed or not."""
        return list(map(_edge, self._db.rows(f"SELECT {_COLUMNS} FROM edges")))

    def within_performances(self, recordings: Iterable[int]) -> list[Edge]:
        """The edges from these recordings to their copies, excerpts and variants."""
        given = "(SELECT value FROM json_each(?1))"
        query = f"SELECT {_COLUMNS} FROM edges WHERE a IN {given} OR b IN {given}"
        edges = map(_edge, self._db.rows(query, json.dumps(list(recordings))))
        return [edge for edge in edges if edge.is_same_performance]

    def linked_with(self, recording: int, *, relation: str | None = None) -> set[int]:
        """The recordings that have an edge with this one, of any relation or of one."""
        query = "SELECT a + b - :id FROM edges WHERE (a = :id OR b = :id)"
        query += " AND relation = ifnull(:relation, relation)"
        return set(self._db.column(query, id=recording, relation=relation))

    def pictures(self) -> dict[Pair, bytes]:
        """The alignment pictures drawn so far."""
        return {(a, b): png for a, b, png in self._db.rows("SELECT a, b, png FROM edge_pictures")}

    def add_pictures(self, pictures: Mapping[Pair, bytes]) -> None:
        """Keep each picture for as long as its edge stands."""
        with self._db.write() as connection:
            connection.executemany(
                "INSERT OR REPLACE INTO edge_pictures "
                "SELECT a, b, ? FROM edges WHERE a = ? AND b = ?",
                [(png, *key) for key, png in pictures.items()],
            )
