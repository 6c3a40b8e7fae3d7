"""The advice as the report gives it: the fields of a duplicate's row, and the `albums` section."""

from dataclasses import asdict, replace
from typing import Any

from coverindex.duplicates.close.findings import Findings, Heard
from coverindex.duplicates.close.tunables import SPECTRUM_STEP_HZ
from coverindex.grouping.advice import Adviser
from coverindex.grouping.album_advice import AlbumGroup
from coverindex.grouping.choice import Judge
from coverindex.grouping.copies import Advice, CopyGroup

Json = dict[str, Any]


def advice_fields(group: CopyGroup, judge: Judge) -> list[Json]:
    """What each file of a group has in the report, besides its description and its match."""
    kept = group.files[0].copy
    checks = [judge.findings(kept, advice.copy) for advice in group.files]
    heard: dict[int, Heard] = {}
    for advice, found in zip(group.files, checks, strict=True):
        if found:
            heard.setdefault(kept.file.recording, found.one)
            heard[advice.copy.file.recording] = _no_wider(found)
    rows = []
    for advice, found in zip(group.files, checks, strict=True):
        row = _row(advice, heard.get(advice.copy.file.recording))
        if advice.copy is not kept:
            row["differences"] = judge.differences(kept, advice.copy)
        if found and {"glitches", "words", "edit"} & set(row["differences"]):
            row["glitches"] = [
                asdict(fault)
                | {"path": path, "at": round(fault.at, 2), "seconds": round(fault.seconds, 3)}
                for path, side in ((advice.copy.path, found.other), (kept.path, found.one))
                for fault in side.faults
                if fault.kind != "change" or side is found.other
            ]
        if found and "bandwidth" in row["differences"]:
            levels = {"kept": found.one.spectrum, "this": found.other.spectrum}
            row["spectra"] = {"step_hz": SPECTRUM_STEP_HZ} | {
                name: [-depth for depth in depths] for name, depths in levels.items()
            }
        rows.append(row)
    return rows


def _no_wider(found: Findings) -> Heard:
    """The second file. Where treble fades out, a codec's noise may seem to carry it further."""
    if not found.aligned or found.other.alone_above_hz is not None:
        return found.other
    return replace(found.other, bandwidth_hz=min(found.one.bandwidth_hz, found.other.bandwidth_hz))


def _row(advice: Advice, heard: Heard | None) -> Json:
    contents = advice.copy.contents
    return {
        "role": advice.role,
        "why": advice.why,
        "frees_bytes": advice.frees_bytes,
        "link_to": advice.link_to,
        "copy_of": advice.copy_of,
        "bandwidth_hz": heard.bandwidth_hz if heard else None,
        "video": bool(contents.video) if contents else None,
        "audio_streams": contents.audio + 1 if contents else None,
    }


def albums_section(adviser: Adviser) -> list[Json]:
    """The albums of which there are several copies of two tracks or more, most space first."""
    frees = {one.copy.path: one.frees_bytes for group in adviser.groups for one in group.files}
    albums = [_album(group, adviser, frees) for group in adviser.albums]
    listed = [album for album in albums if sum(one["tracks"] > 1 for one in album["folders"]) > 1]
    return sorted(listed, key=lambda album: (-album["reclaimable_bytes"], album["keep"]))


def _album(group: AlbumGroup, adviser: Adviser, frees: dict[str, int]) -> Json:
    kept = group.copies[0].album
    # A track that differs too much to be a duplicate still fills its place.
    places = {track.song: track.position for one in group.copies for track in one.album.tracks}
    folders = []
    for advice in group.copies:
        album = advice.album
        lacking = {places[song] or song for song in places.keys() - set(album.songs)}
        folders.append(
            {
                "path": adviser.folders.own_path(album) if advice.role == "spare" else album.folder,
                "role": advice.role,
                "why": advice.why or None,
                "tracks": len(album.tracks),
                "missing": len(lacking - {track.position for track in album.tracks}),
                "frees_bytes": sum(frees.get(track.path, 0) for track in album.tracks),
                "codecs": sorted({track.file.codec for track in album.tracks if track.file}),
                "files": [track.path for track in album.tracks],
            }
        )
    artists = {track.file.artist for track in kept.tracks if track.file}
    return {
        "title": kept.title,
        "artist": artists.pop() if len(artists) == 1 else None,
        "keep": kept.folder,
        "reason": group.reason,
        "reclaimable_bytes": sum(folder["frees_bytes"] for folder in folders),
        "folders": folders,
    }
