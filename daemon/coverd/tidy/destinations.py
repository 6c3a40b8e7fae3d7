"""Where a file goes: to the bin of the freedesktop.org Trash specification, or to a folder.

Send2Trash and GIO do not say where they have put a file, which the journal must know beforehand.
"""

import itertools
import os
import stat
import time
from collections.abc import Container, Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from coverd.config.locations import data_home
from coverd.tidy import disk
from coverd.tidy.disk import Obstacle
from coverindex.errors import CoverIndexError
from coverindex.host import is_guarded
from coverindex.host.storage import contains, mount_of, read_mounts
from coverindex.host.wishes import links_below

_INFO = ".trashinfo"
_LONGEST_NAME = 255


class Spot(NamedTuple):
    """A free name. In a bin, it comes with the path and the text of a .trashinfo file."""

    to: str
    info: str | None = None
    info_text: str = ""


class Bin:
    """The bin of the file's own drive, or else the one in the user's home."""

    folder_mode = 0o700

    def __init__(self) -> None:
        self._home, self._mounts = os.path.join(data_home(), "Trash"), read_mounts()

    def spot(self, path: str, taken: Container[str]) -> Spot:
        real = disk.place(path)
        top = mount_of(real, self._mounts).point
        # File managers look for no bin at the top of the system's own drive.
        is_home = top in ("/", mount_of(os.path.realpath(self._home), self._mounts).point)
        own = None if is_home else _drive_bin(top)
        origin = quote(os.fsencode(os.path.relpath(real, top) if own else real))
        text = f"[Trash Info]\nPath={origin}\nDeletionDate={time.strftime('%Y-%m-%dT%H:%M:%S')}\n"
        folder = own or self._home
        spots = (
            Spot(f"{folder}/files/{name}", f"{folder}/info/{name}{_INFO}", text)
            for name in _names(os.path.basename(path), _LONGEST_NAME - len(_INFO))
        )
        return _first_free(spots, taken)


def _drive_bin(top: str) -> str | None:
    """None if the drive has no bin that the user alone controls, and none can be made."""
    user, shared = os.getuid(), os.path.join(top, ".Trash")
    folders = [f"{shared}-{user}"]
    with suppress(OSError):
        if stat.S_ISDIR(mode := os.lstat(shared).st_mode) and mode & stat.S_ISVTX:
            folders.insert(0, f"{shared}/{user}")
    for folder in folders:
        found = os.lstat(folder) if os.path.lexists(folder) else None
        is_own = found is None or (stat.S_ISDIR(found.st_mode) and found.st_uid == user)
        if is_own and disk.is_writable(folder):
            return folder
    return None


class Elsewhere:
    """The folder of `--to`, in which each file keeps its path below its music folder."""

    folder_mode = 0o777

    def __init__(self, folder: str, roots: list[str]) -> None:
        self._folder, self._roots = folder, roots
        real = [os.path.realpath(root) for root in roots]
        linked = (os.path.realpath(link) for link in links_below(roots) if os.path.isdir(link))
        # A scan follows no link that leads back to a music folder.
        self._watched = real + [it for it in linked if not any(contains(it, one) for one in real)]
        if problem := self._problem(folder):
            raise CoverIndexError(f"{problem}: give --to another folder")
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise CoverIndexError(f"{folder} is not a folder: give --to a folder")
        if not disk.is_writable(folder):
            raise CoverIndexError(f"cannot write to {folder}: give --to another folder")

    def spot(self, path: str, taken: Container[str]) -> Spot:
        root = max((root for root in self._roots if contains(root, path)), key=len, default="/")
        folder, name = os.path.split(os.path.join(self._folder, os.path.relpath(path, root)))
        if problem := self._problem(folder):
            raise Obstacle(problem)
        spots = (Spot(os.path.join(folder, one)) for one in _names(name, _LONGEST_NAME))
        return _first_free(spots, taken)

    def _problem(self, folder: str) -> str | None:
        real = os.path.realpath(folder)
        if watched := next((one for one in self._watched if contains(one, real)), None):
            return f"files in {folder} would be indexed again, as part of {watched}"
        missing = disk.missing_folders(real)
        if is_guarded(os.path.dirname(missing[0]) if missing else real):
            return f"{folder} is in coverd's state folder, which is no place for music"
        return None


Destination = Bin | Elsewhere


def _names(name: str, most_bytes: int) -> Iterator[str]:
    """A name, and then the same with a number before its extension, each cut to fit."""
    stem, extension = os.path.splitext(name)
    if len(os.fsencode(extension)) > most_bytes // 2:
        stem, extension = name, ""
    for number in itertools.count(1):
        end = extension if number == 1 else f".{number}{extension}"
        while len(os.fsencode(stem + end)) > most_bytes:
            stem = stem[:-1]
        yield stem + end


def _first_free(spots: Iterator[Spot], taken: Container[str]) -> Spot:
    def is_free(spot: Spot) -> bool:
        return spot.to not in taken and not any(map(os.path.lexists, filter(None, spot[:2])))

    spot = next(filter(is_free, spots))
    for path in filter(None, spot[:2]):
        disk.require_writable_folder(path)
    return spot
