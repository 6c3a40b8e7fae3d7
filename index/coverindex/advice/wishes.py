"""The settings `prefer` and `protect`, and the folders that they mean."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

from coverindex.advice.places import ancestors
from coverindex.audio.names import classify
from coverindex.audio.spelling import composed
from coverindex.store.roots import contains, is_away
from coverindex.text.folding import fold

#: Where systems make a folder for each drive, and remove it with the drive.
_DRIVES = re.compile(r"/mnt|(/run)?/media(/[^/]+)?")


class Wishes(NamedTuple):
    """`error` says why the config file cannot be read now, if it cannot."""

    prefer: tuple[str, ...] = ()
    protect: tuple[str, ...] = ()
    roots: tuple[str, ...] = ()
    playlist_folders: tuple[str, ...] = ()
    error: str | None = None


class NamedFolders:
    """The entries of one setting, among a library's `paths`. A folder counts however it is reached.

    An entry that is not there as written means whatever it matches as a pattern, with no regard to
    case, accents or spaces around names. One that is relative may begin at any depth. With `links`,
    a folder also holds whatever the links in it lead to.
    """

    def __init__(self, entries: Iterable[str], paths: Collection[str], links: bool = False) -> None:
        self._meant = {entry: _meant(entry, paths, links) for entry in entries}

    def holding(self, path: str) -> str | None:
        """The first entry that holds a file."""
        if not self._meant:
            return None
        folder, name = os.path.split(path)
        spellings = {path, os.path.join(os.path.realpath(folder), name), os.path.realpath(path)}
        above = {one for spelling in spellings for one in ancestors(composed(spelling))}
        return next((entry for entry, meant in self._meant.items() if meant & above), None)

    def unknown(self, roots: Collection[str]) -> list[str]:
        """The entries that mean nothing, and that no missing drive can explain."""
        nothing = (entry for entry, meant in self._meant.items() if not meant)
        return [entry for entry in nothing if not _is_unplugged(entry, roots)]


def links_below(folders: Iterable[str]) -> Iterator[str]:
    """The symbolic links at any depth in some folders, and in the folders that those lead to."""
    seen = set()
    for top in folders:
        for folder, inner, files in os.walk(top, followlinks=True):
            real = os.path.realpath(folder)
            # A link back up, to `/` say, would have the whole disk searched.
            if real in seen or (folder != top and contains(real, os.path.realpath(top))):
                inner.clear()
                continue
            seen.add(real)
            yield from filter(os.path.islink, (os.path.join(folder, it) for it in inner + files))


def _meant(entry: str, paths: Collection[str], links: bool) -> set[str]:
    entry = entry if os.path.lexists(entry) else re.sub(r"(/\*+)+$", "", entry)
    # A playlist is no folder of music, and would protect nothing.
    if os.path.isfile(entry) and classify(entry) == "skip":
        return set()
    if os.path.isabs(entry) and os.path.exists(entry):
        found = {entry}
    else:
        spellings = (entry, os.path.realpath(entry)) if os.path.isabs(entry) else [f"*/{entry}"]
        # Brackets are in too many albums' names to stand for a set of letters.
        patterns = {_loose(spelling).replace("[", "[[]") for spelling in spellings}
        patterns |= {pattern.replace("/**/", "/") for pattern in patterns}
        known = {one for path in paths for one in ancestors(path)}
        found = {one for one in known if any(fnmatchcase(_loose(one), it) for it in patterns)}
    found |= set(links_below(found) if links else ())
    return {composed(spelling) for one in found for spelling in (one, os.path.realpath(one))}


def _loose(path: str) -> str:
    return "/".join(" ".join(name.split()) for name in fold(path).split("/"))


def _is_unplugged(entry: str, roots: Collection[str]) -> bool:
    if not os.path.isabs(entry) or os.path.exists(entry):
        return False
    entry, roots = os.path.realpath(entry), list(map(os.path.realpath, roots))
    nearest = next(filter(os.path.exists, ancestors(entry)))
    if is_away(nearest) or any(contains(root, entry) and is_away(root) for root in roots):
        return True
    # Within a root, or beside a drive that holds one, a missing name may be a misspelt one.
    near = (root for root in roots if contains(nearest, root) or contains(root, nearest))
    return _DRIVES.fullmatch(nearest) is not None and all(map(is_away, near))
