"""The folders as one survey sees them: each is listed once, and a path leads to a place."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Literal

from coverindex.audio.spelling import composed

Kind = Literal["file", "folder", "link", "special"]
#: A name in a folder, however that folder is reached: its device, its inode, and the name.
Place = tuple[int, int, str]

SEPARATOR = re.compile(r"[/\\]")
_UNDECODED = re.compile("[\udc80-\udcff]+")
#: Linux follows no longer chain.
_MOST_LINKS = 40


def loose(name: str) -> str:
    """The form in which Windows and macOS compare names."""
    return name.lower() if name.isascii() else composed(as_text(name).casefold())


def as_text(path: str) -> str:
    """A path as UTF-8 reads it. In an ASCII locale, Python leaves its other bytes undecoded."""
    return _UNDECODED.sub(lambda it: os.fsencode(it[0]).decode(errors="surrogateescape"), path)


def folders_above(path: str) -> Iterator[str]:
    """The folders that hold an absolute path, the nearest first."""
    while path != (path := os.path.dirname(path)):
        yield path


class Tree:
    """Its answers are kept, so it does not see files that move afterwards.

    It takes the `assumed` files to be there, with their folders, even if they are not.
    """

    def __init__(self, assumed: Iterable[str] = ()) -> None:
        self.listing = cache(self._listing)
        self.identity = cache(self._identity)
        self._spellings = cache(self._spelt)
        self._missing: dict[str, dict[str, Kind]] = {}
        for path in assumed:
            kind: Kind = "file"
            while not os.path.lexists(path := os.path.abspath(path)):
                path, name = os.path.split(path)
                self._missing.setdefault(os.path.realpath(path), {})[name] = kind
                kind = "folder"

    def kind(self, path: str) -> Kind | None:
        folder, name = os.path.split(path)
        listing = self.listing(folder)
        if listing is None and os.path.isfile(path):
            # A folder that may not be listed may still be passed through.
            return "link" if os.path.islink(path) else "file"
        return listing.get(name) if listing else None

    def place(self, path: str) -> Place | None:
        folder, name = os.path.split(path)
        identity = self.identity(folder)
        return identity and (*identity, name)

    def chain(self, path: str) -> list[Place]:
        """The place of a path, and then each place to which its symbolic links lead."""
        return list(filter(None, map(self.place, self._hops(path))))

    def find(self, folder: str, names: Iterable[str]) -> list[str]:
        """The files at some names below a folder. A name that is not there may differ in case."""
        return [path for path in self.descend(folder, names) if self.is_file(path)]

    def descend(self, folder: str, names: Iterable[str]) -> list[str]:
        found = [folder]
        for name in names:
            if "\0" in name:
                return []
            if name not in ("", "."):
                found = [os.path.join(one, it) for one in found for it in self._meant(one, name)]
            if not found:
                break
        return found

    def is_file(self, path: str) -> bool:
        return self.kind(self._hops(path)[-1]) == "file"

    def _hops(self, path: str) -> list[str]:
        hops = [path]
        with suppress(OSError):
            while len(hops) <= _MOST_LINKS and self.kind(hops[-1]) == "link":
                hops.append(os.path.join(os.path.dirname(hops[-1]), os.readlink(hops[-1])))
        return hops

    def _meant(self, folder: str, name: str) -> list[str]:
        listing = self.listing(folder)
        if listing is None:
            return [name] if os.path.lexists(os.path.join(folder, name)) else []
        if name == ".." or name in listing:
            return [name]
        return self._spellings(folder).get(loose(name), [])

    def _spelt(self, folder: str) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self.listing(folder) or ():
            spellings.setdefault(loose(name), []).append(name)
        return spellings

    def _listing(self, folder: str) -> dict[str, Kind] | None:
        missing = self._missing.get(os.path.realpath(folder)) if self._missing else None
        try:
            with os.scandir(folder) as entries:
                return dict(sorted((one.name, _kind(one)) for one in entries)) | (missing or {})
        except OSError:
            return missing

    def _identity(self, folder: str) -> tuple[int, int] | None:
        try:
            status = os.stat(folder)
        except OSError:
            real = os.path.realpath(folder)
            return (-1, id(self._missing[real])) if real in self._missing else None
        return status.st_dev, status.st_ino


def _kind(entry: os.DirEntry[str]) -> Kind:
    if entry.is_symlink():
        return "link"
    return "file" if entry.is_file() else "folder" if entry.is_dir() else "special"
