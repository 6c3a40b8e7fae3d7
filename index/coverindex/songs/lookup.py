"""The file that a player means, when it knows only a relative path, an id or the tags."""

import os
import re
from collections.abc import Callable
from functools import cache

from coverindex.audio.spelling import on_disk
from coverindex.errors import CoverIndexError
from coverindex.grouping.sets import by_key
from coverindex.songs.best import BestFiles
from coverindex.songs.naming import names_of, tag_key
from coverindex.songs.nearby import performances_among
from coverindex.store import Store
from coverindex.store.catalogue import Catalogue
from coverindex.store.files import FileRecord
from coverindex.text import printable
from coverindex.text.clock import clock
from coverindex.text.folding import searchable

_MOST_CANDIDATES = 1000
_MOST_CHOICES = 20


class Lookup:
    """Each method returns a path, or raises an error that says why it cannot."""

    def __init__(self, store: Store, catalogue: Catalogue, best: BestFiles) -> None:
        self._store, self._catalogue, self._best = store, catalogue, best

    def by_recording(self, recording: int) -> str:
        if files := self._store.files.of_recordings([recording]).get(recording):
            return self._best.ranked(files)[0].path
        raise CoverIndexError(f"the library has no recording {recording}: look it up again")

    def by_relative(self, relative: str) -> str:
        """Below any root. A file that is not indexed yet counts only if no indexed one fits."""
        roots = list(self._store.roots.all())
        paths = [on_disk(os.path.join(root, relative)) for root in roots]
        if files := list(filter(None, map(self._store.files.lookup, paths))):
            return self._one(files, files, f"are at {relative}")
        if len(present := list(filter(os.path.isfile, paths))) == 1:
            return present[0]
        where = ", ".join(roots) or "there are none"
        raise CoverIndexError(
            printable(f"{relative} is not in the library: give a path below a root ({where})")
        )

    def by_title(self, title: str, artist: str | None) -> str:
        """A title as it is written goes before one that differs in its remarks."""
        words, key = _words(title), tag_key(title, artist)
        files = self._catalogue.search(" ".join([*words, *_words(artist)]), _MOST_CANDIDATES)[0]
        keys = self._store.titles.of_query(title, artist, "")
        holders = {it for one in keys for it in self._store.titles.holders(one, _MOST_CANDIDATES)}
        files += [it for found in self._store.files.of_recordings(holders).values() for it in found]
        names = cache(lambda file: names_of(file, self._store.titles.of))
        artists: list[Callable[[FileRecord], object]] = [
            lambda file: _words(file.artist) == _words(artist),
            lambda file: _share_a_name(file.artist, artist),
            lambda file: not file.artist and {*_words(artist)} <= {*_words(file.relative)},
        ]
        titles: list[Callable[[FileRecord], object]] = [
            lambda file: any(_words(file.title or it.text) == words for it in names(file)),
            lambda file: key and any(it.key == key for it in names(file)),
        ]
        wanted = f"called \u201c{title}\u201d" + (f" by {artist}" if artist else "")
        files = [file for file in files if any(has_title(file) for has_title in titles)]
        for has_artist in artists if artist else [lambda file: True]:
            for has_title in titles:
                if found := [file for file in files if has_title(file) and has_artist(file)]:
                    return self._one(found, files, f"are {wanted}")
        raise CoverIndexError(
            printable(
                f"the library has no track {wanted}: search for it with `coverd songs --least 1`"
            )
        )

    def _one(self, files: list[FileRecord], among: list[FileRecord], claim: str) -> str:
        """If some files are all of one performance, its best file `among` them and others."""
        named = by_key(dict.fromkeys(among), lambda file: file.recording)
        choices = [
            (self._best.of(one, named) or [it for clip in one.clips for it in named[clip]])[0]
            for one in performances_among(self._store, {file.recording for file in files})
        ]
        if len(choices) == 1:
            return choices[0].path
        listed = sorted(map(_choice, choices))[:_MOST_CHOICES]
        listed += [f"and {len(choices) - len(listed)} more"] if len(choices) > len(listed) else []
        remedy = "name one by its artist, recording or path"
        raise CoverIndexError(
            printable(f"{len(choices)} performances {claim}, so {remedy}: {'; '.join(listed)}")
        )


def _words(text: str | None) -> list[str]:
    """A text that is all punctuation, as a few titles and artists are, is its own word."""
    folded = searchable(text or "")
    return re.sub(r"[!-/:-@\[-`{-~]", " ", folded).split() or folded.split()


def _share_a_name(one: str | None, other: str | None) -> bool:
    """Whether one has all the words of the other, as "The Beatles" has those of "Beatles"."""
    fewer, more = sorted(({*_words(it)} - {"the", "and"} for it in (one, other)), key=len)
    return bool(fewer) and fewer <= more


def _choice(file: FileRecord) -> str:
    name = " - ".join(filter(None, (file.artist, file.title or os.path.basename(file.path))))
    facts = file.album, file.year, clock(file.duration), f"recording {file.recording}", file.path
    return f"{name} ({', '.join(str(fact) for fact in facts if fact)})"
