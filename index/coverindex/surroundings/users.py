"""Read one file, and tell which audio files it names."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from coverindex.audio.names import classify
from coverindex.audio.reader import open_regular
from coverindex.errors import AudioError
from coverindex.surroundings import kinds
from coverindex.surroundings.entries import LARGEST_BYTES, Document, Entry, format_of
from coverindex.surroundings.meaning import Meaning, Names
from coverindex.surroundings.mentions import Scanner
from coverindex.surroundings.playlists import Playlist
from coverindex.surroundings.tree import SEPARATOR, Tree, loose
from coverindex.surroundings.unpacking import Part, TooMuchError, Unpacker

#: A DJ's library of 200,000 tracks has fewer.
MOST_MENTIONS = 1_000_000


class Uses(NamedTuple):
    """What a file names: in entries that `repoint` can change, and in any other way."""

    listed: set[str]
    named: set[str]
    is_read: bool = True


class Reader:
    """Looks for the `wanted` names of some of the `audio` files."""

    def __init__(
        self, audio: Iterable[str], wanted: Collection[str], roots: Collection[str], tree: Tree
    ) -> None:
        self._names, self._scanner = Names(audio, wanted, tree), Scanner(wanted)
        self._roots, self._tree = roots, tree

    def uses(self, path: str) -> Uses:
        uses = Uses(set(), set())
        try:
            if os.path.getsize(path):
                self._read(path, uses)
        except (AudioError, OSError, TooMuchError):
            return uses._replace(is_read=not os.path.exists(path))
        return uses

    def _read(self, path: str, uses: Uses) -> None:
        with open_regular(path) as file:
            head = file.read(kinds.HEAD_BYTES)
            if kinds.uses_no_files(head):
                return
            if format := format_of(path, head):
                data = head + file.read(LARGEST_BYTES)
                with suppress(UnicodeError):
                    document = Document(format, data)
                    is_text = len(data) <= LARGEST_BYTES and "\0" not in document.text.rstrip("\0")
                    if is_text and self._read_entries(path, document, uses):
                        return
            self._search(Unpacker(path, file).parts(head), os.path.dirname(path), uses)

    def _read_entries(self, path: str, document: Document, uses: Uses) -> bool:
        """Whether there are any."""
        playlist, folder = Playlist(path, document, self._roots, self._tree), os.path.dirname(path)
        entries = list(islice(document.entries(), MOST_MENTIONS + 1))
        if len(entries) > MOST_MENTIONS:
            raise TooMuchError
        for entry in entries:
            target = playlist.target(entry)
            is_sheet = document.format == "cue"
            is_lost = is_sheet and not (target and target.is_exact)
            if is_lost and (images := self._images(document, entry, folder)):
                uses.named.update(images)
                continue
            if target is None:
                uses.named.update(self._guess(document, entry, folder))
                continue
            rivals: list[str] = []
            if not target.is_exact:
                # A file elsewhere may share as much of the path, or more.
                depth, files = self._names.likeliest(target.spelling.path, folder)
                is_among = self._tree.place(target.files[0]) in map(self._tree.place, files)
                rivals = files if depth > target.depth - (not is_among) else []
            is_sure = len(target.files) == 1 and not rivals and not is_sheet
            (uses.listed if is_sure else uses.named).update(target.files, rivals)
        return bool(entries)

    def _images(self, sheet: Document, entry: Entry, folder: str) -> list[str]:
        """The files beside a cue sheet that an entry means: they get moved and compressed."""
        audio = [name for name in self._tree.listing(folder) or () if classify(name) == "audio"]
        for form in (loose, lambda name: loose(os.path.splitext(name)[0])):
            meant = {form(SEPARATOR.split(one.path)[-1]) for one in sheet.spellings(entry)}
            if found := [os.path.join(folder, name) for name in audio if form(name) in meant]:
                return found
        return []

    def _guess(self, document: Document, entry: Entry, folder: str) -> list[str]:
        """What an entry means that leads to no file. Some players write options after the path."""
        texts = (f'"{one.path}\n'.encode(errors="replace") for one in document.spellings(entry))
        found = (self._names.meaning(one, folder) for one in self._scanner.mentions(texts))
        return [file for meaning in found if meaning for file in meaning.files]

    def _search(self, parts: Iterable[Part], folder: str, uses: Uses) -> None:
        guesses: dict[str, list[str]] = {}
        placed = set()
        for meaning in self._meanings(parts, folder):
            if meaning.is_guess:
                guesses[meaning.name] = meaning.files
            else:
                placed.add(meaning.name)
                uses.named.update(meaning.files)
        # Many formats give a file's name once more, apart from its path.
        uses.named.update(file for name in guesses.keys() - placed for file in guesses[name])

    def _meanings(self, parts: Iterable[Part], folder: str) -> Iterator[Meaning]:
        left = MOST_MENTIONS
        seen: set[int] = set()
        for chunks, members in parts:
            for mention in self._scanner.mentions(chunks):
                if (left := left - 1) < 0:
                    raise TooMuchError
                if hash(mention) not in seen:
                    seen.add(hash(mention))
                    meaning = self._names.meaning(mention, folder)
                    if meaning and meaning.name not in members:
                        yield meaning
