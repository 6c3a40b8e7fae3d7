"""Group the files of one recording, and choose the one to keep.

People delete files on this advice. So every file of a group has the kept file's audio data, or
was matched as a duplicate with that very file: never through a third one, nor through an excerpt.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from coverindex.store.edges import Edge, Pair, pair
from coverindex.store.files import FileRecord

#: A file that lacks more than this of what another plays loudly is cut.
CUT_SECONDS = 2.0
#: Bit rates and sizes closer than this part count as equal.
TOLERANCE = 0.05


@dataclass(frozen=True)
class Copy:
    """An indexed file, with what the disk says of it now.

    Attributes:
        present: The file can be read at this moment.
        audible_seconds: From its first sound to its last, however faint.
        loud_seconds: The same without fades, whose length depends on gain and compression.
        identity: Device and inode of the file that holds its audio.
        is_link: The path itself is a symbolic link, so deleting it leaves the file.
        hard_links: How many names that inode has, in the library or not.
    """

    file: FileRecord
    present: bool = True
    audible_seconds: float = 0.0
    loud_seconds: float = 0.0
    identity: tuple[int, int] | None = None
    is_link: bool = False
    hard_links: int = 1


@dataclass(frozen=True)
class Advice:
    """`role` is "keep", "spare", "link", "cue" or "offline". Only a spare file frees space."""

    copy: Copy
    role: str
    frees_bytes: int = 0
    link_to: str | None = None


@dataclass(frozen=True)
class CopyGroup:
    """The files of one recording, the one to keep first."""

    files: list[Advice]
    reasons: list[str]


def _quality(copy: Copy) -> float:
    """Bits a second; before compression where that is lossless, so that WAV does not beat FLAC."""
    file = copy.file
    if file.lossless:
        return file.sample_rate * file.channels * (file.bit_depth or 16)
    return file.bit_rate or 0


def _tags(copy: Copy) -> int:
    return sum(map(bool, (copy.file.title, copy.file.artist, copy.file.album)))


_Measure = Callable[[Copy], float]
#: A reason, what a file offers, and what it demands of the others if that is less.
_PREFERENCES: tuple[tuple[str, _Measure, _Measure | None], ...] = (
    ("available", lambda copy: copy.present, None),
    ("complete", lambda copy: copy.audible_seconds, lambda copy: copy.loud_seconds - CUT_SECONDS),
    ("undamaged", lambda copy: not copy.file.warnings, None),
    ("lossless", lambda copy: copy.file.lossless, None),
    ("bit rate", _quality, lambda copy: _quality(copy) * (1 - TOLERANCE)),
    # A file in a linked folder still beats a link to it, which is nothing without it.
    ("not a link", lambda copy: -(copy.file.is_symlink + copy.is_link), None),
    ("own file", lambda copy: copy.file.image is None, None),
    ("tags", _tags, None),
    ("smaller", lambda copy: -copy.file.size, lambda copy: -copy.file.size * (1 + TOLERANCE)),
)


def choose(copies: Sequence[Copy]) -> tuple[Copy, dict[str, str]]:
    """The file to keep, and for each other path the preference by which it lost."""
    lost = {}
    for reason, value, demand in _PREFERENCES:
        floor = max(map(demand or value, copies))
        lost.update({copy.file.path: reason for copy in copies if value(copy) < floor})
        copies = [copy for copy in copies if copy.file.path not in lost]
    return min(copies, key=lambda copy: (len(copy.file.path), copy.file.path)), lost


def group_copies(
    copies: Mapping[int, Sequence[Copy]], edges: Iterable[Edge], dismissed: Collection[Pair]
) -> list[CopyGroup]:
    """Divide recordings, each with one file or more, into groups. A group may be a single file."""
    twins: dict[int, set[int]] = defaultdict(set)
    for edge in edges:
        known = edge.a in copies and edge.b in copies
        if edge.relation == "duplicate" and known and pair(edge.a, edge.b) not in dismissed:
            twins[edge.a].add(edge.b)
            twins[edge.b].add(edge.a)

    groups = []
    for left in _components(copies, twins):
        while left:
            kept, lost = choose([copy for recording in left for copy in copies[recording]])
            members = [kept.file.recording]
            for twin in sorted(twins[kept.file.recording] & left):
                if not any(pair(twin, member) in dismissed for member in members):
                    members.append(twin)
            left.difference_update(members)
            others = [copy for member in members for copy in copies[member] if copy is not kept]
            won_by = {lost.get(copy.file.path) for copy in others}
            reasons = [reason for reason, _, _ in _PREFERENCES if reason in won_by]
            groups.append(CopyGroup(_advise(kept, others), reasons))
    return groups


def _components(recordings: Iterable[int], twins: Mapping[int, set[int]]) -> Iterator[set[int]]:
    seen: set[int] = set()
    for first in sorted(recordings):
        if first not in seen:
            component, frontier = {first}, [first]
            while frontier:
                reached = twins[frontier.pop()] - component
                component |= reached
                frontier += reached
            seen |= component
            yield component


def _advise(kept: Copy, others: list[Copy]) -> list[Advice]:
    advice = [Advice(kept, "keep")]
    first_name = {kept.identity: kept.file.path}
    for copy in sorted(
        others, key=lambda copy: (copy.is_link, copy.file.is_symlink, copy.file.path)
    ):
        if not copy.present:
            advice.append(Advice(copy, "offline"))
        elif copy.file.image:
            advice.append(Advice(copy, "cue"))
        elif copy.identity is not None and copy.identity in first_name:
            advice.append(Advice(copy, "link", link_to=first_name[copy.identity]))
        else:
            first_name[copy.identity] = copy.file.path
            # The space comes back when the last name goes, and one may be outside the library.
            names = sum(other.identity == copy.identity and not other.is_link for other in others)
            if copy.is_link or names < copy.hard_links:
                advice.append(Advice(copy, "link"))
            else:
                advice.append(Advice(copy, "spare", copy.file.size))
    return advice
