"""The tracks that a folder's files make: audio files, with album images cut by their cue sheets."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from coverd.ingest.listing import GONE, Listing
from coverd.ingest.rules import Rules
from coverd.ingest.tree import Folder
from coverindex.errors import CoverIndexError
from coverindex.host.paths import classify, cue, looks_like_audio
from coverindex.host.storage import ScannedFile, file_stamp, track_stamp


class FoundTrack(NamedTuple):
    """`changed_at` is the wall-clock time of the last change to its file, or files."""

    entry: ScannedFile
    changed_at: float
    failure: str | None = None


@dataclass
class FolderTracks:
    """What the store should hold for one folder."""

    by_name: dict[str, FoundTrack] = field(default_factory=dict)
    #: Images in subfolders, whose changes this folder's digest does not show.
    outside: set[str] = field(default_factory=set)
    #: False if a later look might find other tracks in the same listing.
    conclusive: bool = True


def find_tracks(
    folder: Folder, listing: Listing, rules: Rules, known: Mapping[str, tuple[bytes, bool]]
) -> FolderTracks:
    """Reads cue sheets, and the headers of files that neither their name nor `known` tell.

    If two sheets cut one image, the first by name counts. A sheet beside an image comes before
    one that is embedded in it.
    """
    found = FolderTracks()
    sheets = []
    taken = set(folder.claimed_from_above())
    for name, status in listing.files.items():
        kind = classify(name)
        if kind == "skip" or name in taken or rules.excluded(folder, name, name in listing.links):
            continue
        track = _whole_file(folder, listing, name, status)
        if kind == "cue":
            sheets.append(track)
        elif (
            kind == "audio"
            or (name in known and known[name][0] == track.entry.stamp)
            or looks_like_audio(os.path.join(folder.path, name))
        ):
            found.by_name[name] = track
    for sheet in sorted(sheets):
        try:
            _cut(folder, listing, rules, sheet.entry.name, found, taken)
        except (CoverIndexError, OSError) as error:
            reason = error.strerror if isinstance(error, OSError) else None
            found.by_name[sheet.entry.name] = sheet._replace(failure=reason or str(error))
            found.conclusive = False
    for name, track in sorted(found.by_name.items()):
        if cue.may_embed_sheet(name) and not _was_searched(folder, track.entry, known):
            # The file then stays one track, and reading it reports what is wrong.
            with suppress(CoverIndexError, OSError):
                _cut(folder, listing, rules, name, found, taken)
    return found


def current_stamp(folder: Folder, entry: ScannedFile) -> bytes | None:
    """The stamp that a track has now, or None if it is gone."""
    path = os.path.join(folder.path, entry.name)
    try:
        if entry.image is None:
            return file_stamp(os.stat(path), folder.mount.lasting_inodes)
        sheet, name = os.path.split(path)
        image = os.stat(os.path.join(folder.path, entry.image))
        return track_stamp(name, os.stat(sheet), image, folder.mount.lasting_inodes)
    except OSError as error:
        return None if error.errno in GONE else entry.stamp  # Reading it will report the cause.


def _was_searched(
    folder: Folder, entry: ScannedFile, known: Mapping[str, tuple[bytes, bool]]
) -> bool:
    """Whether an earlier look took this file, as it is now, for one with no sheet inside.

    A folder with no digest may have been stored by a version that did not look.
    """
    job = folder.jobs.get(entry.name)
    stamp = job.entry.stamp if job else known.get(entry.name, (None,))[0]
    return bool(folder.digest) and stamp == entry.stamp


def _whole_file(folder: Folder, listing: Listing, name: str, status: os.stat_result) -> FoundTrack:
    stamp = file_stamp(status, folder.mount.lasting_inodes)
    linked = bool(folder.links) or name in listing.links
    entry = ScannedFile(name, stamp, status.st_size, status.st_dev, status.st_ino, linked)
    return FoundTrack(entry, status.st_ctime)


def _cut(
    folder: Folder, listing: Listing, rules: Rules, sheet: str, found: FolderTracks, taken: set[str]
) -> None:
    """Put a sheet's tracks in place of their images, unless another sheet has `taken` those."""
    tracks = cue.read_sheet(os.path.join(folder.path, sheet))
    images = {}
    for file in {track.file for track in tracks}:
        image = os.path.relpath(file, folder.path)
        if image not in taken and not rules.excluded(folder, image, image in listing.links):
            status = listing.files.get(image) or os.stat(file)
            images[file] = _whole_file(folder, listing, image, status), status
    for whole, _ in images.values():
        taken.add(whole.entry.name)
        found.by_name.pop(whole.entry.name, None)
        if whole.entry.name not in listing.files:
            found.outside.add(os.path.join(folder.path, whole.entry.name))
            found.conclusive = False
    own = listing.files[sheet]
    for track in tracks:
        if track.file in images:
            whole, status = images[track.file]
            number = os.path.basename(track.path)
            entry = whole.entry._replace(
                name=f"{sheet}/{number}",
                stamp=track_stamp(number, own, status, folder.mount.lasting_inodes),
                image=whole.entry.name,
            )
            found.by_name[entry.name] = FoundTrack(entry, max(own.st_ctime, status.st_ctime))
