"""Read one file, and tell which audio files it names."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeVar

from coverindex.audio.names import classify
from coverindex.audio.reader import open_regular
from coverindex.errors import AudioError
from coverindex.surroundings import kinds
from coverindex.surroundings.entries import LARGEST_BYTES, Document, Spelling, format_of
from coverindex.surroundings.meaning import Meaning, Names
from coverindex.surroundings.mentions import Scanner
from coverindex.surroundings.playlists import Playlist, Target
from coverindex.surroundings.tree import SEPARATOR, Tree, loose
from coverindex.surroundings.unpacking import Part, TooMuchError, Unpacker

#: A DJ's library of 200,000 tracks has fewer.
MOST_MENTIONS = 1_000_000
#: The work on a mention grows with its line, so one on a longer line counts as several.
_USUAL_LENGTH = 512

_Item = TypeVar("_Item")


class Uses(NamedTuple):
    """What a file names: in entries that `repoint` can change, and in any other way."""

    listed: set[str]
    named: set[str]
    #: The folders that are entries of a playlist, by their real paths.
    folders: set[str]
    is_read: bool = True


class Reader:
    """Looks for the `wanted` names of some of the `audio` files, and calls `tick` all the while."""

    def __init__(
        self,
        audio: Iterable[str],
        wanted: Collection[str],
        roots: Collection[str],
        tree: Tree,
        tick: Callable[[], None],
    ) -> None:
        self._names, self._scanner = Names(audio, wanted, tree), Scanner(wanted)
        self._roots, self._tree, self._tick = roots, tree, tick
        self._audio_in = lru_cache(1)(self._audio_by_name)

    def uses(self, path: str) -> Uses:
        uses = Uses(set(), set(), set())
        try:
            if (size := os.path.getsize(path)) and not kinds.is_disc_image(path, size):
                self._read(path, uses)
        except (AudioError, OSError, TooMuchError):
            # A file that has gone since its folder was listed names nothing.
            return uses._replace(is_read=not os.path.exists(path))
        return uses

    def _read(self, path: str, uses: Uses) -> None:
        with open_regular(path) as file:
            head = file.read(kinds.HEAD_BYTES)
            if kinds.uses_no_files(head):
                return
            if format := format_of(path, head):
                if os.fstat(file.fileno()).st_size > LARGEST_BYTES:
                    raise TooMuchError
                with suppress(UnicodeError):
                    document = Document(format, head + file.read(LARGEST_BYTES))
                    if "\0" not in document.text.rstrip("\0") and any(document.entries()):
                        return self._read_entries(path, document, uses)
            self._search(Unpacker(path, file).parts(head), os.path.dirname(path), uses)

    def _read_entries(self, path: str, document: Document, uses: Uses) -> None:
        playlist, folder = Playlist(path, document, self._roots, self._tree), os.path.dirname(path)
        is_sheet = document.format == "cue"
        for number, entry in enumerate(self._ticking(document.entries())):
            if number == MOST_MENTIONS:
                raise TooMuchError
            target = playlist.target(entry)
            is_lost = is_sheet and not (target and target.is_exact)
            if is_lost and (images := self._images(list(document.spellings(entry)), folder)):
                uses.named.update(images)
            elif target is None:
                uses.named.update(self._guess(document.spellings(entry), folder))
                uses.folders.update(playlist.folders(entry))
            else:
                rivals = self._rivals(target, folder)
                is_sure = len(target.files) == 1 and not rivals and not is_sheet
                (uses.listed if is_sure else uses.named).update(target.files, rivals)

    def _rivals(self, target: Target, folder: str) -> list[str]:
        """The files that an entry fits better than the one to which it was followed."""
        if target.is_exact:
            return []
        depth, files = self._names.likeliest(target.spelling.path, folder)
        is_among = self._tree.place(target.files[0]) in map(self._tree.place, files)
        return files if depth > target.depth or (depth == target.depth and not is_among) else []

    def _images(self, spellings: list[Spelling], folder: str) -> list[str]:
        """The files beside a cue sheet that an entry means: they get moved and compressed."""
        names = [loose(SEPARATOR.split(one.path)[-1]) for one in spellings]
        keys = (*names, *(os.path.splitext(name)[0] for name in names))
        return next(filter(None, map(self._audio_in(folder).get, keys)), [])

    def _audio_by_name(self, folder: str) -> dict[str, list[str]]:
        """A folder's audio files, by their names and by their stems."""
        found: dict[str, list[str]] = {}
        for name in self._tree.listing(folder) or ():
            for key in (name, os.path.splitext(name)[0]) if classify(name) == "audio" else ():
                found.setdefault(loose(key), []).append(os.path.join(folder, name))
        return found

    def _guess(self, spellings: Iterable[Spelling], folder: str) -> list[str]:
        """What an entry means that leads to no file. Some players write options after the path."""
        texts = (f'"{one.path}\n'.encode(errors="replace") for one in spellings)
        found = (self._names.meaning(one, folder) for one in self._scanner.mentions(texts))
        return [file for meaning in found if meaning for file in meaning.files]

    def _search(self, parts: Iterable[Part], folder: str, uses: Uses) -> None:
        guesses: dict[str, list[str]] = {}
        placed = set()
        try:
            for meaning in self._meanings(parts, folder):
                if meaning.is_guess:
                    guesses[meaning.name] = meaning.files
                else:
                    placed.add(meaning.name)
                    uses.named.update(meaning.files)
        except TooMuchError:
            # A file that goes on for so long without naming any audio is data, and no document.
            if guesses or placed:
                raise
        finally:
            # Many formats give a file's name once more, apart from its path.
            uses.named.update(file for name in guesses.keys() - placed for file in guesses[name])

    def _meanings(self, parts: Iterable[Part], folder: str) -> Iterator[Meaning]:
        left = MOST_MENTIONS
        seen: set[int] = set()
        for chunks, members in parts:
            for mention in self._ticking(self._scanner.mentions(self._ticking(chunks))):
                left -= sum(1 + len(text) // _USUAL_LENGTH for text in mention.texts)
                if left < 0:
                    raise TooMuchError
                if hash(mention) not in seen:
                    seen.add(hash(mention))
                    meaning = self._names.meaning(mention, folder)
                    if meaning and meaning.name not in members:
                        yield meaning

    def _ticking(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            self._tick()
            yield item
