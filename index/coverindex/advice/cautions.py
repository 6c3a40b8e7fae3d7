"""The stage of the advice that heeds what the user has kept, protected or dismissed.

The earlier stages know nothing of it, and this one never makes a file spare. So more caution can
only shorten the list of spares.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from coverindex.advice.albums.roles import AlbumAdvice, AlbumGroup, about_track
from coverindex.advice.choice import Judge, nominal_order
from coverindex.advice.copies import Copy, CopyGroup, FileAdvice
from coverindex.advice.reasons import Caution, Hold, at_stake, why_kept
from coverindex.grouping.sets import by_key
from coverindex.quality.reasons import Criterion, Reason
from coverindex.store.edges import Pair, pair


class Cautions(NamedTuple):
    #: The paths that are kept or protected, each with the reason.
    files: Mapping[str, Reason]
    #: The recordings that the user does not take for copies of each other.
    told_apart: Collection[Pair]
    #: While coverd cannot tell what the user wants to protect, no file is spare.
    mistakes: list[Reason]


def split_dismissed(
    group: CopyGroup,
    told_apart: Collection[Pair],
    judge: Judge,
    advise_identical: Callable[[list[Copy]], CopyGroup],
) -> list[CopyGroup]:
    """Divide a group so that no part holds a dismissed pair.

    Apart from the kept file's, a recording of such a pair stands only for its own identical
    files, and is spare for no other recording.
    """
    copies = by_key((one.copy for one in group.files), lambda copy: copy.recording)
    disputed = {a for a, b in product(copies, copies) if pair(a, b) in told_apart}
    disputed.discard(group.files[0].copy.recording)
    if not disputed:
        return [group]

    dismissed = [Caution.DISMISSED.of()]
    files = [
        _held(one, dismissed) if stand_in in disputed - {one.copy.recording} else one
        for one in group.files
        for stand_in in [one.stand_in and one.stand_in.recording]
    ]
    parts = [group._replace(files=[one for one in files if one.copy.recording not in disputed])]
    spare = {one.copy for one in files if one.role == "spare"}
    identical = (advise_identical(copies[one]) for one in disputed)
    for part in sorted(identical, key=lambda part: nominal_order(part.files[0].copy)):
        first, *others = (one if one.copy in spare else _held(one, dismissed) for one in part.files)
        for host in parts:
            pairs = {pair(first.copy.recording, one.copy.recording) for one in host.files}
            is_plain = first.copy.present and not first.copy.file.image
            is_matched = judge.comparable(first.copy, host.files[0].copy)
            if is_plain and is_matched and not any(key in told_apart for key in pairs):
                host.files.extend([FileAdvice(first.copy, "review", dismissed), *others])
                break
        else:
            parts.append(part._replace(files=[first, *others]))
    return [_without_lost_rivals(parts[0], judge), *parts[1:]]


def _without_lost_rivals(group: CopyGroup, judge: Judge) -> CopyGroup:
    """The kept file is not said to be better in a way that only beat a file that has left."""
    kept, *others = group.files
    won = {Criterion.ALBUM, *(judge.choose(kept.copy, one.copy).criterion for one in others)}
    criteria = [criterion for criterion in group.criteria if criterion in won]
    return CopyGroup([kept._replace(why=why_kept(criteria)), *others], criteria)


def heed(
    groups: list[CopyGroup], albums: list[AlbumGroup], cautions: Cautions
) -> tuple[list[CopyGroup], list[AlbumGroup]]:
    """Hold back the files that the user wants, and the whole of each album that has one."""
    advice = {one.copy.path: one for group in groups for one in group.files}
    held = {path: [reason] for path, reason in _wanted(advice, cautions.files)}

    def whole(copy: AlbumAdvice) -> AlbumAdvice:
        if copy.role != "spare":
            return copy
        album, why = copy.album, []
        for path, stand_in in copy.stand_ins:
            is_disputed = advice[path].stand_in is not stand_in
            reasons = held.get(path) or [Caution.DISMISSED.of()] * is_disputed
            why += [about_track(reason, album, path) for reason in reasons]
        for path, _ in copy.stand_ins if why else ():
            held.setdefault(path, [Hold.ALBUM_STAYS.of(album=album.title), why[0]])
        why = why[:1] or cautions.mistakes
        return AlbumAdvice(album, "review", why) if why else copy

    def file(one: FileAdvice) -> FileAdvice:
        why = held.get(one.copy.path, [])
        if one.role == "review":
            return one._replace(why=why + one.why, lost=(*at_stake(why), *one.lost))
        return _held(one, why or cautions.mistakes)

    albums = [group._replace(copies=list(map(whole, group.copies))) for group in albums]
    return [group._replace(files=list(map(file, group.files))) for group in groups], albums


def _wanted(
    advice: Mapping[str, FileAdvice], files: Mapping[str, Reason]
) -> Iterator[tuple[str, Reason]]:
    """The user's files, and the other names of each: a link is nothing without its target."""
    names = {advice[path].copy.identity: path for path in files if path in advice}
    for path, one in advice.items():
        if path in files:
            yield path, files[path]
        elif one.copy.identity and (name := names.get(one.copy.identity)):
            yield path, Hold.LINK_TARGET.of(path=name)


def _held(advice: FileAdvice, why: list[Reason]) -> FileAdvice:
    if why and advice.role == "spare":
        return FileAdvice(advice.copy, "review", why, lost=at_stake(why))
    return advice
