"""Look at the duplicates on the disk before advising on them: the store may be older than it."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from coverindex.advice.albums.finding import AlbumTrack, folder_of
from coverindex.advice.albums.names import album_folder
from coverindex.advice.cautions import Cautions
from coverindex.advice.checks import Checks
from coverindex.advice.choice import Duplicates
from coverindex.advice.copies import Copy
from coverindex.advice.folders import Folders
from coverindex.advice.job import Job
from coverindex.advice.places import filing, is_thrown_away
from coverindex.advice.reasons import Caution
from coverindex.advice.stages import Survey
from coverindex.advice.wishes import NamedFolders, Wishes
from coverindex.audio.housekeeping import lies_in_housekeeping
from coverindex.audio.names import classify
from coverindex.duplicates.tunables import NOISE_FLOOR_DB
from coverindex.features import fingerprint
from coverindex.store import Store
from coverindex.store.files import FileRecord
from coverindex.store.mounts import read_mounts, sight
from coverindex.surroundings.model import Surroundings
from coverindex.surroundings.survey import survey

_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".gif", ".bmp")
_COVER = re.compile("cover|folder|front|album", re.IGNORECASE)
#: So many of a folder's pictures are looked at, and first those that are named as a cover.
_MOST_PICTURES = 30

_Files = Mapping[int, list[FileRecord]]


def take_survey(
    store: Store, files: _Files, duplicates: Duplicates, wishes: Wishes, checks: Checks, job: Job
) -> Survey:
    """Files that have changed since they were analysed are left out."""
    folders = Folders((file for found in files.values() for file in found), store.roots.all())
    preferred, mounts = NamedFolders(wishes.prefer, _paths(files)), read_mounts()
    listing, changed = cache(_listing), list[str]()

    @cache
    def is_silent(recording: int) -> bool:
        features = None if recording in duplicates else store.recordings.features(recording)
        if features is None or not len(features.fingerprint):
            return False
        return bool(np.all(fingerprint.unpack(features.fingerprint)[0] <= NOISE_FLOOR_DB))

    @cache
    def pictures(folder: str) -> tuple[str, ...]:
        places = dict.fromkeys((folder, album_folder(folder)))
        paths = [os.path.join(it, name) for it in places for name in listing(it)]
        found = [path for path in paths if path.lower().endswith(_PICTURES)]
        found.sort(key=lambda path: not _COVER.search(os.path.basename(path)))
        return tuple(found[:_MOST_PICTURES])

    def look(file: FileRecord) -> Copy | None:
        holder = file.image or file.path
        is_discarded = not file.external and (
            lies_in_housekeeping(holder) or is_thrown_away(file, folders.roots)
        )
        try:
            status = os.stat(holder) if file.online and not file.external else None
        except OSError:
            status = None
        if status is None:
            return Copy(file, present=False, is_discarded=is_discarded)
        if store.files.unchanged(file.path) is None:
            changed.append(file.path)
            return None
        place, around = preferred.holding(file.path), surroundings.get(holder, Surroundings())
        own_pictures = (one.path for one in around.sidecars if one.kind == "art")
        return Copy(
            file,
            identity=(status.st_dev, status.st_ino),
            is_link=os.path.islink(holder),
            hard_links=status.st_nlink,
            sighting=sight(holder, status, mounts),
            is_discarded=is_discarded,
            inode=(status.st_ino, status.st_mtime_ns),
            pictures=(*own_pictures, *pictures(folder_of(file))),
            around=around,
            preference=len(wishes.prefer) - wishes.prefer.index(place) if place else 0,
            filing=filing(file, folders.roots),
        )

    def inspect(recording: int) -> list[Copy]:
        copies = _without_aliases(list(filter(None, map(look, files[recording]))))
        contents = checks.contents([copy.file for copy in copies if copy.present])
        return [replace(copy, contents=contents.get(copy.path)) for copy in copies]

    repeated = [one for one, found in files.items() if len(found) > 1 or one in duplicates]
    repeated = [one for one in repeated if not is_silent(one)]
    holders = {file.image or file.path for one in repeated for file in files[one] if file.online}
    surroundings = survey(holders, folders.roots, job.progress, wishes.playlist_folders)
    copies = dict(zip(repeated, job.map("Reading files", inspect, repeated), strict=True))
    held = {folder_of(copy.file) for found in copies.values() for copy in found}
    discs = folders.with_other_parts(held)
    tracks = [track for disc in discs for track in _tracks(disc, folders, listing, is_silent)]
    return Survey(copies, tracks, folders, tuple(sorted(changed)))


def read_cautions(store: Store, files: _Files, survey: Survey, wishes: Wishes) -> Cautions:
    """What the user has kept, protected and dismissed."""
    protected, wanted = NamedFolders(wishes.protect, _paths(files), links=True), {}
    for recording, copies in survey.copies.items():
        kept = store.keeps.among(files[recording])
        for copy in copies:
            for path in (copy.path, *copy.aliases):
                if path in kept:
                    wanted[copy.path] = Caution.KEPT.of()
                elif folder := protected.holding(path):
                    wanted.setdefault(copy.path, Caution.PROTECTED.of(path=folder))
    unknown = protected.unknown([*store.roots.with_absent_drives(), *wishes.roots])
    mistakes = [Caution.UNKNOWN_FOLDER.of(path=name) for name in unknown]
    mistakes = [Caution.BAD_CONFIG.of(cause=wishes.error)] if wishes.error else mistakes
    return Cautions(wanted, store.decisions.told_apart(), mistakes)


def _paths(files: _Files) -> list[str]:
    return [file.path for found in files.values() for file in found if not file.external]


def _listing(folder: str) -> list[str]:
    with suppress(OSError):
        return sorted(os.listdir(folder))
    return []


def _tracks(
    folder: str,
    folders: Folders,
    listing: Callable[[str], list[str]],
    is_silent: Callable[[int], bool],
) -> Iterator[AlbumTrack]:
    """The audio files of a folder, indexed or not. An empty file is no track."""
    known = {file.path: file for file in folders.files[folder]}
    for path, file in known.items():
        if not is_silent(file.recording):
            yield AlbumTrack(path, path, file)
    for name in listing(folder):
        path = os.path.join(folder, name)
        if classify(name) == "audio" and path not in known and path not in folders.images:
            with suppress(OSError):
                if os.lstat(path).st_size == 0:
                    continue
            yield AlbumTrack(path, path)


def _without_aliases(copies: list[Copy]) -> list[Copy]:
    """One path for each name in a folder, however many links or mounts lead to that folder.

    The other paths are not links: deleting one would delete the file itself.
    """
    names: dict[tuple[object, str], Copy] = {}
    for copy in sorted(copies, key=lambda copy: (copy.file.is_symlink, copy.path)):
        folder, name = os.path.split(copy.path)
        place: object = folder
        if copy.present:
            with suppress(OSError):
                status = os.stat(folder)
                place = status.st_dev, status.st_ino
        if (first := names.setdefault((place, name), copy)) is not copy:
            names[place, name] = replace(first, aliases=(*first.aliases, copy.path))
    return list(names.values())
