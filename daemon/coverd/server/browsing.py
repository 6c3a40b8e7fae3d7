"""The socket's `tracks` method: the library's files by their words, recording or paths."""

import os
from typing import Any

from coverd.reports.questions import description
from coverindex.errors import UsageError
from coverindex.host.storage import Catalogue, FileRecord, Store


class Browser:
    """Thread-safe."""

    def __init__(self, store: Store) -> None:
        self._files = store.files
        self._catalogue = Catalogue(store)

    def tracks(
        self, search: str, recording: int | None, paths: list[str], limit: int
    ) -> dict[str, Any]:
        if sum(map(bool, (search, recording, paths))) > 1:
            raise UsageError("tracks takes only one of search, recording and paths")
        if recording:
            files = self._files.of_recordings([recording]).get(recording, [])
            total = len(files)
        elif paths:
            files = list(filter(None, map(self._files.lookup, paths)))
            total = len(files)
        else:
            files, total = self._catalogue.search(search, limit)
        return {"tracks": list(map(_track, files[:limit])), "total": total}


def _track(file: FileRecord) -> dict[str, Any]:
    track = description(file)
    return track | {"online": track["online"] and os.path.exists(file.image or file.path)}
