"""How a query differs from its duplicates, as far as that is known without decoding them."""

import json
from contextlib import suppress

from coverindex.audio import contents
from coverindex.audio.decode import read_info
from coverindex.duplicates.close import findings
from coverindex.duplicates.close.capacity import Encoding
from coverindex.errors import AudioError
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.threads import lazy
from coverindex.quality.assessment import assess, header_differences
from coverindex.store import Store
from coverindex.store.edges import pair
from coverindex.store.files import FileRecord


class KnownDifferences:
    """For one query. `recording` is the stored one with the query's audio data, if there is one."""

    def __init__(self, store: Store, query: AnalysedTrack, recording: int | None) -> None:
        self._store, self._query, self._recording = store, query, recording

    def of(self, file: FileRecord) -> tuple[str, ...]:
        """The `differences` of a file that is a duplicate of the query, or identical to it."""
        streams = [self._streams(one) for one in (self._own_file, file) if one]
        has_extras = len(streams) == 2 and None not in streams and streams[0] != streams[1]
        return self._of_sound(file) + ("extras",) * has_extras

    def _of_sound(self, file: FileRecord) -> tuple[str, ...]:
        if file.external or file.recording == self._recording or self._encoding is None:
            return ()
        if self._recording is not None:
            key = pair(self._recording, file.recording)
            if stored := self._store.checks.findings(key, findings.VERSION):
                found = findings.Findings.from_json(stored)
                found = found if key[0] == self._recording else found.reversed()
                return assess(found, self._encoding, file).differences
        return header_differences(self._encoding, file)

    @lazy
    def _own_file(self) -> FileRecord | None:
        return self._store.files.unchanged(self._query.path) if self._query.path else None

    @lazy
    def _encoding(self) -> Encoding | None:
        if self._own_file is None and self._query.path and self._query.digest:
            with suppress(AudioError):
                info: Encoding = self._query.runner(read_info, self._query.path)
                return info
        return self._own_file

    def _streams(self, file: FileRecord) -> str | None:
        """A digest of its further streams, empty if it has none. None if it was never read."""
        stored = self._store.checks.contents(file, contents.VERSION)
        return stored and (json.loads(stored)["streams_digest"] or "")
