"""Which file each entry of a playlist leads to, and how to point it at another."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from coverindex.errors import CoverIndexError
from coverindex.store.roots import contains
from coverindex.surroundings.entries import SCHEME, Document, Entry, Spelling, format_of
from coverindex.surroundings.tree import SEPARATOR, Tree, as_text, folders_above
from coverindex.text import printable

WEB = r"(?i:https?|ftps?|mms[ht]?|rt[sm]ps?|icyx?):(?:\\?/){2}"
_LOCAL = re.compile(r"(?i:file:(?://localhost|//)?)?(?=/)")
_FOREIGN = re.compile(rf"{SCHEME.pattern}|[A-Za-z]:(?=[/\\])|(?=[/\\])|(~|\$\w+|%\w+%)(?=[/\\])")
#: No real path has more names, and each name of a foreign path costs a search.
_MOST_NAMES = 64


class PlaylistError(CoverIndexError):
    """A playlist cannot be pointed at a file."""


class Target(NamedTuple):
    """An entry that leads to `files`. Its `prefix` stands for `base`, and `depth` names follow.

    It is exact if a player on this machine needs no setting to follow it. It has several files
    only where it is ambiguous.
    """

    files: list[str]
    spelling: Spelling
    prefix: str
    base: str
    depth: int
    is_exact: bool


class Playlist:
    """A playlist or cue sheet at `path`, among the music folders `roots`."""

    def __init__(self, path: str, document: Document, roots: Collection[str], tree: Tree) -> None:
        self.document, self._roots, self._tree = document, roots, tree
        self._folder = os.path.dirname(path)
        above = list(folders_above(path))
        within = [one for one in above if any(contains(root, one) for root in roots)]
        outer = {*above, *(one for root in roots for one in folders_above(root))}
        #: The folders at which a path may begin that leads nowhere as it is, the likeliest first.
        self._bases = (within, list(roots), sorted(outer - {"/"}))
        self._folders = lru_cache(1 << 15)(self._below_bases)

    def target(self, entry: Entry) -> Target | None:
        spellings = list(self.document.spellings(entry))
        if re.match(WEB, spellings[0].path):
            return None
        for search in (self._exact, self._moved):
            if found := [target for one in spellings if (target := search(one))]:
                return max(found, key=lambda target: target.depth)
        return None

    def folders(self, entry: Entry) -> Iterator[str]:
        """The real folders that an entry names. Players take all that is in them."""
        for spelling in self.document.spellings(entry):
            prefix, base = self._start(spelling.path)
            paths = self._tree.descend(base, SEPARATOR.split(spelling.path[len(prefix) :]))
            yield from map(os.path.realpath, filter(os.path.isdir, paths))

    def pointed(self, entry: Entry, target: Target, new: str) -> str:
        """The entry's text for the file `new`. Raises ValueError."""
        old, spelling = target.spelling.path, target.spelling
        if len(target.files) > 1:
            raise ValueError(f"its entry {old} may mean several files")
        if self.document.is_ascii(entry) and not new.isascii():
            spelling = spelling._replace(page=self._page)
        if target.is_exact:
            backslashes = "\\" in old and "\\" not in target.files[0]
        else:
            backslashes = old.rfind("\\") > old.rfind("/")
        if not SEPARATOR.search(old) and not spelling.escaped_in:
            backslashes = self._has_backslashes
        for path in self._routes(target, new):
            # Such a beginning would be read as a comment, as padding, or as a drive.
            if not target.prefix and re.match(r'[#"\s]|~/|\w+:/', path):
                path = f"./{path}"
            path = path.replace("/", "\\") if backslashes else path
            reread = spelling._replace(path=target.prefix + path)
            found = self._exact(reread) or (None if target.is_exact else self._moved(reread))
            if found and list(map(self._tree.place, found.files)) == [self._tree.place(new)]:
                return self.document.written(entry, spelling, target.prefix, as_text(path))
        raise ValueError(f"no path in the style of its entry {old} leads there")

    def _start(self, text: str) -> tuple[str, str]:
        """How a path of this machine begins, and the folder for which that stands."""
        if local := _LOCAL.match(text):
            return local[0] + "/", "/"
        if text.startswith("~/"):
            return "~/", os.path.expanduser("~")
        return text[:2] if text.startswith(("./", ".\\")) else "", self._folder

    def _exact(self, spelling: Spelling) -> Target | None:
        text = spelling.path
        prefix, base = self._start(text)
        if files := find_written(self._tree, base, text[len(prefix) :]):
            return Target(files, spelling, prefix, base, 0, is_exact=True)
        return None

    def _moved(self, spelling: Spelling) -> Target | None:
        """A path from a music folder, as MPD writes it, or the longest tail of a foreign path."""
        text, starts = spelling.path, [0]
        if foreign := _FOREIGN.match(text):
            after = (one.end() for one in SEPARATOR.finditer(text, foreign.end()))
            starts += [foreign.end(), *after][-_MOST_NAMES:]
        for start in starts:
            *above, name = names = SEPARATOR.split(text[start:])
            for folders in self._folders(*above):
                found = {
                    self._tree.place(file): (file, base)
                    for folder, base in folders
                    for file in self._tree.find(folder, [name])
                }
                if found:
                    files, homes = zip(*found.values(), strict=True)
                    target = Target(
                        list(files), spelling, text[:start], homes[0], len(names), False
                    )
                    return self._within_root(target) if start else target
        return None

    def _below_bases(self, *names: str) -> list[list[tuple[str, str]]]:
        """For each rank of bases that has them, the folders at some names, with their bases."""
        if ".." in names or names[:1] == ("",):
            return []
        descend = self._tree.descend
        ranks = ([(it, base) for base in one for it in descend(base, names)] for one in self._bases)
        return list(filter(None, ranks))

    def _within_root(self, target: Target) -> Target:
        """Another machine is only known to have the music folder that its entry leads into."""
        path, prefix, base = target.spelling.path, target.prefix, target.base
        homes = [root for root in self._roots if contains(root, target.files[0])]
        while homes and not any(contains(root, base) for root in homes):
            if not (separator := SEPARATOR.search(path, len(prefix))):
                break
            name = os.path.relpath(target.files[0], base).partition("/")[0]
            prefix, base = path[: separator.end()], os.path.join(base, name)
        return target._replace(prefix=prefix, base=base)

    def _routes(self, target: Target, new: str) -> Iterator[str]:
        """The ways from an entry's base to a file: as both are spelt, and without links."""
        real = os.path.join(os.path.realpath(os.path.dirname(new)), os.path.basename(new))
        for base, path in ((target.base, new), (os.path.realpath(target.base), real)):
            route = os.path.relpath(path, base)
            arrives = self._tree.place(os.path.join(base, route)) == self._tree.place(new)
            if arrives and (target.is_exact or not route.startswith("../")):
                yield route

    @cached_property
    def _has_backslashes(self) -> bool:
        document = self.document
        paths = [next(document.spellings(entry)).path for entry in document.entries()]
        return set(SEPARATOR.findall("".join(paths))) == {"\\"}

    @cached_property
    def _page(self) -> str:
        """The encoding in which most entries lead to a file, or else the likeliest."""
        document = self.document
        if len(document.pages) == 1:
            return document.pages[0]
        targets = (self.target(one) for one in document.entries() if not document.is_ascii(one))
        pages = Counter(target.spelling.page for target in targets if target)
        return max(pages, key=pages.__getitem__, default=document.pages[0])


