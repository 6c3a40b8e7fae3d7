"""Players know files and times; the library knows tracks, which a cue sheet may cut from a file."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from coverindex.errors import CoverIndexError
from coverindex.host.paths import classify, cue
from coverindex.text import printable

# A label speaks of the match, and names only the differences that a listener would care about.
_BETTER = {"query": "worse", "match": "better"}
_PART = {"query": "the whole", "match": "a part"}
_DIFFERENCES = {"words": "other words", "edit": "other edit", "mastering": "other mastering"}


def image_tracks(file: str) -> list[cue.CueTrack]:
    """The tracks of an album image or of its cue sheet. An ordinary file has none."""
    if classify(os.path.basename(file)) != "cue":
        return tracks_cut_from(file)
    tracks = cue.read_sheet(file)
    if len({track.file for track in tracks}) != 1:
        raise CoverIndexError(f"{file} does not describe one album image: play its files")
    return tracks


def track_at(tracks: Sequence[cue.CueTrack], time: float) -> cue.CueTrack | None:
    """Among the tracks of one image. What comes before the first counts as a part of it."""
    begun = [track for track in tracks if track.start <= time] or tracks[:1]
    return begun[-1] if begun else None


def tracks_cut_from(file: str) -> list[cue.CueTrack]:
    """The tracks of an image, by the first sheet beside it that names it, or else by its own."""
    folder = os.path.dirname(file)
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    sheets = [os.path.join(folder, name) for name in names if classify(name) == "cue"]
    for sheet in [*sheets, file] if cue.may_embed_sheet(file) else sheets:
        if tracks := tracks_in(sheet, file):
            return tracks
    return []


def tracks_in(sheet: str, file: str) -> list[cue.CueTrack]:
    """The tracks that a sheet cuts from one image."""
    try:
        return [track for track in cue.read_sheet(sheet) if track.file == file]
    except CoverIndexError:
        return []  # `coverd status` names broken sheets.


def label(match: Mapping[str, Any]) -> str:
    """A match in one printable line: who and what, then how it differs."""
    name = match["title"] or os.path.basename(match["path"])
    details = [match["relation"]]
    if match["relation"] == "cover":
        sure = f"cover {int(match['confidence'] * 100)}%"
        details = ["confirmed cover" if match.get("confirmed") else sure]
        if semitones := round(match["transpose_semitones"] or 0):
            details.append(f"key {semitones:+d}")
        if abs(percent := round(((match["tempo_ratio"] or 1) - 1) * 100)) > 1:
            details.append(f"tempo {percent:+d}%")
    elif match["relation"] == "duplicate":
        details += [_BETTER[match["better"]]] if match["better"] else []
        details += [] if match["checked"] else ["not compared closely"]
    elif match["part"]:
        details.append(_PART[match["part"]])
    details += [_DIFFERENCES[one] for one in match["differences"] if one in _DIFFERENCES]
    name = f"{match['artist']} - {name}" if match["artist"] else name
    return printable(f"{name} ({', '.join(details)})")


def version_lines(matches: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Two printable lines for each match: its label, and the player's name for its file."""
    for match in matches:
        notes = filter(None, ("" if match.get("online", True) else "offline", match.get("queue")))
        yield f"  {label(match)}" + "".join(f" [{printable(note)}]" for note in notes)
        yield f"    {printable(match.get('uri') or match['path'])}"
