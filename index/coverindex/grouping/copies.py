"""Group the files of one recording, and give each its role.

People delete files on this advice. So every file of a group has the kept file's audio data, or
was matched as a duplicate with that very file: never through a third one, nor through an excerpt.
And a file is spare only for one that stays, and that it was closely compared with.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from coverindex.grouping.choice import REASONS, Judge, nominal_order
from coverindex.grouping.disk import Copy
from coverindex.store.edges import Edge, Pair, pair

#: Files that stay, with other audio data, against which a file is tried before it stays too.
MOST_TRIES = 4


@dataclass(frozen=True)
class Advice:
    """`role` is "keep", "spare", "review", "link", "cue" or "offline".

    Only a spare file frees space, and `copy_of` is the file that stands for it.
    """

    copy: Copy
    role: str
    why: str
    frees_bytes: int = 0
    link_to: str | None = None
    copy_of: str | None = None


@dataclass(frozen=True)
class CopyGroup:
    """The files of one recording, the one to keep first."""

    files: list[Advice]
    reasons: list[str]


@dataclass(frozen=True)
class Rulings:
    """What was settled of files, by path, before their group is advised on."""

    #: Why a file is never spare.
    staying: dict[str, str] = field(default_factory=dict)
    #: Tracks of a spare album, and the file that stands for each.
    going: dict[str, Copy] = field(default_factory=dict)
    #: Tracks of an album of which another copy is kept, and the track that is kept instead.
    outranked: dict[str, Copy] = field(default_factory=dict)


class Twins:
    """Which recordings the fingerprints showed to be duplicates."""

    def __init__(self, edges: Iterable[Edge], dismissed: Collection[Pair]) -> None:
        self.dismissed = dismissed
        self.of: dict[int, set[int]] = defaultdict(set)
        for edge in edges:
            if edge.relation == "duplicate" and pair(edge.a, edge.b) not in dismissed:
                self.of[edge.a].add(edge.b)
                self.of[edge.b].add(edge.a)

    def comparable(self, one: Copy, other: Copy) -> bool:
        """Whether two files have the same audio data, or were matched with each other."""
        a, b = one.file.recording, other.file.recording
        return a == b or b in self.of.get(a, ())

    def components(self, recordings: Collection[int]) -> Iterator[set[int]]:
        """The sets of these recordings that are joined by any chain of duplicates."""
        left = set(recordings)
        for first in sorted(recordings):
            if first in left:
                component, frontier = {first}, [first]
                while frontier:
                    reached = self.of.get(frontier.pop(), set()) & left - component
                    component |= reached
                    frontier += reached
                left -= component
                yield component


def divide(copies: Mapping[int, Sequence[Copy]], twins: Twins, judge: Judge) -> list[list[Copy]]:
    """Divide recordings into groups, each with its best file first. One may be a single file."""
    groups = []
    left = {recording for recording, files in copies.items() if files}
    while left:
        kept = judge.best((copy for one in left for copy in copies[one]), twins.comparable)
        members = [kept.file.recording]
        for twin in sorted(twins.of.get(kept.file.recording, set()) & left):
            if not any(pair(twin, member) in twins.dismissed for member in members):
                members.append(twin)
        left.difference_update(members)
        groups.append(
            [kept, *(copy for one in members for copy in copies[one] if copy is not kept)]
        )
    return groups


def advise(
    copies: list[Copy],
    twins: Twins,
    judge: Judge,
    rulings: Rulings,
    obstacles: Callable[[Copy, Copy], list[str]],
) -> CopyGroup:
    """Roles for a group from `divide`. `obstacles` says why one file cannot go for another."""
    central = [one for one in copies if all(twins.comparable(one, other) for other in copies)]
    paths = {copy.path for copy in central}
    outranked = {path for path in paths if path in rulings.outranked}
    outranked = {path for path in outranked if rulings.outranked[path].path in paths}
    eligible = [c for c in central if c.path not in outranked and c.path not in rulings.going]
    kept = judge.best(eligible or copies[:1], twins.comparable)
    others = sorted((copy for copy in copies if copy is not kept), key=nominal_order)

    gains: dict[str, str] = {}
    for copy in others:
        choice = judge.choose(kept, copy)
        if choice.winner is kept and choice.reason:
            gains.setdefault(choice.reason, choice.gain)
        elif choice.winner is not kept and copy.path in outranked:
            gains.setdefault("album", "is in the copy of its album that is kept")
    reasons = sorted(gains, key=REASONS.index)
    why = "; ".join(gains[reason] for reason in reasons)
    advice = [Advice(kept, "keep", why or "is as good as the others")]
    staying = [kept]
    first_name = {kept.identity: kept.path}
    for copy in sorted(others, key=lambda copy: (copy.is_link, copy.file.is_symlink)):
        found = _without_space(copy, others, first_name)
        if found is None:
            rivals = [one for one in staying if twins.comparable(copy, one)]
            found = _spare_or_review(copy, rivals, judge, rulings, obstacles)
            staying += [copy] if found.role == "review" else []
        advice.append(found)
    advice[1:] = sorted(advice[1:], key=lambda one: (one.copy.is_link, one.copy.path))
    return CopyGroup(advice, reasons)


def _without_space(
    copy: Copy, others: list[Copy], first_name: dict[tuple[int, int] | None, str]
) -> Advice | None:
    """The advice on a file whose deletion would free nothing."""
    if not copy.present:
        return Advice(copy, "offline", "is not available now")
    if copy.file.image:
        return Advice(copy, "cue", "is a part of an album image")
    if copy.identity is not None and copy.identity in first_name:
        target = first_name[copy.identity]
        return Advice(copy, "link", f"is another name of {target}", link_to=target)
    first_name[copy.identity] = copy.path
    # The space comes back when the last name goes, and one may be outside the library.
    names = sum(other.identity == copy.identity and not other.is_link for other in others)
    if copy.is_link or names < copy.hard_links:
        return Advice(copy, "link", "is another name of a file outside the library")
    return None


def _spare_or_review(
    copy: Copy,
    staying: list[Copy],
    judge: Judge,
    rulings: Rulings,
    obstacles: Callable[[Copy, Copy], list[str]],
) -> Advice:
    """`staying` has the kept file first."""
    stand_in = rulings.going.get(copy.path)
    if stand_in is None and copy.path not in rulings.staying:
        same = [one for one in staying if one.file.recording == copy.file.recording]
        tried = [staying[0], *same, *staying[1:MOST_TRIES]]
        stand_in = next((one for one in tried if not obstacles(copy, one)), None)
    if stand_in is None:
        reasons = [rulings.staying.get(copy.path), *obstacles(copy, staying[0])]
        choice = judge.choose(staying[0], copy)
        if choice.winner is not copy and judge.assessment(staying[0], copy).merits:
            reasons.append(choice.lack)
        return Advice(copy, "review", "; ".join(dict.fromkeys(filter(None, reasons))))

    choice = judge.choose(stand_in, copy)
    is_same = stand_in.file.recording == copy.file.recording
    sound = "has the same audio data" if is_same else "sounds no better"
    if choice.winner is copy or not choice.reason:
        why = f"{sound}, and its whole album is spare" if copy.path in rulings.going else sound
    else:
        why = (
            choice.lack
            if judge.assessment(stand_in, copy).merits
            else f"{sound}, and {choice.lack}"
        )
    return Advice(copy, "spare", why, copy.file.size, copy_of=stand_in.path)
