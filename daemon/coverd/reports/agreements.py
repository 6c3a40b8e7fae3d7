"""From the advice on a file to the agreement that lets it go."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from coverindex.errors import CoverIndexError
from coverindex.host.storage import Agreement, Store
from coverindex.host.types import Row


class Offer(NamedTuple):
    """What a yes would accept, as a report has put it. It is plain JSON."""

    path: str
    sha256: str
    recording: int
    kept_path: str
    kept_sha256: str
    kept_recording: int
    losses: list[str]
    #: The report found an agreement that lets the file go.
    was_agreed: bool

    @classmethod
    def of(cls, file: Row, kept: Row) -> "Offer | None":
        """None if no agreement would let the file go for the kept one."""
        if (file.get("can_agree") or file.get("agreed")) and file["sha256"] and kept["sha256"]:
            own = file["path"], file["sha256"], file["recording"]
            theirs = kept["path"], kept["sha256"], kept["recording"]
            return cls(*own, *theirs, file["losses"], file["agreed"])
        return None

    def accepted(self, agreements: Iterable[Agreement]) -> list[Agreement]:
        """Those of the agreements that accept this."""
        return [
            one
            for one in agreements
            if (one.sha256, one.kept_sha256) == (self.sha256, self.kept_sha256)
            and (self.was_agreed or set(self.losses) <= set(one.losses))
            and one.names(self.path)
        ]

    def accept(self, store: Store) -> None:
        """Store the agreement, unless one of its files has changed since it was indexed."""
        for path in (self.path, self.kept_path):
            if store.files.unchanged(path) is None:
                raise CoverIndexError(f"{path} has just changed, so nothing was stored: ask again")
        status, digest = os.stat(self.path), store.recordings.digest
        own = self.path, self.sha256, status.st_ino, status.st_mtime_ns
        audio = digest(self.recording) or b"", digest(self.kept_recording) or b""
        theirs = self.kept_path, self.kept_sha256
        store.agreements.add([Agreement(*own, *theirs, tuple(self.losses), *audio)])
