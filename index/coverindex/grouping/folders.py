"""The folders that hold duplicates: their other files, indexed or not, and their pictures."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress

from coverindex.audio.names import classify
from coverindex.grouping.albums import Album, Track, album_folder, album_key
from coverindex.grouping.disk import Copy
from coverindex.grouping.places import is_named_after, is_stray_folder
from coverindex.store.files import FileRecord

_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".gif", ".bmp")


class Folders:
    """The library's files by folder. The discs of a set count as one folder."""

    def __init__(self, files: Iterable[FileRecord]) -> None:
        self._files: dict[str, list[FileRecord]] = defaultdict(list)
        for file in files:
            if not file.external:
                self._files[Track(file.path, None, file).folder].append(file)
        #: The files that cue tracks are parts of.
        self.images = {file.image for here in self._files.values() for file in here if file.image}
        self._discs: dict[str, list[str]] = defaultdict(list)
        self._beneath: Counter[str] = Counter()
        counts: Counter[tuple[str, str]] = Counter()
        #: For each album's name, the titles that bear it outside stray folders.
        self._titles: dict[str, set[str]] = defaultdict(set)
        for folder, here in self._files.items():
            whole = album_folder(folder)
            self._discs[whole].append(folder)
            self._beneath.update(dict.fromkeys(_ancestors(folder), len(here)))
            keys = {tag: album_key(tag) for tag in {file.album for file in here}}
            for file in [] if is_stray_folder(whole) else here:
                if key := keys[file.album]:
                    counts[key, whole] += 1
                    self._titles[key].add(file.title or file.path)
        #: For each album's name, the most tracks of it that one folder holds.
        self.album_sizes = {key: count for (key, _), count in reversed(counts.most_common())}
        self._listings: dict[str, list[str]] = {}

    def tracks(
        self, copies: Mapping[str, tuple[Hashable, Copy]], silent: Collection[int]
    ) -> Iterator[Track]:
        """Every audio file beside the `copies`, which are given by path, each with its song."""
        folders = {Track(path, None, copy.file).folder for path, (_, copy) in copies.items()}
        for whole in sorted(set(map(album_folder, folders & self._files.keys()))):
            for folder in self._discs[whole]:
                here = self._files[folder]
                for file in here:
                    if file.recording not in silent:
                        song, copy = copies.get(file.path, (file.path, None))
                        yield Track(file.path, song, file, copy)
                known = {file.path for file in here}
                for name in self._listing(folder):
                    path = os.path.join(folder, name)
                    if classify(name) == "audio" and path not in known and path not in self.images:
                        yield Track(path, path)

    def has_folders(self, folder: str) -> bool:
        """Whether there is music beneath a folder, other than in its own discs."""
        own = sum(len(self._files[disc]) for disc in self._discs.get(folder, ()))
        return self._beneath[folder] > own

    def is_of_a_scattered_album(self, file: FileRecord) -> bool:
        """Whether other songs of the file's album are filed, in whatever folders."""
        titles = self._titles.get(album_key(file.album) or "", ())
        return len(titles) > 1 and not is_stray_folder(os.path.dirname(file.path))

    def has_picture(self, file: FileRecord) -> bool:
        """Whether a picture lies beside the file, where players look for its cover."""
        folder = Track(file.path, None, file).folder
        names = self._listing(folder) + self._listing(album_folder(folder))
        return any(name.lower().endswith(_PICTURES) for name in names)

    def own_path(self, album: Album) -> str:
        """The album's folder if no other music lies in it, or else a smaller part of the album."""
        first = album.tracks[0]
        for folder in (album.folder, first.folder):
            inside = [track for track in album.tracks if folder in _ancestors(track.folder)]
            if self._beneath[folder] <= len(inside):
                return folder
        return first.path

    def _listing(self, folder: str) -> list[str]:
        if folder not in self._listings:
            self._listings[folder] = []
            with suppress(OSError):
                self._listings[folder] = sorted(os.listdir(folder))
        return self._listings[folder]


def is_in_its_albums_folder(file: FileRecord) -> bool:
    """Whether the file lies in a folder that is named after its album."""
    folder = album_folder(os.path.dirname(file.path))
    return is_named_after(os.path.basename(folder), album_key(file.album))


def _ancestors(folder: str) -> Iterator[str]:
    yield folder
    while (parent := os.path.dirname(folder)) != folder:
        yield (folder := parent)
