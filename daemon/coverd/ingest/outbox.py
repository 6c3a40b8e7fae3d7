"""Changes on their way to the store. On a full disk they wait here, and no work is lost."""

from collections.abc import Callable, Iterable
from typing import Any

from coverindex.host.storage import Store

Event = tuple[str, dict[str, Any]]


def removals(paths: Iterable[str]) -> list[Event]:
    """The events for tracks that have left the library."""
    return [("track_removed", {"path": path}) for path in paths]


class Outbox:
    """A change is a function that writes to the store. It may be rolled back and run again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._changes: list[Callable[[], list[Event] | None]] = []
        #: How many of the changes settle a pending file.
        self.files = 0

    def __bool__(self) -> bool:
        return bool(self._changes)

    def add(self, change: Callable[[], list[Event] | None], *, files: int = 0) -> None:
        """Queue a change, which returns the events to announce once it is committed."""
        self._changes.append(change)
        self.files += files

    def set_folder(self, path: str, digest: bytes | None, problem: str | None = None) -> None:
        """Queue a folder's new state."""

        def change() -> None:
            self._store.roots.set_folder(path, digest, problem)

        self.add(change)

    def set_online(self, root: str, online: bool) -> None:
        """Queue that a root has gone or has come back. A drive within one is only announced."""

        def change() -> list[Event]:
            self._store.roots.set_online(root, online)
            return [("root_changed", {"path": root, "online": online})]

        self.add(change)

    def commit(self) -> list[Event]:
        """Write all changes in one transaction, or raise StoreError and keep them all."""
        with self._store.transaction():
            events = [event for change in self._changes for event in change() or ()]
        self._changes.clear()
        self.files = 0
        return events
