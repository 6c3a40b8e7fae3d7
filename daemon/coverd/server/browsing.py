"""The socket's `tracks` method: the library's files by their words, recording or paths."""

from typing import Any

from coverindex.errors import UsageError
from coverindex.host.storage import Catalogue, Store, describe


class Browser:
    """Thread-safe."""

    def __init__(self, store: Store) -> None:
        self._files = store.files
        self.catalogue = Catalogue(store)

    def tracks(
        self, search: str, recording: int | None, paths: list[str], offset: int, limit: int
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
            files, total = self.catalogue.search(search, limit, offset)
            offset = 0
        return {"tracks": list(map(describe, files[offset:][:limit])), "total": total}
