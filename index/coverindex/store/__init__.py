"""The library's one truth: a SQLite file of recordings, the paths that hold them, and matches."""

import os
import weakref
from contextlib import AbstractContextManager, suppress
from typing import Self

from coverindex.audio.guard import guard, unguard
from coverindex.errors import StoreError
from coverindex.store import (
    agreements,
    checks,
    copies,
    decisions,
    edges,
    files,
    journal,
    lyrics,
    recordings,
    roots,
    scans,
    scores,
    sketches,
    songs,
    titles,
)
from coverindex.store.database import FILE_NAME, Database, Meta, Tables

#: In the order in which they are created and migrated.
_TABLES: tuple[Tables, ...] = (recordings, sketches, roots, files, titles, edges, scores, journal)
_TABLES += (checks, decisions, copies, agreements, songs, lyrics)


class Store:
    """The tables of one state folder, which is created if need be. Safe to share among threads."""

    def __init__(self, state_dir: str | os.PathLike[str]) -> None:
        self.state_dir = os.path.abspath(state_dir)
        try:
            os.makedirs(self.state_dir, mode=0o700, exist_ok=True)
        except OSError as error:
            raise StoreError(
                f"cannot create the state folder {self.state_dir}: {error.strerror}; "
                "choose a folder that you can write to"
            ) from error
        self.db = Database(os.path.join(self.state_dir, FILE_NAME), _TABLES)
        self.sketches = sketches.Sketches(self.db)
        known = copies.Copies(self.db)
        self.recordings = recordings.Recordings(self.db, self.sketches, known)
        self.roots = roots.Roots(self.db)
        self.files = files.Files(self.db, self.roots)
        self.edges = edges.Edges(self.db)
        self.scores = scores.Scores(self.db)
        self.titles = titles.Titles(self.db, self.roots)
        self.lyrics = lyrics.Lyrics(self.db, self.roots)
        self.song_ids = songs.SongIds(self.db)
        self.checks = checks.Checks(self.db)
        self.keeps = checks.Keeps(self.db, self.files)
        self.agreements = agreements.Agreements(self.db, self.recordings, self.files, self.checks)
        self.decisions = decisions.DecisionTables(
            self.db, self.recordings, self.files, known, self.agreements
        )
        self.journal = journal.Journal(self.db)
        self.scans = scans.Scans(self.db, self.roots, self.recordings, self.keeps, self.lyrics)
        self.meta = Meta(self.db)
        guard(self.state_dir)
        self._unguard = weakref.finalize(self.db, unguard, self.state_dir)
        # A migration leaves this to do. On a full disk, it can wait for the next opening.
        with suppress(StoreError):
            known.catch_up()

    def transaction(self) -> AbstractContextManager[object]:
        """A context whose changes are stored all or none. A nested one joins the outer."""
        return self.db.transaction()

    @property
    def in_transaction(self) -> bool:
        """Whether the calling thread is within `transaction`."""
        return self.db.connection().in_transaction

    def close(self) -> None:
        """Close every thread's connection. Call it when no thread uses the store any more."""
        self.db.close()
        self._unguard()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
