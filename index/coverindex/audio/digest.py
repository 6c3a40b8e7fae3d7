"""Hashes a file's packets, and gathers the rest of its AudioInfo on the way.

The hash names a recording. It is the SHA-256 of the codec, rate, channels and encoded audio. Tags,
cover art and leading junk do not enter it, so editing them keeps the analysis.
"""

import hashlib
from typing import Any

from coverindex.audio.demux import Demuxer
from coverindex.audio.info import AudioInfo
from coverindex.audio.tags import year_in
from coverindex.audio.warnings import WarningCode


class InfoBuilder:
    """Gathers an AudioInfo from the packets as they pass."""

    def __init__(self) -> None:
        self.warnings: dict[str, None] = {}
        self._fields: dict[str, Any] = {}
        self._hash = hashlib.sha256()
        self._bytes = 0.0
        self._stored_share = 1.0

    def open_part(self, demuxer: Demuxer) -> None:
        fields = demuxer.describe()
        fields["year"] = year_in(fields.get("year", ""))
        self._stored_share = demuxer.stored_share
        self._fields = self._fields or fields
        self._fields["lossless"] &= fields["lossless"]
        # The same packets are other audio at another rate.
        self.add_to_digest(fields["codec"], fields["sample_rate"], fields["channels"])

    def add_to_digest(self, *values: object) -> None:
        self._hash.update(repr(values).encode())

    def add(self, packets: list[Any]) -> None:
        data = b"".join(packets)
        self._hash.update(data)
        self._bytes += len(data) * self._stored_share

    def close_part(self, demuxer: Demuxer, seconds: float) -> None:
        if demuxer.damaged:
            self.warn(WarningCode.DAMAGED)
        if demuxer.is_cut_short(seconds):
            self.warn(WarningCode.CUT_SHORT)

    def warn(self, warning: WarningCode) -> None:
        self.warnings[warning] = None

    def info(self, seconds: float) -> AudioInfo:
        return AudioInfo(
            digest=self._hash.digest(),
            bit_rate=round(8 * self._bytes / seconds) if seconds else None,
            duration=seconds or None,
            warnings=tuple(self.warnings),
            **self._fields,
        )

    @property
    def is_empty(self) -> bool:
        return self._bytes == 0
