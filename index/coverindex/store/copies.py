"""The fingerprint of each recording that a decision names, and the digests of its duplicates.

Both outlive the recordings, so a copy is recognised whenever it comes, and needs no search.
"""

from collections.abc import Mapping

import numpy as np

from coverindex.duplicates.spectrogram import signature
from coverindex.duplicates.tunables import MIN_CORRELATION
from coverindex.duplicates.verify import same_recording
from coverindex.features.fingerprint import FRAME_BYTES, FRAME_SECONDS
from coverindex.features.model import CHROMA_BINS, HPCP_BINS, Features
from coverindex.store.database import Database

_FROM_EDGES = """
INSERT OR IGNORE INTO copies SELECT one.digest, other.digest
FROM edges CROSS JOIN recordings one ON one.id IN (a, b) CROSS JOIN named USING (digest)
CROSS JOIN recordings other ON other.id = a + b - one.id WHERE relation = 'duplicate' AND"""
SCHEMA = f"""
CREATE TABLE named (digest BLOB PRIMARY KEY, signature BLOB NOT NULL, fingerprint BLOB NOT NULL);
CREATE TABLE copies (named BLOB, digest BLOB, PRIMARY KEY (named, digest)) WITHOUT ROWID;
CREATE INDEX copies_by_digest ON copies (digest);
CREATE TRIGGER copy_found AFTER INSERT ON edges BEGIN {_FROM_EDGES} a = new.a AND b = new.b; END;
"""
MIGRATIONS = {2: SCHEMA}

#: A stored copy whose length differs by more, through silence, is left to a report's search.
_MOST_SILENCE_SECONDS = 30.0
_FEATURES = (
    "SELECT digest, data FROM recordings JOIN analyses ON id = recording NATURAL JOIN features"
)


class Copies:
    def __init__(self, db: Database) -> None:
        self._db = db

    def fingerprints(self) -> dict[bytes, bytes]:
        """The fingerprints that are kept, by digest."""
        return dict(self._db.read().execute("SELECT digest, fingerprint FROM named"))

    def recognise(self, features: Features) -> list[bytes]:
        """The named recordings of which these features are a duplicate."""
        rows = self._db.read().execute("SELECT digest, signature FROM named").fetchall()
        return self._duplicates(features, *_stacked(rows)) if rows else []

    def add(self, digest: bytes, features: Features) -> None:
        """Take note of a recording that has just been stored."""
        with self._db.write() as connection:
            rows = [(named, digest) for named in self.recognise(features)]
            connection.executemany("INSERT OR IGNORE INTO copies VALUES (?, ?)", rows)
            self.catch_up()

    def catch_up(self) -> None:
        """Keep the fingerprint of each stored recording that a decision has newly named."""
        rows = self._db.read().execute(
            f"{_FEATURES} WHERE digest IN (SELECT first FROM decisions "
            "UNION SELECT second FROM decisions EXCEPT SELECT digest FROM named)"
        )
        if new := {
            digest: Features.from_bytes(data).fingerprint.tobytes() for digest, data in rows
        }:
            self.keep(new)

    def keep(self, fingerprints: Mapping[bytes, bytes]) -> None:
        """Keep these fingerprints, unless they are known, and find their copies in the store."""
        with self._db.write() as connection:
            execute = connection.execute
            query = "SELECT id, duration, id IN (SELECT recording FROM searches) FROM recordings"
            ids, seconds, is_searched = np.array(execute(query).fetchall()).reshape(-1, 3).T
            new, is_candidate = [], np.zeros(len(ids), bool)
            for digest, fingerprint in fingerprints.items():
                features = _as_features(fingerprint)
                row = digest, signature(features.fingerprint).tobytes(), fingerprint
                if execute("INSERT OR IGNORE INTO named VALUES (?, ?, ?)", row).rowcount:
                    new.append(row[:2])
                    query = "SELECT id FROM recordings WHERE digest = ?"
                    (own,) = execute(query, (digest,)).fetchone() or (0,)
                    execute(f"{_FROM_EDGES} one.id = :id AND (a = :id OR b = :id)", {"id": own})
                    # Two recordings that have both been searched have their edge already.
                    has_edge = np.logical_and(is_searched, is_searched[ids == own].any())
                    is_near = abs(seconds - features.duration) < _MOST_SILENCE_SECONDS
                    is_candidate |= is_near & ~has_edge
            named = _stacked(new)
            for recording in ids[is_candidate].tolist():
                for digest, data in execute(f"{_FEATURES} WHERE id = ?", (recording,)).fetchall():
                    for one in self._duplicates(Features.from_bytes(data), *named):
                        execute("INSERT OR IGNORE INTO copies VALUES (?, ?)", (one, digest))

    def _duplicates(self, features: Features, named: list[bytes], stack: np.ndarray) -> list[bytes]:
        found, query = [], "SELECT fingerprint FROM named WHERE digest = ?"
        for index in np.flatnonzero(stack @ signature(features.fingerprint) > MIN_CORRELATION):
            (fingerprint,) = self._db.read().execute(query, (named[index],)).fetchone()
            same = same_recording(features, _as_features(fingerprint))
            if same and same.relation == "duplicate":
                found.append(named[index])
        return found


def _stacked(rows: list[tuple[bytes, bytes]]) -> tuple[list[bytes], np.ndarray]:
    return [row[0] for row in rows], np.array([np.frombuffer(row[1], np.float32) for row in rows])


def _as_features(fingerprint: bytes) -> Features:
    hpcp, chroma = (np.zeros((0, bins), np.uint8) for bins in (HPCP_BINS, CHROMA_BINS))
    seconds = len(fingerprint) // FRAME_BYTES * FRAME_SECONDS
    return Features(hpcp, chroma, np.frombuffer(fingerprint, np.uint8), seconds)
