"""Which of two files of one recording is the better, and what deleting either would lose."""

import os
from collections.abc import Callable, Collection, Iterable
from functools import reduce
from typing import NamedTuple

from coverindex.audio.contents import Contents
from coverindex.duplicates.close.findings import Findings
from coverindex.duplicates.conclusions import Assessment
from coverindex.duplicates.lineage import capacity, corrected
from coverindex.duplicates.quality import assess, assess_unheard
from coverindex.grouping.disk import Copy
from coverindex.grouping.listener import Listener
from coverindex.grouping.places import KEPT, PROTECTED
from coverindex.store.mounts import shared_through

#: Sizes closer than this part count as equal.
TOLERANCE = 0.05


class Preference(NamedTuple):
    """What a file may win by, and what is then said of the winner and of the loser."""

    reason: str
    value: Callable[[Copy], float]
    gain: str
    lack: str


class Choice(NamedTuple):
    """The better of two files. `reason` is None if nothing but the name decided."""

    winner: Copy
    reason: str | None = None
    gain: str = ""
    lack: str = ""


def _contents(copy: Copy) -> Contents:
    return copy.contents or Contents()


def _streams(copy: Copy) -> int:
    return _contents(copy).video + _contents(copy).audio + _contents(copy).subtitles


def _tags(copy: Copy) -> int:
    named = sum(map(bool, (copy.file.title, copy.file.artist, copy.file.album)))
    return 1000 * named + _contents(copy).tags


_BEFORE_SOUND = (
    Preference("available", lambda copy: copy.present, "is available now", "is not available now"),
    Preference(
        "filed",
        lambda copy: not copy.is_discarded,
        "is not in a recycle bin or a snapshot",
        "lies in a recycle bin or a snapshot",
    ),
)
_TIES = (
    Preference("extras", _streams, "has video or further tracks", "has fewer streams"),
    # A file in a linked folder still beats a link to it, which is nothing without it.
    Preference(
        "not a link",
        lambda copy: -(copy.file.is_symlink + copy.is_link),
        "is not a link",
        "is reached through a link",
    ),
    Preference(
        "kept", lambda copy: copy.is_kept, "is marked to be kept", "is not marked to be kept"
    ),
    Preference(
        "preferred",
        lambda copy: copy.preference,
        "is in a preferred folder",
        "is in a less preferred folder",
    ),
    Preference(
        "own file",
        lambda copy: copy.file.image is None,
        "is a file of its own",
        "is a part of an album image",
    ),
    Preference("filed", lambda copy: copy.filing, "is better filed", "is not filed as well"),
    Preference(
        "art", lambda copy: _contents(copy).art_bytes, "has more cover art", "has less cover art"
    ),
    Preference("lyrics", lambda copy: _contents(copy).has_lyrics, "has lyrics", "has no lyrics"),
    Preference("tags", _tags, "has fuller tags", "has fewer tags"),
    Preference(
        "direct",
        lambda copy: not copy.sighting.mount.is_view,
        "is on a disk of this machine",
        "is reached through a union or a network",
    ),
)
#: Every reason, in the order in which they decide.
REASONS = (
    *("available", "album", "complete", "undamaged", "channels", "source", "bandwidth", "detail"),
    *("lossless", "bit rate", *(preference.reason for preference in _TIES), "smaller"),
)


def _seniority(copy: Copy) -> tuple[float, str]:
    """A copy is younger than its original, and its name is the original's with something added."""
    return copy.sighting.modified, os.path.splitext(copy.path)[0]


def nominal_order(copy: Copy) -> tuple[object, ...]:
    """A key that sorts files best first, as far as that can be told without listening."""
    before, ties = (
        [-preference.value(copy) for preference in part] for part in (_BEFORE_SOUND, _TIES)
    )
    return (*before, -capacity(copy.file), *ties, *_seniority(copy))


