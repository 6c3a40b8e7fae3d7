"""The timelines of files. The last few are kept, since players and the page ask again and again."""

import hashlib
import json
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from weakref import WeakValueDictionary

from coverd.reports.archive import write_atomically
from coverindex.errors import CoverIndexError
from coverindex.host.paths import cue
from coverindex.host.searching import Searcher
from coverindex.host.storage import file_stamp, is_online
from coverindex.host.timelines import describe_timeline, timeline_of
from coverindex.host.types import Timeline

_KEPT = 32
_WAIT_SECONDS = 0.2


class Timelines:
    """A kept timeline holds until its file, the library or a decision changes. Thread-safe."""

    def __init__(self, searcher: Searcher, state: str) -> None:
        self._searcher, self._store = searcher, searcher.store
        self._folder = Path(state, "timelines")
        self._version = version("coverd")
        self._turns: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._lock = threading.Lock()

    def of(self, path: str, check: Callable[[], object]) -> Timeline:
        """`check` may raise to abandon the work. Clients that want one file share the work."""
        with self._lock:
            turn = self._turns.setdefault(path, threading.Semaphore())
        while not turn.acquire(timeout=_WAIT_SECONDS):
            check()
        try:
            file = self._file(path)
            if file and (timeline := self._read(file)):
                return timeline
            found = timeline_of(self._searcher, path, check=check)
            timeline = describe_timeline(found, self._store)
            if file and not found.pending:
                self._write(file, timeline)
            return timeline
        finally:
            turn.release()

    def _file(self, path: str) -> Path | None:
        """Named by all that the timeline rests on. None if the audio cannot be reached."""
        try:
            track = cue.locate(path)
            sources = (os.path.dirname(path), track.file) if track else (path,)
            stamps = [file_stamp(os.stat(source)) for source in sources]
        except (CoverIndexError, OSError):
            return None
        library = self._store.files.generation(), self._store.journal.position()
        basis = path, stamps, library, self._version, self._searcher.matcher.use_titles
        return self._folder / f"{hashlib.sha256(ascii(basis).encode()).hexdigest()[:32]}.json"

    def _read(self, file: Path) -> Timeline | None:
        try:
            timeline: Timeline = json.loads(file.read_bytes())
            os.utime(file)
        except (OSError, ValueError):
            return None
        for entry in timeline["entries"]:
            if match := entry["match"]:
                record = self._store.files.lookup(match["path"])
                match["online"] = record is not None and is_online(record)
        return timeline

    def _write(self, file: Path, timeline: Timeline) -> None:
        """They can be made again, so a full disk is no error."""
        with suppress(CoverIndexError, OSError):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            write_atomically(str(file), json.dumps(timeline).encode())
            for old in sorted(self._folder.iterdir(), key=os.path.getmtime)[:-_KEPT]:
                old.unlink()
