"""The library's files by folder. The discs of a set count as one folder."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable

from coverindex.advice.albums.finding import Album, folder_of
from coverindex.advice.albums.names import album_folder, album_key
from coverindex.advice.places import ancestors, is_named_after, is_stray_folder
from coverindex.store.files import FileRecord


class Folders:
    """Knows only what the store does.

    Attributes:
        files: The files in each real folder.
        discs: For each `album_folder`, its real folders.
        images: The files that cue tracks are parts of.
        sizes: For each album's name, the most tracks of it that one folder holds.
        roots: For each root, whether there is music beneath it, other than in its own discs.
    """

    def __init__(self, files: Iterable[FileRecord], roots: Iterable[str]) -> None:
        self.files: dict[str, list[FileRecord]] = defaultdict(list)
        for file in files:
            if not file.external:
                self.files[folder_of(file)].append(file)
        self.images = {file.image for here in self.files.values() for file in here if file.image}
        self.discs: dict[str, list[str]] = defaultdict(list)
        self._beneath: Counter[str] = Counter()
        counts: Counter[tuple[str, str]] = Counter()
        #: For each album's name, the titles that bear it outside stray folders.
        self._titles: dict[str, set[str]] = defaultdict(set)
        #: The names of the albums in each `album_folder`.
        self._albums: dict[str, set[str]] = defaultdict(set)
        for folder, here in self.files.items():
            whole = album_folder(folder)
            self.discs[whole].append(folder)
            self._beneath.update(dict.fromkeys(ancestors(folder), len(here)))
            for file in [] if is_stray_folder(whole) else here:
                if key := album_key(file.album):
                    counts[key, whole] += 1
                    self._albums[whole].add(key)
                    self._titles[key].add(file.title or file.path)
        self.sizes = {key: count for (key, _), count in reversed(counts.most_common())}
        self.roots = {
            root: self._beneath[root] > sum(len(self.files[it]) for it in self.discs.get(root, ()))
            for root in roots
        }

    def with_other_parts(self, folders: Iterable[str]) -> list[str]:
        """Some folders, with their other discs, and those just above or below with their albums."""
        wholes = set(map(album_folder, self.files.keys() & set(folders)))
        nested = [(whole, os.path.dirname(whole)) for whole in self.discs]
        for inner, outer in nested:
            is_near = outer in self.discs and (inner in wholes or outer in wholes)
            if is_near and self._albums[inner] & self._albums[outer]:
                wholes |= {inner, outer}
        return [disc for whole in sorted(wholes) for disc in self.discs[whole]]

    def has_a_place(self, file: FileRecord, *, scattered: bool) -> bool:
        """Whether the file lies in a folder that is named after its album.

        With `scattered`, it is enough that other songs of its album are filed, wherever.
        """
        key, folder = album_key(file.album), os.path.dirname(file.path)
        if scattered and len(self._titles.get(key or "", ())) > 1 and not is_stray_folder(folder):
            return True
        return is_named_after(os.path.basename(album_folder(folder)), key)

    def own_path(self, album: Album) -> str:
        """The album's folder if no other music lies in it, or else a smaller part of the album."""
        first = album.tracks[0]
        for folder in (album.folder, first.folder):
            inside = [track for track in album.tracks if folder in ancestors(track.folder)]
            if self._beneath[folder] <= len(inside):
                return folder
        return first.path