def find_written(tree: Tree, base: str, path: str) -> list[str]:
    """The files at a relative path. Some programs take ".." away before they follow links."""
    names = SEPARATOR.split(path)
    found = tree.find(base, path.split("/")) if "\\" in path else []
    found = found or tree.find(base, names)
    if ".." in names and not found:
        return tree.find("/", os.path.normpath(os.path.join(base, *names)).split("/"))
    return found


def repoint(
    playlist: str, data: bytes, moves: Mapping[str, str], roots: Collection[str] = ()
) -> bytes:
    """The playlist `data`, with each entry that names a key of `moves` pointed at its value.

    All paths are absolute, and the files may already have moved. `roots` are the music folders, as
    the survey had them. No other byte changes. Raises PlaylistError.
    """
    format, tree = format_of(playlist, data), Tree([*moves, *moves.values()])
    if format is None or format == "cue":
        raise PlaylistError(printable(f"{playlist} is not a playlist that coverd can write"))
    try:
        document = Document(format, data)
    except UnicodeError:
        raise PlaylistError(printable(f"{playlist} is damaged: save it as UTF-8")) from None
    reader, changes = Playlist(playlist, document, roots, tree), {}
    wanted = {tree.place(old): new for old, new in moves.items()}
    for entry in document.entries():
        if (target := reader.target(entry)) is None:
            continue
        places = (place for file in target.files for place in tree.chain(file))
        if new := next((wanted[place] for place in places if place in wanted), None):
            try:
                changes[entry] = reader.pointed(entry, target, new)
            except ValueError as error:
                raise PlaylistError(
                    printable(f"{playlist} cannot name {new}: {_why(error)}")
                ) from None
    return document.replaced(changes)


def _why(error: ValueError) -> str:
    if isinstance(error, UnicodeEncodeError):
        return f"its encoding lacks '{error.object[error.start]}'; save it as UTF-8"
    return str(error)
