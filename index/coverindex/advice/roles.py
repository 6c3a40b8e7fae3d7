"""Give each file of a group its role.

A file is spare only for one that stays, and that it was closely compared with.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from coverindex.advice.albums.roles import AlbumGroup, Obstacles
from coverindex.advice.choice import Judge, nominal_order
from coverindex.advice.copies import MOST_TRIES, Copy, CopyGroup, FileAdvice
from coverindex.advice.reasons import Hold, Standing, at_stake, why_kept
from coverindex.quality.reasons import Criterion, Flaw, Reason


class Rulings(NamedTuple):
    """What was settled of files, by path, before their group is advised on."""

    #: Why a file is never spare.
    staying: dict[str, list[Reason]]
    #: Tracks of a spare album, and the file that stands for each.
    going: dict[str, Copy]
    #: Tracks of an album of which another copy is kept, and the track that is kept instead.
    outranked: dict[str, Copy]
    #: Files that the user has agreed to part with, and that therefore stand for no other.
    leaving: Collection[str]


def rule(
    albums: Iterable[AlbumGroup], holds: Mapping[str, Reason], leaving: Collection[str]
) -> Rulings:
    """What the advice on albums and the `holds` settle."""
    rulings = Rulings({}, {}, {}, leaving)
    for group in albums:
        kept = {track.performance: track.copy for track in group.copies[0].album.tracks}
        for album, role, why, stand_ins in group.copies:
            rulings.going.update(stand_ins)
            stays = [Hold.HOLE.of(album=album.title)]
            if role == "review":
                stays = [Hold.ALBUM_STAYS.of(album=album.title), *why]
            for track in album.tracks:
                if role != "spare":
                    rulings.staying[track.path] = stays
                if role != "keep" and (twin := kept.get(track.performance)) and twin.present:
                    rulings.outranked[track.path] = twin
    rulings.staying.update((path, [reason]) for path, reason in holds.items())
    return rulings


def advise_files(
    copies: list[Copy], judge: Judge, rulings: Rulings, obstacles: Obstacles
) -> CopyGroup:
    """Roles for a group from `divide`."""
    each = {copy.recording: copy for copy in copies}.values()
    central = {one.recording for one in each if all(judge.comparable(one, it) for it in each)}
    rivals = {copy.path: copy for copy in copies if copy.recording in central}
    outranked = {
        path for path in rivals if (twin := rulings.outranked.get(path)) and twin.path in rivals
    }
    eligible = [rivals[path] for path in rivals if path not in outranked]
    kept = judge.best([one for one in eligible if one.path not in rulings.going] or copies[:1])
    others = sorted((copy for copy in copies if copy is not kept), key=nominal_order)

    won = set()
    for copy in others:
        choice = judge.choose(kept, copy)
        if choice.winner is kept:
            won.add(choice.criterion)
        elif copy.path in outranked:
            won.add(Criterion.ALBUM)
    criteria = [criterion for criterion in Criterion if criterion in won]

    advice, reviewed = [], [kept]
    identical: dict[int, list[Copy]] = defaultdict(list)
    first_name = {kept.identity: kept.path}
    names = Counter(copy.identity for copy in others if not copy.is_link)
    for copy in sorted(others, key=lambda copy: (copy.is_link, copy.file.is_symlink)):
        found = _without_space(copy, first_name, names[copy.identity])
        if found is None:
            best = islice((one for one in reviewed if judge.comparable(copy, one)), MOST_TRIES)
            tried = [next(best, kept), *identical[copy.recording][-MOST_TRIES:], *best]
            found = _spare_or_review(copy, tried, judge, rulings, obstacles)
        if found.role == "review" and copy.path not in rulings.leaving:
            reviewed.append(copy)
            identical[copy.recording].append(copy)
        if copy.present and not copy.file.image:
            first_name.setdefault(copy.identity, copy.path)
        advice.append(found)
    advice.sort(key=lambda one: (one.copy.is_link, one.copy.path))
    return CopyGroup([FileAdvice(kept, "keep", why_kept(criteria)), *advice], criteria)


def _without_space(
    copy: Copy, first_name: Mapping[tuple[int, int] | None, str], names: int
) -> FileAdvice | None:
    """The advice on a file whose deletion would free nothing. It has so many `names` here."""
    if not copy.present:
        return FileAdvice(copy, "offline", [Standing.OFFLINE.of()])
    if copy.file.image:
        return FileAdvice(copy, "cue", [Standing.CUE_TRACK.of()])
    if target := first_name.get(copy.identity):
        return FileAdvice(copy, "link", [Standing.LINK.of(path=target)], link_to=target)
    # The space comes back when the last name goes, and one may be outside the library.
    if copy.is_link or names < copy.hard_links:
        return FileAdvice(copy, "link", [Standing.LINK_OUTSIDE.of()])
    return None


def _spare_or_review(
    copy: Copy, staying: list[Copy], judge: Judge, rulings: Rulings, obstacles: Obstacles
) -> FileAdvice:
    """`staying` has the kept file first."""
    stand_in = rulings.going.get(copy.path)
    if stand_in is None and copy.path not in rulings.staying:
        stand_in = next((one for one in staying if not obstacles(copy, one)), None)
    winner, reason = judge.choose(stand_in or staying[0], copy)
    lost = [reason.reversed()] if reason and winner is not copy else []
    flaws = [one for one in lost if isinstance(one.code, Flaw)]
    if stand_in is None:
        why = [*rulings.staying.get(copy.path, ()), *obstacles(copy, staying[0])]
        return FileAdvice(copy, "review", [*why, *flaws], lost=at_stake(why))
    sound = Standing.IDENTICAL if stand_in.recording == copy.recording else Standing.NO_BETTER
    whole = [Standing.ALBUM_SPARE.of()] * (copy.path in rulings.going)
    return FileAdvice(copy, "spare", flaws or [sound.of(), *(lost or whole)], stand_in)
