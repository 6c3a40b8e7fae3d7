"""The folders as one survey sees them: each is listed once, and a path leads to a place."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal

from coverindex.audio.spelling import composed

Kind = Literal["file", "folder", "link", "special"]
#: A name in a folder, however that folder is reached: its device, its inode, and the name.
Place = tuple[int, int, str]

SEPARATOR = re.compile(r"[/\\]")
#: Linux follows no longer chain.
_MOST_LINKS = 40


def loose(name: str) -> str:
    """The form in which Windows and macOS compare names."""
    return name.lower() if name.isascii() else composed(name.casefold())


def folders_above(path: str) -> Iterator[str]:
    """The folders that hold an absolute path, the nearest first."""
    while path != (path := os.path.dirname(path)):
        yield path


class Tree:
    """Its answers are kept, so it does not see files that move afterwards."""

    def __init__(self) -> None:
        self.listing = cache(_listing)
        self.identity = cache(_identity)
        self._spellings = cache(self._spelt)

    def kind(self, path: str) -> Kind | None:
        folder, name = os.path.split(path)
        return (self.listing(folder) or {}).get(name)

    def place(self, path: str) -> Place | None:
        folder, name = os.path.split(path)
        identity = self.identity(folder)
        return identity and (*identity, name)

    def chain(self, path: str) -> list[Place]:
        """The place of a path, and then each place to which its symbolic links lead."""
        places: list[Place] = []
        while len(places) < _MOST_LINKS and (place := self.place(path)):
            places.append(place)
            if self.kind(path) != "link":
                break
            try:
                path = os.path.join(os.path.dirname(path), os.readlink(path))
            except OSError:
                break
        return places

    def find(self, folder: str, names: Iterable[str]) -> list[str]:
        """The files at some names below a folder. A name that is not there may differ in case."""
        found = [folder]
        for name in names:
            if name not in ("", "."):
                found = [os.path.join(one, it) for one in found for it in self._meant(one, name)]
            if not found:
                break
        return [path for path in found if self.is_file(path)]

    def is_file(self, path: str) -> bool:
        kind = self.kind(path)
        return kind == "file" or (kind == "link" and os.path.isfile(path))

    def _meant(self, folder: str, name: str) -> list[str]:
        listing = self.listing(folder)
        if listing is None:
            # A folder that may not be listed may still be passed through.
            return [name] if os.path.lexists(os.path.join(folder, name)) else []
        if name == ".." or name in listing:
            return [name]
        return self._spellings(folder).get(loose(name), [])

    def _spelt(self, folder: str) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self.listing(folder) or ():
            spellings.setdefault(loose(name), []).append(name)
        return spellings


def _listing(folder: str) -> dict[str, Kind] | None:
    try:
        with os.scandir(folder) as entries:
            return dict(sorted((entry.name, _kind(entry)) for entry in entries))
    except (OSError, ValueError):
        return None


def _kind(entry: os.DirEntry[str]) -> Kind:
    if entry.is_symlink():
        return "link"
    return "file" if entry.is_file() else "folder" if entry.is_dir() else "special"


def _identity(folder: str) -> tuple[int, int] | None:
    try:
        status = os.stat(folder)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
