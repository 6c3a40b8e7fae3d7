"""What deleting a file might lose, and which files stay whatever the others are like."""

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from coverindex.advice.choice import Judge
from coverindex.advice.copies import Copy
from coverindex.advice.naming import lost_names
from coverindex.advice.reasons import Dependant, Hold, Loss, loss_names
from coverindex.audio.art import Picture
from coverindex.audio.contents import Contents
from coverindex.quality.better import against_deleting
from coverindex.quality.reasons import Reason
from coverindex.store.mounts import Mount, shared_through
from coverindex.surroundings.kinds import LISTS, extension

#: What is lost with each kind of sidecar.
_SIDECARS = {"lyrics": "lyrics", "art": "art", "correction": "sound", "other": "extras"}


def losses(going: Copy, staying: Copy, judge: Judge) -> list[Reason]:
    """What might be lost if `staying`, which is side 1, had to stand for `going`.

    It leaves out the `dependants`, which can be mended.
    """
    if not staying.present or (staying.is_discarded and not going.is_discarded):
        return [Loss.NO_SURE_COPY.of()]
    own, theirs = going.contents, staying.contents
    if own is None or theirs is None:
        return [Loss.UNREAD.of(int(own is not None))]
    found = against_deleting(judge.assess(going, staying), 0)
    if going.is_in_sight and not staying.is_in_sight:
        found.append(Loss.UNSEEN.of(1, path=staying.around.hidden_by))
    found += losses_inside(own, theirs, judge.pictures_beside(staying))
    # Padding is heard between the tracks of an album. The same frames with none are no worse.
    matters = going.in_album or going.recording == staying.recording
    if matters and own.is_gapless and not theirs.is_gapless:
        found.append(Loss.GAPLESS.of())
    for what, name in lost_names(going.file, staying.file).items():
        found.append(Loss.NAME.of(what=what, name=name))
    return [*found, *(one for one in _around(going, staying) if not _is_mendable(one))]


def losses_inside(own: Contents, theirs: Contents, beside: Iterable[Picture] = ()) -> list[Reason]:
    """What one file holds besides sound and names, and another has neither inside nor `beside`."""
    found = [Loss.BELONGING.of(loss=one.kind, label=one.label) for one in own.lacking_in(theirs)]
    if own.streams_digest not in (None, theirs.streams_digest):
        found.append(Loss.STREAMS.of(own=own))
    lost, others = own.pictures, []
    for other in chain(theirs.pictures, beside) if lost else ():
        others.append(other)
        if not (lost := tuple(one for one in lost if not other.stands_for(one))):
            break
    for one in lost:
        code = Loss.OTHER_ART if others else Loss.ONLY_ART
        found.append((Loss.LARGER_ART if any(map(one.shows_the_same, others)) else code).of())
    return found


def dependants(going: Copy, staying: Copy) -> list[Reason]:
    """The files that need `going`, and that can be mended to do with `staying`."""
    return list(filter(_is_mendable, _around(going, staying)))


def _is_mendable(reason: Reason) -> bool:
    return isinstance(reason.code, Dependant)


def _is_listed_alike(path: str, going: Copy, staying: Copy) -> bool:
    """Whether `path` is a rip's log, sheet or checksums, and was copied along with the album."""
    theirs = filter(staying.is_part_of_its_album, staying.around.users)
    has_it_too = os.path.basename(path) in map(os.path.basename, theirs)
    return has_it_too and going.sha256 == staying.sha256 and extension(path) in {*LISTS, "cue"}


def _around(going: Copy, staying: Copy) -> Iterator[Reason]:
    own = going.around
    for path in own.users:
        if not going.is_part_of_its_album(path):
            yield Loss.NEEDED.of(path=path)
        elif not _is_listed_alike(path, going, staying):
            yield Loss.LISTED.of(path=path)
    yield from (Loss.MAYBE_NEEDED.of(path=path) for path in own.unread)
    for path, loss in own.folder_users:
        if (path, loss) not in staying.around.folder_users:
            yield Loss.FOLDER_NEEDED.of(path=path, loss=loss)
    # No playlist, link or lyrics file can be pointed at a track of a cue sheet.
    is_a_file = staying.file.image is None
    for code, paths in ((Dependant.IN_PLAYLIST, own.playlists), (Dependant.LINKED, own.links)):
        for path in paths:
            reason = code.of(path=path)
            yield reason if is_a_file else Loss.NEEDED.of(path=path, loss=loss_names([reason])[0])
    theirs = {one.suffix.lower(): one.sha256 for one in staying.around.sidecars}
    for one in own.sidecars:
        other = theirs.get(one.suffix.lower())
        if other == one.sha256:
            continue
        if one.kind == "lyrics" and other is None and is_a_file:
            yield Dependant.LYRICS_BESIDE.of(path=one.path)
        else:
            yield Loss.SIDECAR.of(path=one.path, loss=_SIDECARS[one.kind])


def holds(group: list[Copy], images: Collection[str]) -> dict[str, Reason]:
    """The paths in a group that are never spare, each with the reason."""
    found = {copy.path: Hold.IMAGE.of() for copy in group if copy.path in images}
    return found | dict(_seen_twice(group))


def _seen_twice(group: list[Copy]) -> Iterator[tuple[str, Reason]]:
    """The files that a union or a share may show again under another path.

    Of the files on each mount, only a namesake or one of those nearest in time can be that path.
    """
    named: dict[object, Copy] = {}
    alike: dict[object, dict[Mount, list[Copy]]] = defaultdict(lambda: defaultdict(list))
    for copy in sorted({one.identity: one for one in group if one.present}.values(), key=_times):
        alike[copy.recording, copy.sighting.size][copy.sighting.mount].append(copy)
    for copy in group:
        seen = copy.sighting
        named[copy.recording, seen.size, seen.mount, seen.name.casefold()] = copy
    for copy in group:
        seen = copy.sighting
        for mount, there in alike[copy.recording, seen.size].items():
            place = bisect_left(there, _times(copy), key=_times)
            namesake = named.get((copy.recording, seen.size, mount, seen.name.casefold()), copy)
            for other in (*there[max(0, place - 1) : place + 2], namesake):
                view = shared_through(seen, other.sighting)
                if view and other.identity != copy.identity:
                    yield copy.path, Hold.MAYBE_ONE_FILE.of(path=other.path, mount=view)


def _times(copy: Copy) -> tuple[float, float]:
    return copy.sighting.modified, copy.sighting.changed
