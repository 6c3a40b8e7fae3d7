"""Reading the LRC files of folders that have changed, once their tracks are in the store."""

import os
import time
from collections.abc import Iterable
from functools import partial

from coverd.ingest.outbox import Event, Outbox
from coverindex.host.lyrics import DueFolder, FolderLyrics, is_lrc, read_folder
from coverindex.host.storage import Store

#: Tells the daemon that matches may have changed. Clients do not get it.
LYRICS_READ = "lyrics_read"
_SLICE_SECONDS, _SLICE_FOLDERS = 0.05, 200


class LrcReader:
    """Belongs to the ingest thread. A folder that fails stays due, until `look_again`."""

    def __init__(self, store: Store, outbox: Outbox) -> None:
        self._lyrics, self._outbox = store.lyrics, outbox
        self._last = 0
        #: The last call of `work` found something to do.
        self.busy = False

    def note_change(self, folder: str, names: Iterable[str] = ()) -> None:
        """A folder has changed, and holds these names. One called Lyrics serves its parent too."""
        if os.path.basename(folder).lower() == "lyrics":
            self._outbox.add(partial(self._lyrics.mark_due, os.path.dirname(folder)))
        if any(map(is_lrc, names)) or self._lyrics.has_lrc(folder):
            self._outbox.add(partial(self._lyrics.mark_due, folder))

    def look_again(self) -> None:
        """Take up the folders that have failed, or whose drive was away."""
        self._last = 0

    def work(self) -> None:
        """Read folders for a moment. The outbox must be empty."""
        deadline = time.monotonic() + _SLICE_SECONDS
        waiting = self._lyrics.due(self._last, _SLICE_FOLDERS)
        self.busy = bool(waiting)
        for due in waiting:
            read = read_folder(due.path, self._lyrics.stamps(due))
            self._outbox.add(partial(self._keep, due, read))
            if not read.is_cut_short:
                self._last = due.id
            # Storing lyrics takes longer than reading them.
            if read.found or time.monotonic() > deadline:
                return

    def _keep(self, due: DueFolder, read: FolderLyrics) -> list[Event]:
        is_done = not (read.is_cut_short or read.has_failed)
        return [(LYRICS_READ, {})] * self._lyrics.put_folder(due, read.found, is_done)
