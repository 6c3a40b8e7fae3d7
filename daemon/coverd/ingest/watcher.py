"""Hints that folders have changed, from inotify.

This uses watchdog's bindings and not its observer. The observer would walk every tree a second
time, fail as a whole at the watch limit, and hold events in threads where `idle` cannot see them.
"""

import ctypes
import errno
import os
import struct
import threading
import time
from collections.abc import Iterable

from watchdog.observers import inotify_c

from coverd.ingest.tree import Folder
from coverindex.host import is_guarded
from coverindex.host.lyrics import is_lrc
from coverindex.host.paths import classify

#: How long a file that is open for writing may stand still before it is read as it is.
STALL_SECONDS = 30.0

_IN = inotify_c.InotifyConstants
_WRITES = _IN.IN_MODIFY | _IN.IN_CLOSE_WRITE
_NAMES = _IN.IN_CREATE | _IN.IN_DELETE | _IN.IN_MOVE
_SELF = _IN.IN_DELETE_SELF | _IN.IN_MOVE_SELF
_MASK = _IN.IN_ONLYDIR | _WRITES | _NAMES | _SELF | _IN.IN_ATTRIB
_REPLACED = _SELF | _IN.IN_UNMOUNT | _IN.IN_IGNORED
_EVENT = struct.Struct("iIII")


class Watcher:
    """`has_changes` may be called from any thread; the rest belongs to the ingest thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        #: The inotify descriptor; negative if the system had none to give.
        self.descriptor = inotify_c.inotify_init()
        if self.descriptor >= 0:
            os.set_blocking(self.descriptor, False)
            os.set_inheritable(self.descriptor, False)
        self._folders: dict[int, list[Folder]] = {}
        self._watches: dict[Folder, list[int]] = {}
        self._changed: dict[Folder, bool] = {}
        self._writing: dict[tuple[int, str], float] = {}
        self._overflowed = False

    def watch(self, folder: Folder) -> bool:
        """Follow whatever is at the folder's path now. False if the system's limit forbids it."""
        watch = self._add(folder.path)
        if watch < 0:
            at_limit = self.descriptor < 0 or ctypes.get_errno() in (errno.ENOSPC, errno.ENOMEM)
            self.unwatch(folder)
            return not at_limit
        known = self._watches.get(folder)
        if not known or known[0] != watch:
            self._assign(folder, [watch])
        return True

    def watch_targets(self, folder: Folder, paths: Iterable[str]) -> None:
        """Count changes beside these files, to which the folder refers, as changes to it."""
        if own := self._watches.get(folder):
            places = {os.path.dirname(os.path.realpath(path)) for path in paths}
            # In the state folder, each of our own writes would call for another.
            places = {place for place in places if not is_guarded(place)}
            others = {watch for watch in map(self._add, places) if watch >= 0}
            self._assign(folder, [own[0], *others - {own[0]}])

    def unwatch(self, folder: Folder) -> None:
        """Stop following a folder."""
        self._assign(folder, [])

    def has_changes(self) -> bool:
        """Whether anything has happened, up to this instant, that `take` has yet to return."""
        with self._lock:
            self._read()
            return bool(self._changed) or self._overflowed

    def take(self) -> tuple[dict[Folder, bool], bool]:
        """The changed folders (True: its subfolders too), and whether events were lost."""
        with self._lock:
            self._read()
            taken = self._changed, self._overflowed
            self._changed, self._overflowed = {}, False
            if self._writing:
                horizon = time.monotonic() - STALL_SECONDS
                self._writing = {key: at for key, at in self._writing.items() if at > horizon}
        return taken

    def being_written(self, folder: Folder, name: str) -> bool:
        """Whether a file was written to lately, and has not been closed since."""
        watches = self._watches.get(folder)
        written = self._writing.get((watches[0], name)) if watches else None
        return written is not None and time.monotonic() - written < STALL_SECONDS

    def close(self) -> None:
        """Free every watch."""
        with self._lock:
            if self.descriptor >= 0:
                os.close(self.descriptor)
                self.descriptor = -1

    def _add(self, path: str) -> int:
        return inotify_c.inotify_add_watch(self.descriptor, os.fsencode(path), _MASK)

    def _assign(self, folder: Folder, watches: list[int]) -> None:
        # One directory has one watch, however many paths lead to it.
        with self._lock:
            before = self._watches.pop(folder, [])
            if watches:
                self._watches[folder] = watches
            for watch in watches:
                if watch not in before:
                    self._folders.setdefault(watch, []).append(folder)
            for watch in before:
                if watch not in watches:
                    self._folders[watch].remove(folder)
                    if not self._folders[watch]:
                        del self._folders[watch]
                        inotify_c.inotify_rm_watch(self.descriptor, watch)  # type: ignore[arg-type]

    def _read(self) -> None:
        for _ in range(64):  # A flood must not keep this thread here for ever.
            try:
                data = os.read(self.descriptor, 1 << 16)
            except OSError:
                return
            offset = 0
            while offset < len(data):
                watch, mask, _, length = _EVENT.unpack_from(data, offset)
                offset += _EVENT.size + length
                self._note(watch, mask, os.fsdecode(data[offset - length : offset].rstrip(b"\0")))

    def _note(self, watch: int, mask: int, name: str) -> None:
        if mask & _IN.IN_Q_OVERFLOW:
            self._overflowed = True
            self._writing.clear()
            return
        if mask & _WRITES and classify(name) == "skip" and not is_lrc(name):
            return
        if mask & _IN.IN_MODIFY:
            self._writing[watch, name] = time.monotonic()
        elif mask & (_IN.IN_CLOSE_WRITE | _NAMES):
            self._writing.pop((watch, name), None)
        for folder in self._folders.get(watch, ()):
            self._changed[folder] = self._changed.get(folder, False) or bool(mask & _REPLACED)
