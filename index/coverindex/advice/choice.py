"""Which of two copies is the better, and which copies form a group around the best.

People delete files on this advice. So every file of a group has the kept file's audio data, or
was matched as a duplicate with that very file: never through a third one, nor through an excerpt.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

from coverindex.advice.copies import Copy
from coverindex.advice.naming import names_given
from coverindex.advice.places import is_numbered_after
from coverindex.audio.art import Picture
from coverindex.audio.contents import Contents
from coverindex.duplicates.close.capacity import capacity
from coverindex.grouping.sets import neighbours
from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import CRITERIA, Criterion, Reason
from coverindex.store.edges import Edge

#: Sizes closer than this part count as equal.
TOLERANCE = 0.05
#: The recordings that the fingerprints showed to be duplicates of each that has any.
Duplicates = Mapping[int, set[int]]
#: More of each is better.
_Measures = list[tuple[Criterion, int]]
_TIES: WeakKeyDictionary[Copy, _Measures] = WeakKeyDictionary()


class Choice(NamedTuple):
    """The better of two files. `reason` is None if nothing but age or name decided."""

    winner: Copy
    reason: Reason | None = None

    @property
    def criterion(self) -> Criterion | None:
        return self.reason and (CRITERIA.get(self.reason.code) or Criterion(self.reason.code))


def _before_sound(copy: Copy) -> _Measures:
    return [
        (Criterion.AVAILABLE, copy.present),
        (Criterion.FILED, not copy.is_discarded),
        # A marker in the root hides every file, and one further down hides some on purpose.
        (Criterion.VISIBLE, -(copy.around.hidden_by or "").count("/")),
    ]


def _ties(copy: Copy) -> _Measures:
    """Each copy is measured once, however large its group, and forgotten with its report."""
    if copy not in _TIES:
        _TIES[copy] = _measure_ties(copy)
    return _TIES[copy]


def _measure_ties(copy: Copy) -> _Measures:
    """What decides between files that sound alike, the weightiest first.

    What would keep a file from going comes before where it lies, so that the other one can go.
    What can be mended comes after what cannot.
    """
    file, contents, around = copy.file, copy.contents or Contents(), copy.around
    kinds = [*(one.kind for one in contents.belongings), *(one.kind for one in around.sidecars)]
    users, playlists = (
        sum(not copy.is_part_of_its_album(path) for path in paths)
        for paths in (around.users, around.playlists)
    )
    return [
        (Criterion.EXTRAS, contents.video + contents.audio + contents.subtitles),
        # A file in a linked folder still beats a link to it, which is nothing without it.
        (Criterion.NOT_A_LINK, -(file.is_symlink + copy.is_link)),
        (Criterion.PREFERRED, copy.preference),
        (Criterion.OWN_FILE, file.image is None),
        (Criterion.FILED, copy.in_album and copy.filing > 0),
        *((Criterion.NAMED, given) for given in names_given(file)),
        (Criterion.IN_USE, users > 0),
        (Criterion.IN_USE, len(around.folder_users)),
        (Criterion.BELONGINGS, len(kinds) - kinds.count("lyrics")),
        (Criterion.COMPLETE, contents.is_gapless),
        (Criterion.ART, sum(one.pixels or 1 for one in contents.pictures)),
        (Criterion.LYRICS, kinds.count("lyrics")),
        (Criterion.IN_USE, playlists + len(around.links) > 0),
        (Criterion.FILED, copy.filing),
        (Criterion.DIRECT, not copy.sighting.mount.is_view),
    ]


def _last_ties(copy: Copy) -> _Measures:
    """What would not be missed."""
    return [(Criterion.TAGS, (copy.contents or Contents()).tags)]


def _seniority(copy: Copy) -> tuple[float, str]:
    """A copy is younger than its original, and its name is the original's with something added."""
    return copy.sighting.modified, os.path.splitext(copy.path)[0]


def nominal_order(copy: Copy) -> tuple[object, ...]:
    """A key that sorts files best first, as far as that can be told without a close check."""
    measures = *_before_sound(copy), (None, capacity(copy.file)), *_ties(copy), *_last_ties(copy)
    return (*(-measure for _, measure in measures), *_seniority(copy))


def _by(measures: Callable[[Copy], _Measures], *files: Copy) -> Choice | None:
    for (criterion, own), (_, theirs) in zip(*map(measures, files), strict=True):
        if own != theirs:
            side = int(theirs > own)
            return Choice(files[side], criterion.of(side))
    return None


def find_duplicates(edges: Iterable[Edge]) -> Duplicates:
    return dict(neighbours((edge.a, edge.b) for edge in edges if edge.relation == "duplicate"))


class Judge(NamedTuple):
    """`assess` compares the sound of two files that are `comparable`.

    It and `pictures_beside` read files, and only when they are asked.
    """

    duplicates: Duplicates
    assess: Callable[[Copy, Copy], Assessment]
    pictures_beside: Callable[[Copy], Iterable[Picture]] = lambda copy: ()

    def comparable(self, one: Copy, other: Copy) -> bool:
        """Whether two files have the same audio data, or were matched with each other."""
        a, b = one.recording, other.recording
        return a == b or b in self.duplicates.get(a, ())

    def choose(self, *files: Copy) -> Choice:
        """The better of two files."""
        if choice := _by(_before_sound, *files):
            return choice
        for merit in self.assess(*files).merits[:1]:
            return Choice(files[merit.side], merit.flaw)
        if choice := _by(_ties, *files):
            return choice
        for side, copy in enumerate(files):
            if is_numbered_after(files[1 - side].path, copy.path):
                return Choice(copy, Criterion.FILED.of(side))
        small, large = sorted(files, key=lambda copy: copy.file.size)
        if large.file.size > small.file.size * (1 + TOLERANCE) and not small.file.image:
            return Choice(small, Criterion.SMALLER.of(files.index(small)))
        return _by(_last_ties, *files) or Choice(min(files, key=_seniority))

    def best(self, copies: Iterable[Copy]) -> Copy:
        """The last winner, when each file in turn meets the winner so far, twice round."""

        def meet(winner: Copy, rival: Copy) -> Copy:
            return self.choose(winner, rival).winner if self.comparable(winner, rival) else winner

        return reduce(meet, 2 * sorted(copies, key=nominal_order))


def divide(copies: Mapping[int, Sequence[Copy]], judge: Judge) -> list[list[Copy]]:
    """Divide recordings into groups, each with its best file first. One may be a single file."""
    groups = []
    left = {recording for recording, files in copies.items() if files}
    while left:
        kept = judge.best(copy for one in left for copy in copies[one])
        members = [kept.recording, *sorted(judge.duplicates.get(kept.recording, set()) & left)]
        left.difference_update(members)
        others = (copy for one in members for copy in copies[one] if copy is not kept)
        groups.append([kept, *others])
    return groups
