"""What deleting a file might lose, and which files stay whatever the others are like."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator

from coverindex.advice.choice import Judge
from coverindex.advice.copies import Copy
from coverindex.advice.reasons import Hold, Loss
from coverindex.quality.reasons import Reason
from coverindex.store.mounts import Mount, shared_through


def losses(going: Copy, staying: Copy, judge: Judge) -> list[Reason]:
    """What might be lost if `staying`, which is side 1, had to stand for `going`."""
    if not staying.present or (staying.is_discarded and not going.is_discarded):
        return [Loss.NO_SURE_COPY.of()]
    own, theirs = going.contents, staying.contents
    if own is None or theirs is None:
        return [Loss.UNREAD.of(int(own is not None))]
    sound = judge.assess(going, staying)
    found = [merit.flaw for merit in sound.merits if merit.side == 0 and merit.is_decisive]
    found += sound.doubts
    if own.streams_digest not in (None, theirs.streams_digest):
        found.append(Loss.STREAMS.of(own=own))
    if own.art_bytes and not theirs.art_bytes and not staying.has_picture:
        found.append(Loss.ONLY_ART.of())
    return found


def holds(
    group: list[Copy], images: Collection[str], album_tracks: Collection[str]
) -> dict[str, Reason]:
    """The paths in a group that are never spare, each with the reason."""
    found = {copy.path: Hold.IMAGE.of() for copy in group if copy.path in images}
    found |= dict(_seen_twice(group))
    links = {one.identity: one for one in group if one.is_link and one.path in album_tracks}
    for copy in group:
        if copy.identity in links and not copy.is_link:
            found[copy.path] = Hold.LINK_TARGET.of(path=links[copy.identity].path)
    return found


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
