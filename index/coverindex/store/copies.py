"""The fingerprint of each recording that a decision names, and the digests of its duplicates.

Both outlive the recordings, so a copy is recognised whenever it comes, and needs no search.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from coverindex.duplicates.spectrogram import signature
from coverindex.duplicates.verify import same_recording
from coverindex.features.fingerprint import FRAME_BYTES, FRAME_SECONDS
from coverindex.features.model import CHROMA_BINS, HPCP_BINS, Features
from coverindex.store.database import Database

_FROM_EDGES = """
INSERT OR IGNORE INTO copies SELECT digest, (SELECT digest FROM recordings WHERE id = a + b - it.id)
FROM recordings it JOIN named USING (digest) JOIN edges ON a = it.id OR b = it.id
WHERE relation = 'duplicate' AND"""
SCHEMA = f"""
CREATE TABLE named (digest BLOB PRIMARY KEY, signature BLOB NOT NULL, fingerprint BLOB NOT NULL);
CREATE TABLE copies (named BLOB, digest BLOB, PRIMARY KEY (named, digest)) WITHOUT ROWID;
CREATE INDEX copies_by_digest ON copies (digest);
CREATE INDEX recordings_by_duration ON recordings (duration);
CREATE TRIGGER copy_found AFTER INSERT ON edges WHEN new.relation = 'duplicate'
BEGIN {_FROM_EDGES} it.id IN (new.a, new.b); END;
"""
MIGRATIONS = {2: SCHEMA}

#: Measured: signatures of copies agree above 0.7, and one unrelated pair in 10,000 reaches this.
_LEAST_LIKENESS = 0.6
#: A new decision looks for copies among so many recordings, those nearest in length. The others
#: get their edge from a report's search, and two that have both been searched have it already.
_NEAREST = """
WITH longer AS (SELECT id FROM recordings WHERE duration >= :seconds ORDER BY duration LIMIT 150),
shorter AS (SELECT id FROM recordings WHERE duration < :seconds ORDER BY duration DESC LIMIT 150)
SELECT id FROM (SELECT id FROM longer UNION SELECT id FROM shorter)
WHERE NOT (id IN (SELECT recording FROM searches) AND :id IN (SELECT recording FROM searches))"""
_FEATURES = """
SELECT id, digest, data FROM recordings JOIN analyses ON id = recording NATURAL JOIN features"""
_Signatures = tuple[list[bytes], np.ndarray]


class Copies:
    def __init__(self, db: Database) -> None:
        self._db = db

    def fingerprint(self, digest: bytes) -> bytes:
        """That of a named recording. It is empty if the store has never seen the recording."""
        return self._db.value("SELECT fingerprint FROM named WHERE digest = ?", digest) or b""

    def recognise(self, features: Features, among: _Signatures | None = None) -> list[bytes]:
        """The named recordings of which these features are a duplicate."""
        named, signatures = among or _stacked(self._db.rows("SELECT digest, signature FROM named"))
        likeness = signatures @ signature(features.fingerprint) if named else np.zeros(0)
        return [
            named[index]
            for index in np.flatnonzero(likeness > _LEAST_LIKENESS)
            if (same := same_recording(features, _as_features(self.fingerprint(named[index]))))
            and same.relation == "duplicate"
        ]

    def add(self, digest: bytes, features: Features, among: _Signatures | None = None) -> None:
        """Take note of the named recordings of which a stored one is a copy."""
        for named in self.recognise(features, among):
            with self._db.write() as connection:
                connection.execute("INSERT OR IGNORE INTO copies VALUES (?, ?)", (named, digest))

    def catch_up(self) -> None:
        """Keep the fingerprint of each stored recording that a decision has newly named."""
        query = f"""{_FEATURES} WHERE digest IN (SELECT first FROM decisions
            UNION SELECT second FROM decisions EXCEPT SELECT digest FROM named)"""
        if not self._db.rows(f"{query} LIMIT 1"):
            return
        with self._db.write() as connection:
            fingerprints, nearest = {}, set[int]()
            for recording, digest, data in connection.execute(query):
                features = Features.from_bytes(data)
                fingerprints[digest] = features.fingerprint.tobytes()
                nearest.update(self._db.column(_NEAREST, id=recording, seconds=features.duration))
            self.seek(fingerprints, nearest)

    def seek(self, fingerprints: Mapping[bytes, bytes], recordings: Iterable[int]) -> None:
        """Keep some fingerprints, and find their copies by edge and among the `recordings`."""
        rows = [
            (it, signature(_as_features(data).fingerprint).tobytes(), data)
            for it, data in fingerprints.items()
        ]
        with self._db.write() as connection:
            connection.executemany("INSERT OR IGNORE INTO named VALUES (?, ?, ?)", rows)
            connection.executemany(f"{_FROM_EDGES} digest = ?", zip(fingerprints))
        among = _stacked(rows)
        for one in recordings:
            for _, digest, data in self._db.rows(f"{_FEATURES} WHERE id = ?", one):
                self.add(digest, Features.from_bytes(data), among)


def _stacked(rows: list) -> _Signatures:
    signatures = np.frombuffer(b"".join(row[1] for row in rows), np.float32)
    return [row[0] for row in rows], signatures.reshape(len(rows) or 1, -1)


def _as_features(fingerprint: bytes) -> Features:
    hpcp, chroma = (np.zeros((0, bins), np.uint8) for bins in (HPCP_BINS, CHROMA_BINS))
    seconds = len(fingerprint) // FRAME_BYTES * FRAME_SECONDS
    return Features(hpcp, chroma, np.frombuffer(fingerprint, np.uint8), seconds)
