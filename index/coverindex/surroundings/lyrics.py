"""The lyrics in the LRC files beside tracks."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from coverindex.audio.lyrics import embedded_lyrics
from coverindex.audio.reader import open_regular
from coverindex.errors import CoverIndexError
from coverindex.store.stamps import file_stamp
from coverindex.surroundings.sidecars import lrc_files
from coverindex.surroundings.tree import Tree
from coverindex.text import readings
from coverindex.text.lyrics import LONGEST_SOURCE, sung_lines

#: One call reads the lyrics of no more tracks, so that it ends soon.
_MOST_TRACKS = 50


class FolderLyrics(NamedTuple):
    #: By the name of each track whose LRC files have changed: their stamp, and their lyrics.
    found: dict[str, tuple[bytes, str]]
    #: More tracks are waiting.
    is_cut_short: bool
    #: Something could not be opened, which may pass.
    has_failed: bool


def read_folder(folder: str, stamps: Mapping[str, bytes]) -> FolderLyrics:
    """`stamps` has what is known of each track. The stamp of no LRC files is empty."""
    found: dict[str, tuple[bytes, str]] = {}
    tree = Tree()
    if tree.listing(folder) is None:
        return FolderLyrics(found, False, True)
    has_failed = False
    for name, paths in lrc_files(folder, list(stamps), tree).items():
        if len(found) == _MOST_TRACKS:
            return FolderLyrics(found, True, has_failed)
        try:
            if (stamp := _stamp(paths)) != stamps[name]:
                # Several are taken together, since one may be a translation.
                found[name] = stamp, sung_lines("\n".join(map(_read, paths)))
        except (CoverIndexError, OSError):
            has_failed = True
    return FolderLyrics(found, False, has_failed)


def lyrics_beside(path: str) -> str:
    """Those of one track. They are empty if it has none, or if they cannot be read."""
    folder, name = os.path.split(path)
    return read_folder(folder, {name: b""}).found.get(name, (b"", ""))[1]


def lyrics_of(path: str) -> list[str]:
    """What a file has in its tags, and beside it."""
    return list(filter(None, [embedded_lyrics(path), lyrics_beside(path)]))


def _stamp(paths: list[str]) -> bytes:
    stamps = b"".join(file_stamp(os.stat(path), with_inode=False) for path in paths)
    return stamps and hashlib.blake2b(stamps, digest_size=8).digest()


def _read(path: str) -> str:
    """A file that is too large or is not text counts as empty."""
    with open_regular(path) as file:
        data = file.read(LONGEST_SOURCE + 1)
    if len(data) <= LONGEST_SOURCE:
        with suppress(CoverIndexError):
            return next(iter(readings(data, name=path).values()))
    return ""
