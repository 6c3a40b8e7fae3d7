"""Which files a mention means, among all the audio files that a survey has met."""

import os
import re
import sys
from bisect import bisect_left
from collections.abc import Collection, Iterable
from itertools import chain
from typing import NamedTuple

from coverindex.surroundings.mentions import Mention
from coverindex.surroundings.playlists import WEB, find_written
from coverindex.surroundings.tree import SEPARATOR, Tree, folders_above, loose

#: A name has at most 255 bytes, and more characters only when its accents are written apart.
_LONGEST_NAME = 400
_MOST_STARTS = 64
#: So few files are sorted again for each mention, which costs less than keeping them sorted.
_FEW_FILES = 4
_DELIMITERS = "\"'`<>=:,;|*([{"
_START = re.compile(rf"(?<![^\s{re.escape(_DELIMITERS)}])\S")
#: An address on the web has spaces only within quotes, or in its last name.
_URL = re.compile(rf'{WEB}[^\s"<>,;|]*\Z|"{WEB}[^"]*\Z')
_FOLDER_URL = re.compile(rf'{WEB}[^\s"<>]*/\Z')
_LOCALHOST = re.compile(r"(?<=file:)//localhost(?=/)")


class Meaning(NamedTuple):
    """A mention ends with `name`, and its last `length` characters agree with each of `files`."""

    name: str
    length: int
    is_exact: bool
    files: list[str]

    @property
    def is_guess(self) -> bool:
        """Whether there is only a name to go by, and no such file beside the one that has it."""
        return not self.is_exact and self.length <= len(self.name)


class Names:
    """The audio files at `paths`, by their names. Only mentions of `wanted` names are resolved."""

    def __init__(self, paths: Iterable[str], wanted: Collection[str], tree: Tree) -> None:
        self._tree, self._wanted = tree, wanted
        self._files: dict[str, list[str]] = {}
        for path in sorted(set(paths)):
            self._files.setdefault(loose(os.path.basename(path)), []).append(path)
        self._groups: dict[tuple[str, ...], dict[str, list[str]]] = {}

    def meaning(self, mention: Mention, folder: str) -> Meaning | None:
        """What a file in `folder` means: the longest name in any reading, then the longest path."""
        is_url = any(_URL.search(text) for text in mention.texts if "://" in text.replace("\\", ""))
        found = (self._read(text, mention.is_binary, is_url, folder) for text in mention.readings())
        return max(filter(None, found), key=lambda it: (len(it.name), *it[1:3]), default=None)

    def likeliest(self, path: str, folder: str) -> tuple[int, list[str]]:
        """For a path that leads nowhere, how many of its last names some files share, and which."""
        start = max(path.rfind("/"), path.rfind("\\")) + 1
        if loose(path[start:]) not in self._files:
            return 0, []
        _, tail, files = self._longest_tail(path, start, is_binary=False)
        return len(tail), _nearest(files, folder)

    def _read(self, text: str, is_binary: bool, is_url: bool, folder: str) -> Meaning | None:
        text = _LOCALHOST.sub("", text)
        start = self._start(text, len(text), self._files, is_binary)
        if start is None:
            return None
        name = loose(text[start:])
        if name not in self._wanted or is_url or _FOLDER_URL.search(text, 0, start):
            return Meaning(name, sys.maxsize, is_exact=True, files=[])
        reach, _, files = self._longest_tail(text, start, is_binary)
        field = text.rfind('"', 0, start) + 1
        starts = [one.start() for one in _START.finditer(text, field, reach + 1)][-_MOST_STARTS:]
        if is_binary:
            # Any byte may stand before a path.
            starts += [one.start() for one in re.finditer(r"\.*/", text[: reach + 1])][:1]
        if not SEPARATOR.match(text[reach - 1 : reach]):
            starts.append(reach)
        for first in sorted(set(starts)):
            base = "/" if text[first] == "/" else folder
            if found := find_written(self._tree, base, text[first:]):
                return Meaning(name, len(text) - first, True, found)
        length = len(name) + start - reach + bool(SEPARATOR.match(text[start - 1 : start]))
        return Meaning(name, length, False, _nearest(files, folder))

    def _longest_tail(
        self, text: str, start: int, is_binary: bool
    ) -> tuple[int, tuple[str, ...], list[str]]:
        """The longest tail that any file shares: its start, its names backwards, and the files."""
        tail: tuple[str, ...] = (loose(text[start:]),)
        files = self._files[tail[0]]
        while (end := len(text[:start].rstrip("/\\"))) < start:
            groups = self._by_folder(tail, files)
            if (earlier := self._start(text, end, groups, is_binary)) is None:
                break
            start, tail = earlier, (*tail, loose(text[earlier:end]))
            files = groups[tail[-1]]
        return start, tail, files

    def _by_folder(self, tail: tuple[str, ...], files: list[str]) -> dict[str, list[str]]:
        """The `files` whose paths end with some names, by the name before those."""
        if (groups := self._groups.get(tail)) is None:
            groups = {}
            for path in files:
                if name := path.split("/")[-len(tail) - 1]:
                    groups.setdefault(loose(name), []).append(path)
            if len(files) > _FEW_FILES:
                self._groups[tail] = groups
        return groups

    @staticmethod
    def _start(text: str, end: int, names: Collection[str], is_binary: bool) -> int | None:
        """Where the longest of `names` begins that is whole in `text`, and ends at `end`."""
        first = max(text.rfind("/", 0, end) + 1, text.rfind("\\", 0, end) + 1, end - _LONGEST_NAME)
        later = (one.start() for one in _START.finditer(text, first, end))
        for start in range(first, end) if is_binary else chain([first], later):
            if loose(text[start:end]) in names and _is_whole(text, start, is_binary):
                return start
        return None


def _is_whole(text: str, start: int, is_binary: bool) -> bool:
    """Whether a name that begins here is not just the end of a longer one."""
    before = text[:start]
    if not before.strip() or before[-1] in "/\\" or before.rstrip()[-1] in _DELIMITERS:
        return True
    # After a folder or an opening quote, the name is all that follows.
    opened = max(map(before.rfind, '/\\"'))
    if opened >= 0 and not re.search(r"^\s|[=<>\ufffd\udc80-\udcff]", before[opened + 1 :]):
        return False
    return before[-1].isspace() or (is_binary and not text[start - 1 : start + 1].isdigit())


def _nearest(files: list[str], folder: str) -> list[str]:
    """Those of some sorted paths that lie below `folder`, or else below its nearest parent."""
    for above in (folder, *folders_above(folder)) if files[1:] else ():
        # "0" is the character after "/".
        first, last = (bisect_left(files, above.rstrip("/") + end) for end in "/0")
        if first < last:
            return files[first:last]
    return files
