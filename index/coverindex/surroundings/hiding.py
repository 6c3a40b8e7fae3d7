"""What keeps players from listing an audio file."""

import os
import re
from collections.abc import Collection
from functools import cache

from pathspec import GitIgnoreSpec

from coverindex.audio.magic import format_at
from coverindex.audio.names import classify
from coverindex.audio.reader import open_regular, read_at
from coverindex.audio.spelling import composed
from coverindex.errors import AudioError, CoverIndexError
from coverindex.store.roots import contains
from coverindex.surroundings.kinds import extension
from coverindex.surroundings.tree import Tree, folders_above
from coverindex.text import readings

#: These hide their folder whatever they hold: from Android, Rockbox and GNOME.
_MARKERS = (".nomedia", ".nomusic", ".noaudio", "database.ignore", ".trackerignore")
#: These hide what their patterns match, or everything if they have none.
_LISTS = (".ndignore", ".mpdignore", ".plexignore", ".ignore", ".embyignore", ".jellyfinignore")
_LARGEST_LIST = 1 << 16
#: The time to match a pattern grows with a power of the number of its stars.
_MOST_STARS = 6

_MPEG = "mp1 mp2 mp3 mpa mpga"
_MP4 = "aac aax aaxc alac m4a m4b m4p m4r mp4"
#: The extensions under which players expect each format that `format_at` names.
_EXTENSIONS = {
    "flac": "fla flac",
    "ogg": "oga ogg opus spx",
    "wav": "dts wav wave",
    "aiff": "aif aifc aiff",
    "wv": "wv",
    "mp3": _MPEG,
    "aac": "aac adts",
    "mp4": _MP4,
    "matroska": "mka weba webm",
}
#: Four frames, by which MPEG audio is known, fit in this.
_HEAD_BYTES = 8192


class Hiding:
    """Players are taken to be pointed at the `roots`, so nothing above those hides a file."""

    def __init__(self, roots: Collection[str], tree: Tree) -> None:
        self._roots, self._tree = roots, tree
        self._markers = cache(self._read_markers)

    def cause(self, path: str) -> str | None:
        """The file itself, or else the nearest hidden folder or marker."""
        if _is_dotted(path) or _is_misnamed(path):
            return path
        root = min((one for one in self._roots if contains(one, path)), key=len, default=None)
        for folder in folders_above(path) if root else ():
            below = composed(path[len(folder) :].lstrip("/"))
            for marker, patterns in self._markers(folder):
                if patterns is None or patterns.match_file(below):
                    return marker
            if folder == root:
                break
            if _is_dotted(folder) and folder not in self._roots:
                return folder
        return None

    def _read_markers(self, folder: str) -> list[tuple[str, GitIgnoreSpec | None]]:
        names = [name for name in self._tree.listing(folder) or () if is_marker(name)]
        paths = ((os.path.join(folder, name), name.lower() in _LISTS) for name in names)
        return [(path, _patterns(path) if is_list else None) for path, is_list in paths]


def is_marker(name: str) -> bool:
    return name.lower() in _MARKERS + _LISTS


def _is_dotted(path: str) -> bool:
    """An album may well begin with an ellipsis."""
    name = os.path.basename(path)
    return name.startswith(".") and not name.startswith("...")


def _patterns(path: str) -> GitIgnoreSpec | None:
    """None stands for everything, which a list that cannot be understood may also hide."""
    try:
        with open_regular(path) as file:
            data = file.read(_LARGEST_LIST + 1)
        text = composed(next(iter(readings(data, name=path).values())))
        lines = [line.strip() for line in text.split("\n") if re.match(r"\s*[^#\s]", line)]
        stars = max((len(re.findall(r"\*+", line)) for line in lines), default=0)
        if not lines or len(data) > _LARGEST_LIST or stars > _MOST_STARS:
            return None
        return GitIgnoreSpec.from_lines(lines)
    except (CoverIndexError, OSError, ValueError, re.error):
        return None


def _is_misnamed(path: str) -> bool:
    """Whether the extension is not one of audio, or is that of another format."""
    if classify(path) != "audio":
        return True
    try:
        with open_regular(path) as file:
            head = read_at(file, 0, _HEAD_BYTES)
            if head.startswith(b"ID3"):
                size = sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
                head = read_at(file, 10 + size, _HEAD_BYTES)
    except (AudioError, OSError):
        return False
    format = "matroska" if head.startswith(b"\x1aE\xdf\xa3") else format_at(head)
    expected = _EXTENSIONS.get("mp4" if head[4:8] == b"ftyp" else format or "")
    return expected is not None and extension(path) not in expected.split()
