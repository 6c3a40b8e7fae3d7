"""A folder with one playlist for each song. Only a playlist with an intact seal is ever changed."""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import TypedDict

from coverd import playlists
from coverd.playlists import Seal
from coverd.reports.archive import write_atomically
from coverindex.host import composed
from coverindex.host.types import Song

#: The seal's `selection` where no words and no folder chose the songs.
_EVERY_SONG = "0"
#: What FAT, exFAT and Windows refuse in a name, and what is not text.
_UNSAFE = re.compile('[\x00-\x1f\x7f-\x9f"*/:<>?\\\\|\u2028-\u202e\u2066-\u2069\ud800-\udfff]+')
_DEVICE = re.compile(r"^(con|prn|aux|nul|(com|lpt)\d)(?=\s*(\.|$))", re.IGNORECASE)
#: A title and an artist of this length fit in a name of 255 bytes.
_LONGEST_BYTES = 120
_LARGEST_BYTES = 16 << 20


class Outcome(TypedDict):
    """Paths of playlists, apart from `left_out`, which has the files that none can name."""

    written: list[str]
    unchanged: list[str]
    removed: list[str]
    edited: list[str]
    left_out: list[str]


def selection_of(search: str, folder: str | None) -> str:
    """What stands in a seal for the words and the folder that chose some songs."""
    digest = hashlib.blake2b(ascii((search, folder)).encode(), digest_size=4).hexdigest()
    return digest if search or folder else _EVERY_SONG


def write_playlists(
    folder: str, songs: Iterable[Song], selection: str, dialect: str, *, is_complete: bool
) -> Outcome:
    """Make the folder's playlists agree with `songs`.

    If the songs are complete, those that the same `selection` once gave and now lacks are removed.
    The selection of every song speaks for all the others.
    """
    os.makedirs(folder, exist_ok=True)
    found = {entry.name: _read(entry) for entry in os.scandir(folder)}
    seals = {name: seal for name, data in found.items() if (seal := playlists.seal_of(name, data))}
    outcome = Outcome(written=[], unchanged=[], removed=[], edited=[], left_out=[])

    texts: dict[str, tuple[Song, bytes]] = {}
    for song in songs:
        base = folder if dialect == "m3u" else ""
        named = [it for it in song["versions"] if playlists.location(it, dialect, base)]
        outcome["left_out"] += [it["path"] for it in song["versions"] if it not in named]
        if named:
            entries = map(playlists.Entry, named)
            texts[song["id"]] = song, playlists.m3u(song["title"], entries, dialect, base)

    held = {(seal.song, composed(name)): name for name, seal in seals.items()}
    names = {id: held[id, it] for id in texts for it in _names(texts[id][0]) if (id, it) in held}
    stale = [
        name
        for name, seal in seals.items()
        if seal.is_intact and names.get(seal.song) != name
        if seal.song in texts or (is_complete and selection in (_EVERY_SONG, seal.selection))
    ]
    for name in sorted(stale):
        os.unlink(path := os.path.join(folder, name))
        outcome["removed"].append(path)

    taken = {_compared(name) for name in found.keys() - stale}
    for id, (song, text) in texts.items():
        *plain, own = _names(song)
        name = names.get(id) or next((it for it in plain if _compared(it) not in taken), own)
        seal = seals[name] if id in names else Seal(id, selection, _compared(name) not in taken)
        taken.add(_compared(name))
        path = os.path.join(folder, name)
        if not seal.is_intact:
            outcome["edited"].append(path)
        elif (data := playlists.sealed(name, text, seal)) == found.get(name):
            outcome["unchanged"].append(path)
        else:
            write_atomically(path, data)
            outcome["written"].append(path)
    return outcome


def _read(entry: os.DirEntry[str]) -> bytes:
    """Empty for anything that cannot be a playlist of ours, such as a link to one."""
    with suppress(OSError):
        is_plain = entry.name.endswith(".m3u") and entry.is_file(follow_symlinks=False)
        if is_plain and entry.stat().st_size < _LARGEST_BYTES:
            with open(entry, "rb") as file:
                return file.read()
    return b""


def _names(song: Song) -> list[str]:
    """The names that a song's playlist may have, the plainest first."""
    title = _DEVICE.sub(r"\1_", _safe(song["title"])) or "Song"
    artists = filter(None, (_safe(version["artist"] or "") for version in song["versions"]))
    return [f"{title}.m3u", *(f"{title} ({it}).m3u" for it in (*artists, song["id"]))]


def _safe(text: str) -> str:
    text = " ".join(_UNSAFE.sub(" ", composed(text)).split())
    return text.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip(". ")


def _compared(name: str) -> str:
    """FAT and phones take names that differ in case for one name."""
    return composed(name).upper().casefold()
