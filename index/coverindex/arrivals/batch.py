"""The files that are checked together. Any of them may be deleted, so none stands for another."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath

from coverindex.store.files import FileRecord


class Batch:
    """Files and folders, which it knows under any spelling, link to a folder or bind mount."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._places = set(map(_place, paths))

    def holds(self, file: FileRecord) -> bool:
        """Whether the library's path is one of these files."""
        return any(self._covers(path) for path in (file.path, file.image) if path)

    def is_target_of(self, file: FileRecord) -> bool:
        """Whether the library's path is a link that leads to one of these files."""
        return self._covers(os.path.realpath(file.image or file.path))

    def _covers(self, path: str) -> bool:
        return any(_place(str(one)) in self._places for one in (path, *PurePath(path).parents))


def _place(path: str) -> object:
    """A folder's inode, or a file's name with its folder's inode."""
    folder, name = (path, "") if os.path.isdir(path) else os.path.split(path)
    with suppress(OSError):
        status = os.stat(folder)
        return status.st_dev, status.st_ino, name
    return path
