"""The files that programs find by the name of the audio file beside them."""

import hashlib
import os
from collections.abc import Callable, Iterator
from typing import Literal

from coverindex.audio.names import classify, looks_like_audio
from coverindex.audio.reader import open_regular
from coverindex.errors import AudioError
from coverindex.surroundings import entries, kinds
from coverindex.surroundings.model import Sidecar
from coverindex.surroundings.tree import Tree, loose

#: A larger one is not read. The correction file of a whole disc in high resolution is smaller.
LARGEST_BYTES = 4 << 30


def sidecars_in(folder: str, wanted: list[str], tree: Tree) -> dict[str, list[Sidecar]]:
    """The sidecars of the `wanted` names in a folder. One that cannot be read has no `sha256`."""
    found: dict[str, list[Sidecar]] = {name: [] for name in wanted}
    for path, start, mine in _owned(folder, wanted, tree, _may_be_sidecar):
        name = os.path.basename(path)
        if not (_kind(name) == "other" and looks_like_audio(path)):
            digest = _digest(path)
            for owner in mine:
                stem = start if loose(start) == loose(_stem(owner)) else _stem(start)
                found[owner].append(Sidecar(path, name[len(stem) :], _kind(name), digest))
    return found


def is_lrc(name: str) -> bool:
    return kinds.extension(name) == "lrc"


def lrc_files(folder: str, wanted: list[str], tree: Tree) -> dict[str, list[str]]:
    """The paths of those sidecars of the `wanted` names that are LRC files. None is read."""
    found: dict[str, list[str]] = {name: [] for name in wanted}
    for path, _, mine in _owned(folder, wanted, tree, is_lrc):
        for owner in mine:
            found[owner].append(path)
    return found


def _owned(
    folder: str, wanted: list[str], tree: Tree, accepts: Callable[[str], bool]
) -> Iterator[tuple[str, str, list[str]]]:
    """A sidecar's path, the start of its name that is its owners', and the `wanted` owners."""
    names = [name for name in tree.listing(folder) or () if tree.is_file(f"{folder}/{name}")]
    asked = set(wanted)
    media = {*asked, *(name for name in names if _is_media(name))}
    owners: dict[str, list[str]] = {}
    for name in sorted(media):
        for key in {loose(name), loose(_stem(name))}:
            owners.setdefault(key, []).append(name)
    for path in (*(os.path.join(folder, name) for name in names), *_lyrics_below(folder, tree)):
        name = os.path.basename(path)
        if name in media or not accepts(name):
            continue
        start = next((one for one in _starts(name) if loose(one) in owners), None)
        if start and (mine := [owner for owner in owners[loose(start)] if owner in asked]):
            yield path, start, mine


def _lyrics_below(folder: str, tree: Tree) -> Iterator[str]:
    """Players also look for lyrics in a folder of their own, inside the album's."""
    for inner in tree.descend(folder, ["Lyrics"]):
        paths = (os.path.join(inner, name) for name in tree.listing(inner) or ())
        yield from (path for path in paths if _kind(path) == "lyrics" and tree.is_file(path))


def _stem(name: str) -> str:
    return os.path.splitext(name)[0]


def _starts(name: str) -> Iterator[str]:
    """The name without one extension after another. A full stop and a space begin none."""
    start, suffix = os.path.splitext(name)
    while suffix and not suffix.startswith(". "):
        yield start
        start, suffix = os.path.splitext(start)


def _is_media(name: str) -> bool:
    return classify(name) == "audio" or kinds.extension(name) in kinds.VIDEO


def _may_be_sidecar(name: str) -> bool:
    extension = kinds.extension(name)
    return not (
        extension in entries.EXTENSIONS or extension in kinds.LISTS or kinds.is_litter(name)
    )


def _kind(name: str) -> Literal["lyrics", "art", "correction", "other"]:
    extension = kinds.extension(name)
    if extension in kinds.TIMED_LYRICS or extension == "txt":
        return "lyrics"
    if extension in kinds.PICTURES:
        return "art"
    return "correction" if extension in kinds.CORRECTIONS else "other"


def _digest(path: str) -> str:
    try:
        with open_regular(path) as file:
            if os.fstat(file.fileno()).st_size > LARGEST_BYTES:
                return ""
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    except (AudioError, OSError):
        return ""
