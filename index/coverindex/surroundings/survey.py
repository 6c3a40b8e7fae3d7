"""Look around audio files, with one walk through the folders and one read of each other file."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from coverindex.audio.names import classify
from coverindex.store.roots import contains
from coverindex.surroundings import entries, kinds
from coverindex.surroundings.hiding import Hiding, is_marker
from coverindex.surroundings.model import Sidecar, Surroundings
from coverindex.surroundings.packages import is_package
from coverindex.surroundings.players import playlist_places
from coverindex.surroundings.sidecars import sidecars_in
from coverindex.surroundings.tree import Place, Tree, folders_above, loose
from coverindex.surroundings.users import Reader
from coverindex.surroundings.walk import walk

Progress = Callable[[str, int, int], None]
_Found = dict[Place, set[str]]
_ByFolder = dict[str, set[str]]
_Item = TypeVar("_Item")

_PROGRESS_SECONDS = 0.25


def survey(
    paths: Collection[str],
    roots: Collection[str],
    progress: Progress = lambda stage, done, total: None,
    playlist_folders: Collection[str] = (),
) -> dict[str, Surroundings]:
    """What surrounds each of `paths`. A path that is no file now has the defaults.

    `progress(stage, done, total)` may pause the survey, or stop it by raising.
    """
    tree, steps = Tree(), _Steps(progress)
    places = {path: place for path in paths if tree.kind(path) and (place := tree.place(path))}
    answer = dict.fromkeys(paths, Surroundings())
    if not places:
        return answer
    elsewhere = [*playlist_folders, *playlist_places()]
    folders = list(steps.through("Listing folders", walk([*roots, *elsewhere], tree)))
    files = [path for _, found in folders for path in found]
    links = _links(files, set(places.values()), tree)
    playlists, users, unread, listed = _users(files, places, links, roots, tree, steps)
    linked = _folder_links((folder for folder, _ in folders), roots, tree)
    doubtful = [folder for folder, _ in folders if tree.listing(folder) is None]
    for folder in (*filter(_may_hold_playlists, doubtful), *playlist_folders):
        if not os.path.isfile(folder) and tree.listing(folder) is None:
            unread["/"].add(folder)
    sidecars, hiding = _sidecars(places, tree, steps), Hiding(roots, tree)

    @cache
    def around(folder: str) -> tuple[list[str], list[str]]:
        """The packages that hold a folder, and the unread files that may name anything in it."""
        above = {
            one for it in (folder, os.path.realpath(folder)) for one in (it, *folders_above(it))
        }
        packages = {tree.identity(one): one for one in sorted(above) if is_package(one, tree)}
        return list(packages.values()), [path for one in above for path in unread.get(one, ())]

    @cache
    def folder_users(folder: str) -> tuple[tuple[str, str], ...]:
        above = [real := os.path.realpath(folder), *folders_above(real)]
        sorts = (("link", linked), ("playlist", listed))
        found = {(it, kind) for kind, by in sorts for one in above for it in by.get(one, ())}
        return tuple(sorted(found))

    for path, place in steps.through("Looking at files", list(places.items())):
        packages, doubts = around(os.path.dirname(path))
        doubts = doubts + [one.path for one in sidecars[path] if not one.sha256]
        answer[path] = Surroundings(
            playlists=tuple(sorted(playlists.get(place, ()))),
            links=tuple(sorted(links.get(place, ()))),
            users=tuple(sorted({*users.get(place, ()), *packages} - {path})),
            folder_users=folder_users(os.path.dirname(path)),
            sidecars=tuple(one for one in sidecars[path] if one.sha256),
            hidden_by=hiding.cause(path),
            unread=tuple(sorted(set(doubts))),
        )
    return answer


class _Steps:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._due, self._now = progress, 0.0, ("", 0, 0)

    def through(self, stage: str, items: Iterable[_Item]) -> Iterator[_Item]:
        total = len(items) if isinstance(items, Sequence) else 0
        for done, item in enumerate(items):
            self._now = stage, done, total or done + 1
            self.tick()
            yield item

    def tick(self) -> None:
        if time.monotonic() >= self._due:
            self._progress(*self._now)
            self._due = time.monotonic() + _PROGRESS_SECONDS


def _may_hold_playlists(unlisted: str) -> bool:
    """A folder that this user may not read is taken to be another's, unless its name says more."""
    return os.access(unlisted, os.R_OK) or "playlist" in os.path.basename(unlisted).lower()


