"""Players know files and times; the library knows tracks, which a cue sheet may cut from a file."""

import os
from collections.abc import Mapping
from typing import Any

from coverindex.errors import CoverIndexError
from coverindex.host.paths import classify, cue
from coverindex.text import printable


def cue_track_at(file: str, time: float) -> cue.CueTrack | None:
    """The track that plays `time` seconds into an album image, or into its cue sheet."""
    if classify(os.path.basename(file)) == "cue":
        tracks = cue.read_sheet(file)
        if len({track.file for track in tracks}) != 1:
            raise CoverIndexError(f"{file} does not describe one album image: play its files")
    else:
        tracks = _tracks_cut_from(file)
    begun = [track for track in tracks if track.start <= time] or tracks[:1]
    return begun[-1] if begun else None


def _tracks_cut_from(file: str) -> list[cue.CueTrack]:
    folder = os.path.dirname(file)
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    for name in names:
        if classify(name) == "cue":
            try:
                tracks = cue.read_sheet(os.path.join(folder, name))
            except CoverIndexError:
                continue  # `coverd status` names broken sheets.
            if ours := [track for track in tracks if track.file == file]:
                return ours
    return []


def label(match: Mapping[str, Any]) -> str:
    """A match in one printable line: who and what, then how it differs."""
    name = match["title"] or os.path.basename(match["path"])
    details = [match["relation"]]
    if match["relation"] == "cover":
        details = [f"cover {int(match['confidence'] * 100)}%"]
        if semitones := round(match["transpose_semitones"] or 0):
            details.append(f"key {semitones:+d}")
        if abs(percent := round(((match["tempo_ratio"] or 1) - 1) * 100)) > 1:
            details.append(f"tempo {percent:+d}%")
    name = f"{match['artist']} - {name}" if match["artist"] else name
    return printable(f"{name} ({', '.join(details)})")
