"""The tracks that a scan would find in some files and folders, with no library."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from coverd.ingest.entries import find_tracks
from coverd.ingest.listing import Listing, list_folder
from coverd.ingest.rules import Rules
from coverd.ingest.tree import Folder
from coverindex.host import is_guarded
from coverindex.host.paths import classify, is_housekeeping

#: Each track's path, with the reason why it cannot be read if that is known already.
Tracks = dict[str, str | None]
_RULES = Rules((), (), "/")


def find_arrivals(paths: Iterable[str]) -> Tracks:
    """A path that is no folder always gives a track or more, even if it is missing or no audio."""
    listed = cache(lambda path: list_folder(Folder(path), b"", set()))
    tracks: Tracks = {}
    for path in paths:
        if os.path.isdir(path):
            tracks |= _below(Folder(path))
            continue
        try:
            tracks |= _of_file(path, listed(os.path.dirname(path)))
        except OSError:
            tracks[path] = None
    return tracks


def _below(top: Folder) -> Tracks:
    """Links to folders are not followed, since they may lead into the library."""
    tracks: Tracks = {}
    waiting = [top]
    while waiting:
        folder = waiting.pop()
        try:
            listing = list_folder(folder, b"", set())
        except OSError as error:
            cause = f"cannot read the folder: {error.strerror}; check its permissions and drive"
            tracks[folder.path] = cause
            continue
        found = find_tracks(folder, listing, _RULES, {})
        folder.claimed = tuple(found.outside)
        tracks |= {folder.join(name): one.failure for name, one in sorted(found.by_name.items())}
        for name in sorted(set(listing.folders) - listing.links, reverse=True):
            if not (is_housekeeping(folder.join(name)) or is_guarded(folder.join(name))):
                waiting.append(folder.child(name))
    return tracks


def _of_file(path: str, listing: Listing) -> Tracks:
    """A cue sheet, and the image that one cuts, stand for their tracks."""
    folder, name = Folder(os.path.dirname(path)), os.path.basename(path)
    is_sheet = classify(name) == "cue"
    files = {
        other: status
        for other, status in listing.files.items()
        if other == name or (not is_sheet and classify(other) == "cue")
    }
    found = find_tracks(folder, replace(listing, files=files), _RULES, {})
    tracks = {
        folder.join(track): one.failure
        for track, one in sorted(found.by_name.items())
        if name in (track.partition("/")[0], one.entry.image)
    }
    cuts_nothing = "the cue sheet cuts no file into tracks: check the files that it names"
    return tracks or {path: cuts_nothing if is_sheet and name in files else None}