def _links(files: list[str], wanted: set[Place], tree: Tree) -> _Found:
    found: _Found = defaultdict(set)
    for path in files:
        if tree.kind(path) == "link":
            for place in wanted.intersection(tree.chain(path)[1:]):
                found[place].add(path)
    return found


def _folder_links(folders: Iterable[str], roots: Collection[str], tree: Tree) -> _ByFolder:
    """The links that show a folder of the library in a second place, by that folder."""
    found: _ByFolder = defaultdict(set)
    homes = [os.path.realpath(root) for root in roots]
    for folder in folders:
        for name, kind in (tree.listing(folder) or {}).items():
            if kind == "link" and os.path.isdir(link := os.path.join(folder, name)):
                target = os.path.realpath(link)
                leads_back = contains(target, os.path.realpath(folder))
                if not leads_back and any(contains(it, target) and it != target for it in homes):
                    found[target].add(link)
    return found


def _users(
    files: list[str],
    places: dict[str, Place],
    links: _Found,
    roots: Collection[str],
    tree: Tree,
    steps: _Steps,
) -> tuple[_Found, _Found, _ByFolder, _ByFolder]:
    """The playlists and the other users of each place, the unread files by what they cover, and
    the playlists by the folders that they list."""
    aliases = {*places, *(link for found in links.values() for link in found)}
    names = {loose(os.path.basename(path)) for path in aliases}
    audio = (it for it in files if classify(it) == "audio" or loose(os.path.basename(it)) in names)
    reader = Reader([*aliases, *audio], names, roots, tree, steps.tick)
    wanted = set(places.values())
    playlists: _Found = defaultdict(set)
    users: _Found = defaultdict(set)
    unread, listed = defaultdict(set), defaultdict(set)
    for path in steps.through("Reading playlists and projects", _readable(files, tree)):
        uses = reader.uses(path)
        for found, named in ((playlists, uses.listed), (users, uses.named)):
            for place in wanted.intersection(one for file in named for one in tree.chain(file)):
                found[place].add(path)
        for folder in uses.folders:
            listed[folder].add(path)
        if not uses.is_read:
            # A playlist may name any file. Other files mostly name those that lie with them.
            is_list = entries.EXTENSIONS.get(kinds.extension(path), "cue") != "cue"
            is_apart = not any(contains(root, path) for root in roots)
            unread["/" if is_list or is_apart else os.path.dirname(path)].add(path)
    return playlists, users, unread, listed


def _readable(files: list[str], tree: Tree) -> list[str]:
    """The files that may name others, each once, however many links lead to it."""
    found: dict[Place | None, str] = {}
    for path in sorted(files, key=lambda path: tree.kind(path) == "link"):
        name = os.path.basename(path)
        if kinds.may_use_files(name) and not is_marker(name) and tree.is_file(path):
            path = os.path.realpath(path) if tree.kind(path) == "link" else path
            found.setdefault(tree.place(path), path)
    return list(found.values())


def _sidecars(paths: Collection[str], tree: Tree, steps: _Steps) -> dict[str, list[Sidecar]]:
    folders = defaultdict(list)
    for folder, name in map(os.path.split, paths):
        folders[folder].append(name)
    return {
        os.path.join(folder, name): sidecars
        for folder, names in steps.through("Reading sidecars", list(folders.items()))
        for name, sidecars in sidecars_in(folder, names, tree).items()
    }
