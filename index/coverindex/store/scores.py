"""The scores of each recording's best matches, related or not, from which confidence is derived.

They are a cache of searches, and go when either recording is removed or analysed again.
"""

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from coverindex.ranker.results import PairScore
from coverindex.store.database import Database
from coverindex.store.files import has_path

SCHEMA = """
CREATE TABLE scores (
    a INTEGER NOT NULL REFERENCES analyses (recording) ON DELETE CASCADE,
    b INTEGER NOT NULL REFERENCES analyses (recording) ON DELETE CASCADE,
    ranker INTEGER NOT NULL,
    score REAL NOT NULL,
    melody REAL NOT NULL,
    has_melody INTEGER NOT NULL,
    clarity REAL NOT NULL,
    voice REAL NOT NULL,
    shifted REAL NOT NULL,
    shorter REAL NOT NULL,
    longer REAL NOT NULL,
    PRIMARY KEY (a, b),
    CHECK (a < b)
) WITHOUT ROWID;
CREATE INDEX scores_by_b ON scores (b);
CREATE TABLE searches (
    recording INTEGER PRIMARY KEY REFERENCES analyses (recording) ON DELETE CASCADE,
    ranker INTEGER NOT NULL,
    serial INTEGER NOT NULL,
    size INTEGER NOT NULL,
    titles TEXT NOT NULL,
    words INTEGER NOT NULL,
    is_deep INTEGER NOT NULL,
    guessed_crowd REAL
);
"""
# Format 3 measures more of each pair, so the searches of format 2 must be made again.
MIGRATIONS = {2: f"DROP TABLE IF EXISTS scores; DROP TABLE IF EXISTS searches; {SCHEMA}"}

_MEASURES = ", ".join(PairScore._fields)
_SEARCHES = (
    "SELECT recording, ranker, serial, size, titles, words, is_deep, guessed_crowd FROM searches"
)


class SearchRecord(NamedTuple):
    """How things stood when a recording was searched."""

    ranker: int
    #: The library's last serial, and its number of recordings.
    serial: int
    size: int
    #: The recording's title keys, with a space between them.
    titles: str
    #: The mark of the words that it shares with others.
    words: int = 0
    #: It was the longer search that an idle daemon makes.
    is_deep: bool = False
    #: The mean strength of its crowd, if the search only estimated that and did not score it.
    guessed_crowd: float | None = None


class Scores:
    """A pair is stored once, whichever of its two searches found it."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def of(self, recording: int, ranker: int) -> dict[int, PairScore]:
        """This ranker's scores of a recording with those that are in the library now."""
        query = (
            f"SELECT a + b - :id AS other, {_MEASURES} FROM scores "
            f"WHERE (a = :id OR b = :id) AND ranker = :ranker AND {has_path('other')}"
        )
        rows = self._db.rows(query, id=recording, ranker=ranker)
        return {row[0]: PairScore(row[1], row[2], bool(row[3]), *row[4:]) for row in rows}

    def scored(self) -> list[int]:
        """The recordings that are in the library now and have any score, in order."""
        return self._db.column(
            f"SELECT id FROM (SELECT a AS id FROM scores UNION SELECT b FROM scores) it "
            f"WHERE {has_path('it.id')} ORDER BY id"
        )

    def record(self, recording: int, search: SearchRecord, found: Mapping[int, PairScore]) -> None:
        """Keep a finished search, but for recordings that were removed or analysed again since."""
        unchanged = "SELECT count(*) FROM analyses WHERE recording IN (?, ?) AND serial <= ?"
        with self._db.write() as connection:
            connection.execute(
                "DELETE FROM scores WHERE (a = :id OR b = :id) AND ranker != :ranker",
                {"id": recording, "ranker": search.ranker},
            )
            pairs = {(min(recording, one), max(recording, one)): it for one, it in found.items()}
            connection.executemany(
                f"INSERT OR REPLACE INTO scores SELECT ?, ?, ?{', ?' * len(PairScore._fields)} "
                f"WHERE ({unchanged}) = 2",
                [(*key, search.ranker, *it, *key, search.serial) for key, it in pairs.items()],
            )
            connection.execute(
                f"INSERT OR REPLACE INTO searches SELECT ?{', ?' * len(search)} "
                f"WHERE ({unchanged}) = 1",
                (recording, *search, recording, recording, search.serial),
            )

    def search_of(self, recording: int) -> SearchRecord | None:
        """A recording's last search, if it has had one."""
        return self.searches([recording]).get(recording)

    def searches(self, recordings: Iterable[int]) -> dict[int, SearchRecord]:
        """The last search of each of these that has had one."""
        query = f"{_SEARCHES} WHERE recording IN (SELECT value FROM json_each(?))"
        rows = self._db.rows(query, json.dumps(list(recordings)))
        return {row[0]: SearchRecord(*row[1:]) for row in rows}

    def searched_without_path(self) -> list[int]:
        """The recordings that have been searched, and are not in the library now."""
        query = f"SELECT recording FROM searches s WHERE NOT {has_path('s.recording')}"
        return self._db.column(query)

    def search_again(self, recordings: Iterable[int]) -> None:
        """Forget that these recordings were searched. Their scores stay."""
        if rows := [(one,) for one in recordings]:
            with self._db.write() as connection:
                connection.executemany("DELETE FROM searches WHERE recording = ?", rows)