class Judge:
    """Compares files that are identical, or duplicates by their fingerprints."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._heard: dict[tuple[int, int, bool], tuple[Findings | None, Assessment]] = {}

    def findings(self, one: Copy, other: Copy) -> Findings | None:
        """The close check; None for identical audio, and where it could not be made."""
        return self._hear(one, other)[0]

    def assessment(self, one: Copy, other: Copy) -> Assessment:
        """How the sound of the two compares."""
        return self._hear(one, other)[1]

    def _hear(self, one: Copy, other: Copy) -> tuple[Findings | None, Assessment]:
        if one.file.recording == other.file.recording:
            return None, Assessment()
        key = one.file.recording, other.file.recording, one.present and other.present
        if key not in self._heard:
            found = self._listener.findings(one.file, other.file, present=key[2])
            if isinstance(found, str):
                self._heard[key] = None, assess_unheard(one.file, other.file, found)
            else:
                found = corrected(found, one.file, other.file)
                self._heard[key] = found, assess(found, one.file, other.file)
        return self._heard[key]

    def choose(self, one: Copy, other: Copy) -> Choice:
        """The better of two files."""
        if choice := _by_preference(_BEFORE_SOUND, one, other):
            return choice
        for merit in self.assessment(one, other).merits[:1]:
            return Choice((one, other)[merit.side], merit.reason, merit.gain, merit.lack)
        if choice := _by_preference(_TIES, one, other):
            return choice
        small, large = sorted((one, other), key=lambda copy: copy.file.size)
        if large.file.size > small.file.size * (1 + TOLERANCE) and not small.file.image:
            return Choice(
                small, "smaller", "is smaller, at the same quality", "is larger, and no better"
            )
        return Choice(min(one, other, key=_seniority))

    def best(self, copies: Iterable[Copy], comparable: Callable[[Copy, Copy], bool]) -> Copy:
        """The last winner, when each file in turn meets the winner so far, twice round."""

        def meet(winner: Copy, rival: Copy) -> Copy:
            return self.choose(winner, rival).winner if comparable(winner, rival) else winner

        return reduce(meet, 2 * sorted(copies, key=nominal_order))

    def differences(self, one: Copy, other: Copy) -> list[str]:
        """The `differences` of a report's row."""
        found = list(self.assessment(one, other).differences)
        both_read = one.contents and other.contents
        if both_read and _contents(one).streams_digest != _contents(other).streams_digest:
            found.append("extras")
        return found

    def losses(self, going: Copy, staying: Copy, illustrated: Collection[str]) -> list[str]:
        """What might be lost if `staying` had to stand for `going`, as phrases about `going`.

        `illustrated` has the paths of the files that have a picture beside them.
        """
        if not staying.present or (staying.is_discarded and not going.is_discarded):
            return ["has no copy that is sure to be there"]
        if going.contents is None or staying.contents is None:
            return ["could not be searched for video and further tracks"]
        sound = self.assessment(going, staying)
        found = [merit.gain for merit in sound.merits if merit.side == 0 and merit.is_decisive]
        found += sound.doubts
        own, theirs = going.contents, staying.contents
        if own.streams_digest not in (None, theirs.streams_digest):
            kinds = {
                "video": own.video,
                "further audio tracks": own.audio,
                "subtitles": own.subtitles,
            }
            listed = " and ".join(kind for kind, count in kinds.items() if count)
            found.append(f"has {listed} that the other file lacks")
        if own.art_bytes and not theirs.art_bytes and staying.path not in illustrated:
            found.append("has cover art, and the other file has none")
        return found


def _by_preference(preferences: Iterable[Preference], one: Copy, other: Copy) -> Choice | None:
    for reason, value, gain, lack in preferences:
        if value(one) != value(other):
            return Choice(max(one, other, key=value), reason, gain, lack)
    return None


def reason_to_stay(copy: Copy, copies: Iterable[Copy]) -> str | None:
    """Why a file is never spare, however good the other `copies` of its group are."""
    if copy.is_kept:
        return KEPT
    if copy.protected_by:
        return f"{PROTECTED} {copy.protected_by}"
    for other in copies:
        is_twin = other.file.recording == copy.file.recording and other.identity != copy.identity
        if is_twin and other.present and (mount := shared_through(copy.sighting, other.sighting)):
            return (
                f"may be the very file {other.path}, seen again through the {mount.kind} mount "
                f"at {mount.point}"
            )
    return None
