"""The advice on a library's duplicates: listen to them, settle the albums, then give the roles."""

import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

from coverindex.features.track import Runner, run_here
from coverindex.grouping import copies as roles
from coverindex.grouping.album_advice import AlbumAdviser, AlbumGroup, group_albums
from coverindex.grouping.albums import Album, album_key, find_albums
from coverindex.grouping.choice import Judge, reason_to_stay
from coverindex.grouping.copies import CopyGroup, Rulings, Twins
from coverindex.grouping.disk import Copy, Inspector, is_silent
from coverindex.grouping.folders import Folders, is_in_its_albums_folder
from coverindex.grouping.listener import Listener
from coverindex.grouping.places import Places, Wishes
from coverindex.store import Store
from coverindex.store.edges import Edge
from coverindex.store.files import FileRecord

#: What being a track of an album adds to a file's `filing`, beside its folders' names.
_IN_AN_ALBUM = 3
_PROGRESS_SECONDS = 0.25

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Means:
    """How the advice is to be made. `runner` reads the files, for `threads` groups at once."""

    wishes: Wishes = field(default_factory=Wishes)
    runner: Runner = run_here
    threads: int = 1
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None


class Adviser:
    """Makes the advice when it is constructed.

    Attributes:
        repeated: The recordings that have duplicates. Silent ones never do.
        groups: Their files. A group may be a single file.
        albums: The albums of which there are several copies.
    """

    def __init__(
        self, store: Store, files: Mapping[int, list[FileRecord]], edges: list[Edge], means: Means
    ) -> None:
        self._store, self._files, self._means = store, files, means
        listener = Listener(store, means.runner)
        self.judge = Judge(listener)
        self._inspector = Inspector(store, listener, Places(store.roots.all(), means.wishes))
        self._twins = Twins(edges, store.decisions.told_apart())
        shared = {recording for recording, paths in files.items() if len(paths) > 1}
        silent = {one for one in shared - self._twins.of.keys() if is_silent(store, one)}
        self.repeated = (shared | self._twins.of.keys()) - silent

        components = list(self._twins.components(self.repeated))
        divided = self._map("Listening", self._divide, components)
        groups = [group for found in divided for group in found]
        self.folders = Folders(file for paths in files.values() for file in paths)
        self._albums = self._find_albums(groups, silent)
        self._album_of = {track.path: album for album in self._albums for track in album.tracks}
        self._group_of = {copy.path: group for group in groups for copy in group}
        self._illustrated = {
            copy.path for group in groups for copy in group if self.folders.has_picture(copy.file)
        }
        self._pinned = {path: why for group in groups for path, why in self._pins(group)}

        adviser = AlbumAdviser(self.judge, self._album_obstacles, self._twins.comparable)
        advised = self._map("Comparing albums", adviser.advise, group_albums(self._albums))
        self.albums = [group for group in advised if len(group.copies) > 1]
        self._rulings = self._rule(advised)
        self.groups = self._map("Choosing", self._advise, groups)

    def _map(
        self, stage: str, function: Callable[[_Item], _Result], items: list[_Item]
    ) -> list[_Result]:
        results: list[_Result] = []
        executor = ThreadPoolExecutor(self._means.threads, "advice")
        due = 0.0
        try:
            # One thread works in step with `progress`, which may hold it up or stop it.
            for result in (executor.map if self._means.threads > 1 else map)(function, items):
                results.append(result)
                if time.monotonic() >= due:
                    self._means.progress(stage, len(results), len(items))
                    due = time.monotonic() + _PROGRESS_SECONDS
        finally:
            executor.shutdown(cancel_futures=True)
        return results

    def _divide(self, recordings: set[int]) -> list[list[Copy]]:
        copies = {one: self._inspector.inspect(self._files[one]) for one in sorted(recordings)}
        return roles.divide(copies, self._twins, self.judge)

    def _find_albums(self, groups: list[list[Copy]], silent: set[int]) -> list[Album]:
        """Also files each album's tracks higher, in `groups`."""
        songs = {
            copy.path: (number, copy)
            for number, group in enumerate(groups)
            for copy in group
            if len(group) > 1
        }
        tracks = [
            track
            for track in self.folders.tracks(songs, silent)
            if track.copy or not track.file or not is_silent(self._store, track.file.recording)
        ]
        roots = {root: self.folders.has_folders(root) for root in self._store.roots.all()}
        albums = find_albums(tracks, self.folders.album_sizes, roots)
        filed = {track.path for album in albums for track in album.tracks}
        for group in groups:
            group[:] = [
                replace(copy, filing=copy.filing + _IN_AN_ALBUM) if copy.path in filed else copy
                for copy in group
            ]
        copies = {copy.path: copy for group in groups for copy in group}
        for album in albums:
            album.tracks = [replace(t, copy=copies[t.path]) if t.copy else t for t in album.tracks]
        return [album for album in albums if any(track.copy for track in album.tracks)]

    def _pins(self, group: list[Copy]) -> Iterable[tuple[str, str]]:
        """The files that are never spare, each with the reason."""
        may_hide = any(copy.sighting.mount.is_view for copy in group)
        for copy in group:
            if why := reason_to_stay(copy, group if may_hide else ()):
                yield copy.path, why
            elif copy.path in self.folders.images:
                yield copy.path, "is the image that a cue sheet cuts into tracks"
        for link in group:
            is_needed = link.path in self._album_of or link.is_kept or link.protected_by
            for copy in group if link.is_link and is_needed else ():
                if copy.identity == link.identity and not copy.is_link:
                    yield copy.path, f"is the target of the link {link.path}, which has to stay"

    def _album_obstacles(self, going: Copy, staying: Copy) -> list[str]:
        if going.path in self._pinned:
            return [self._pinned[going.path]]
        if not going.present:
            return ["is not available now"]
        if going.identity == staying.identity:
            return [f"is the same file as {staying.path}"]
        group = self._group_of[going.path]
        if going is group[0] and not all(self._twins.comparable(staying, one) for one in group):
            return [f"has duplicates that were not matched with {staying.path}"]
        return self.judge.losses(going, staying, self._illustrated)

    def _obstacles(self, going: Copy, staying: Copy) -> list[str]:
        """A file with no other track of its album beside it may still have a place to fill."""
        found = self.judge.losses(going, staying, self._illustrated)
        own, theirs = album_key(going.file.album), album_key(staying.file.album)
        is_untagged_album = theirs is None and staying.path in self._album_of
        if going.path in self._album_of or own == theirs or is_untagged_album:
            return found
        is_scattered = theirs and self.folders.is_of_a_scattered_album(going.file)
        if is_scattered or is_in_its_albums_folder(going.file):
            found.append(f"is a track of {going.file.album}, and the other file is not")
        return found

    def _rule(self, groups: list[AlbumGroup]) -> Rulings:
        rulings = Rulings()
        for group in groups:
            kept = {track.song: track.copy for track in group.copies[0].album.tracks}
            for advice in group.copies:
                album = advice.album
                rulings.going.update(advice.replacements)
                why = f"is a track of {album.title}, which would be left with a hole"
                if advice.role == "review":
                    why = f"is a track of a copy of {album.title} that {advice.why}"
                for track in album.tracks:
                    if advice.role != "spare":
                        rulings.staying[track.path] = why
                    if advice.role != "keep" and (twin := kept.get(track.song)) and twin.present:
                        rulings.outranked[track.path] = twin
        rulings.staying.update(self._pinned)
        return rulings

    def _advise(self, group: list[Copy]) -> CopyGroup:
        return roles.advise(group, self._twins, self.judge, self._rulings, self._obstacles)
