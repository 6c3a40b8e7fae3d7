"""Pages of songs, chosen by words and by folder."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

from coverindex.grouping.sets import by_key
from coverindex.report import types
from coverindex.report.tracks import describe
from coverindex.songs.best import BestFiles
from coverindex.songs.ids import first_id
from coverindex.songs.naming import song_title
from coverindex.songs.performances import Performance, Song
from coverindex.songs.songbook import Grouped, Songbook
from coverindex.store import Store
from coverindex.store.catalogue import Catalogue
from coverindex.store.files import FileRecord
from coverindex.text.folding import searchable

#: The files of so many songs are read at once.
_BATCH = 500
_Files = dict[int, list[FileRecord]]


class SongList:
    """Thread-safe. Only the songs of the page that is asked for have their files chosen."""

    def __init__(self, store: Store, catalogue: Catalogue, best: BestFiles) -> None:
        self._store, self._catalogue, self._best = store, catalogue, best
        self._songbook = Songbook(store)
        self._sort_keys = lru_cache(1)(lambda generation: dict[Song, str]())

    def page(
        self, search: str, folder: str | None, least: int, offset: int, limit: int
    ) -> types.Songs:
        """The songs with the most versions come first, and equals are in order of title."""
        grouped = self._songbook.now()
        songs = self._chosen(grouped, search, folder, least)
        page: list[Song] = []
        for _, equals in sorted(by_key(songs, len).items(), reverse=True):
            if offset < len(equals) and len(page) < limit:
                page += self._in_order(equals)[offset : offset + limit - len(page)]
            offset = max(0, offset - len(equals))
        described = [
            self._describe(song, grouped.ids.get(song), files)
            for song, files in self._with_files(page)
        ]
        return types.Songs(songs=described, total=len(songs), pending=grouped.pending)

    def _chosen(self, grouped: Grouped, search: str, folder: str | None, least: int) -> list[Song]:
        """Those that have each word in one of their files, and one file in the folder."""
        songs = [song for song in grouped.ids if len(song) >= least]
        alone = grouped.alone if least <= 1 else set()
        for wanted in self._conditions(search, folder):
            songs = [song for song in songs if not wanted.isdisjoint(_recordings(song))]
            alone = alone & wanted
            if not (songs or alone):
                break
        return [*songs, *((Performance((recording,)),) for recording in alone)]

    def _conditions(self, search: str, folder: str | None) -> Iterator[set[int]]:
        for word in sorted(set(searchable(search).split()), key=len, reverse=True):
            yield self._catalogue.holders(word)
        if folder:
            yield {file.recording for file in self._store.files.below(folder)}

    def _in_order(self, songs: list[Song]) -> list[Song]:
        keys = self._sort_keys(self._store.files.generation())
        for song, files in self._with_files([song for song in songs if song not in keys]):
            keys[song] = searchable(self._title(_by_year(song, files), files))
        return sorted(songs, key=lambda song: (keys.get(song, ""), song))

    def _with_files(self, songs: list[Song]) -> Iterator[tuple[Song, _Files]]:
        """A song whose files have just gone is left out."""
        for first in range(0, len(songs), _BATCH):
            batch = songs[first : first + _BATCH]
            files = self._store.files.of_recordings(it for one in batch for it in _recordings(one))
            yield from ((song, files) for song in batch if _by_year(song, files))

    def _describe(self, song: Song, id: str | None, files: _Files) -> types.Song:
        performances, versions = _by_year(song, files), []
        for year, performance in performances:
            versions.append(describe(self._best.of(performance, files)[0]))
            versions[-1]["year"] = year
        id = id or first_id(self._store.recordings.digest(song[0].whole[0]) or b"")
        return types.Song(id=id, title=self._title(performances, files), versions=versions)

    def _title(self, performances: list[tuple[int | None, Performance]], files: _Files) -> str:
        versions = [_files(one.recordings, files) for _, one in performances]
        return song_title(versions, self._store.titles.of)


def _recordings(song: Song) -> list[int]:
    return [recording for performance in song for recording in performance.recordings]


def _files(recordings: Iterable[int], files: _Files) -> list[FileRecord]:
    return [file for recording in recordings for file in files.get(recording, ())]


def _by_year(song: Song, files: _Files) -> list[tuple[int | None, Performance]]:
    """Each performance with the earliest year of its files. Those with none come last."""
    dated = [
        (min((it.year for it in _files(one.recordings, files) if it.year), default=None), one)
        for one in song
        if not files.keys().isdisjoint(one.whole)
    ]
    return sorted(dated, key=lambda it: (it[0] or math.inf, _files(it[1].whole, files)[0].path))
