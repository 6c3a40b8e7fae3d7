"""The advice as the report gives it: the sections `duplicates` and `albums`."""

from collections.abc import Iterable, Mapping
from typing import cast

from coverindex.advice.albums.roles import AlbumGroup
from coverindex.advice.checks import Checks
from coverindex.advice.copies import Copy, CopyGroup, FileAdvice
from coverindex.advice.folders import Folders
from coverindex.advice.reasons import loss_names
from coverindex.advice.stages import Advice
from coverindex.duplicates.close.findings import Findings
from coverindex.duplicates.close.tunables import SPECTRUM_STEP_HZ
from coverindex.quality.reasons import Criterion, Reason
from coverindex.report.matches import matched_row
from coverindex.report.tracks import describe
from coverindex.report.types import Album, AlbumCopy, Glitch, Group, Mend, Removal, Row
from coverindex.report.wording import word
from coverindex.store.edges import Edge, Pair, pair

_LOSSES_BY_ROLE = {"keep": ["sound"], "offline": ["sound"], "cue": ["album"], "link": ["link"]}


def duplicates_group(
    group: CopyGroup, edges: Mapping[Pair, Edge], checks: Checks, wanted: Mapping[str, Reason]
) -> Group:
    """`wanted` has the paths that the user has kept or protected."""
    kept = group.files[0].copy
    rows = []
    for advice in group.files:
        copy, contents = advice.copy, advice.copy.contents
        row = _compared(copy, kept, edges, checks)
        row["role"], row["why"] = advice.role, _why(advice)
        row["caution"] = wanted[copy.path].code.value if copy.path in wanted else None
        row["frees_bytes"], row["link_to"] = advice.frees_bytes, advice.link_to
        row["copy_of"] = advice.stand_in.path if advice.stand_in else None
        row["losses"] = [*_LOSSES_BY_ROLE.get(advice.role, loss_names(advice.lost))]
        row["agreed"], row["can_agree"] = advice.accepted is not None, advice.can_agree
        row["sha256"], row["tidy"] = copy.sha256, _removal(advice)
        row["video"] = bool(contents.video) if contents else None
        row["audio_streams"] = contents.audio + 1 if contents else None
        rows.append(row)
    bandwidths: dict[int, int] = {}
    for advice in group.files:
        if found := checks.compare(kept, advice.copy)[0]:
            bandwidths.setdefault(kept.recording, found.one.bandwidth_hz)
            bandwidths[advice.copy.recording] = _bandwidth(found)
    for row in rows:
        row["bandwidth_hz"] = bandwidths.get(row["recording"])
    frees = sum(advice.frees_bytes for advice in group.files)
    return Group(
        keep=kept.path, reason=_reason(group.criteria), reclaimable_bytes=frees, files=rows
    )


def _why(advice: FileAdvice) -> str:
    return word(advice.why, ("it", "")) if advice.role == "keep" else word(advice.why)


def _removal(advice: FileAdvice) -> Removal | None:
    if advice.removal is None:
        return None
    stand_in, why, mends, album = advice.removal
    found = [cast(Mend, {"path": it.values["path"], "kind": loss_names([it])[0]}) for it in mends]
    said = word(why, ("this file", "the one that stays"))
    return Removal(copy_of=stand_in.path, why=said, mends=found, album=album)


def _reason(criteria: Iterable[Criterion]) -> str:
    return ", ".join(criteria) or "as good as the others"


def _compared(copy: Copy, kept: Copy, edges: Mapping[Pair, Edge], checks: Checks) -> Row:
    """A file with its match against the kept one, and what the close check found."""
    if copy is kept:
        return {**describe(copy.file), "relation": None}
    found, sound = checks.compare(kept, copy)
    if copy.recording == kept.recording:
        row: Row = {**describe(copy.file), "relation": "identical", "confidence": 1.0}
    else:
        edge = edges[pair(kept.recording, copy.recording)].seen_from(kept.recording)
        row = matched_row(copy.file, edge, kept.file, copy.file, sound)
    row["differences"] = list(sound.differences)
    if kept.contents and copy.contents:
        row["differences"] += ["extras"] * (
            kept.contents.streams_digest != copy.contents.streams_digest
        )
    if found and {"glitches", "words", "edit"} & set(sound.differences):
        row["glitches"] = [
            Glitch(path=path, kind=one.kind, at=round(one.at, 2), seconds=round(one.seconds, 3))
            for path, side in ((copy.path, found.other), (kept.path, found.one))
            for one in side.faults
            if one.kind != "change" or side is found.other
        ]
    if found and "bandwidth" in sound.differences:
        levels = [[-depth for depth in side.spectrum] for side in (found.one, found.other)]
        row["spectra"] = {"step_hz": SPECTRUM_STEP_HZ, "kept": levels[0], "this": levels[1]}
    return row


def _bandwidth(found: Findings) -> int:
    """Of the second file. Where treble fades out, a codec's noise may seem to carry it further."""
    if not found.aligned or found.other.alone_above_hz is not None:
        return found.other.bandwidth_hz
    return min(found.one.bandwidth_hz, found.other.bandwidth_hz)


def albums_section(advice: Advice, folders: Folders) -> list[Album]:
    """The albums of which there are several copies of two tracks or more, most space first."""
    frees = {one.copy.path: one.frees_bytes for group in advice.groups for one in group.files}
    albums = [_album(group, folders, frees) for group in advice.albums]
    listed = [album for album in albums if sum(one["tracks"] > 1 for one in album["folders"]) > 1]
    return sorted(listed, key=lambda album: (-album["reclaimable_bytes"], album["keep"]))


def _album(group: AlbumGroup, folders: Folders, frees: dict[str, int]) -> Album:
    kept = group.copies[0].album
    # A track that differs too much to be a duplicate still fills its place.
    places = {t.performance: t.position for one in group.copies for t in one.album.tracks}
    copies = []
    for album, role, why, _ in group.copies:
        lacking = {places[one] or one for one in places.keys() - set(album.performances)}
        copy = AlbumCopy(
            path=folders.own_path(album) if role == "spare" else album.folder,
            role=role,
            why=word(why, ("it" if role == "keep" else "this copy", "the other copy")),
            tracks=len(album.tracks),
            missing=len(lacking - {track.position for track in album.tracks}),
            frees_bytes=sum(frees.get(track.path, 0) for track in album.tracks),
            codecs=sorted({track.file.codec for track in album.tracks if track.file}),
            files=[track.path for track in album.tracks],
        )
        copies.append(copy)
    return Album(
        title=kept.title,
        artist=kept.artist,
        keep=kept.folder,
        reason=_reason(group.criteria),
        reclaimable_bytes=sum(copy["frees_bytes"] for copy in copies),
        folders=copies,
    )
