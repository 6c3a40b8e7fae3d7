"""What an assessment shows of a pair as a whole: whether one file can go, or is the better."""

from typing import cast

from coverindex.duplicates.close.findings import Fault
from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import Doubt, Flaw, Reason
from coverindex.quality.tunables import WORD_SECONDS


def against_deleting(sound: Assessment, side: int) -> list[Reason]:
    """Why the other file does not explain this one. Empty if it has all of its sound."""
    merits = [merit.flaw for merit in sound.merits if merit.side == side and merit.is_decisive]
    return [*merits, *sound.doubts]


def better_side(sound: Assessment) -> int | None:
    """The file that is shown to be the better, if every difference speaks for it."""
    found = flaws(sound)
    if any(flaw.code is Flaw.DAMAGED for flaw in found):
        found = [flaw for flaw in found if not _may_be_damage(flaw)]
    flawed = {flaw.side if isinstance(flaw.code, Flaw) else None for flaw in found}
    return 1 if flawed == {0} else 0 if flawed == {1} else None


def _may_be_damage(doubt: Reason) -> bool:
    """A decoder makes other sound of damaged data, but only for a moment."""
    if doubt.code is not Doubt.CHANGED:
        return False
    changes = cast(list[Fault], doubt.values["changes"])
    return sum(change.seconds for change in changes) <= WORD_SECONDS[1]


def flaws(sound: Assessment) -> list[Reason]:
    """All that counts against either file, or keeps the two apart, the weightiest first."""
    return [*(merit.flaw for merit in sound.merits if merit.is_decisive), *sound.doubts]


def was_checked(sound: Assessment) -> bool:
    """Whether it rests on more than the files' headers."""
    return all(doubt.code is not Doubt.UNCHECKED for doubt in sound.doubts)
