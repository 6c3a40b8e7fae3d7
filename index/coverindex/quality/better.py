"""What an assessment shows of a pair as a whole: whether one file can go, or is the better."""

from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import Doubt, Flaw, Reason


def against_deleting(sound: Assessment, side: int) -> list[Reason]:
    """Why the other file does not explain this one. Empty if it has all of its sound."""
    merits = [merit.flaw for merit in sound.merits if merit.side == side and merit.is_decisive]
    return [*merits, *sound.doubts]


def better_side(sound: Assessment) -> int | None:
    """The file that is shown to be the better, if every difference speaks for it."""
    if not all(isinstance(doubt.code, Flaw) for doubt in sound.doubts):
        return None
    flawed = {flaw.side for flaw in flaws(sound)}
    return 1 - flawed.pop() if len(flawed) == 1 else None


def flaws(sound: Assessment) -> list[Reason]:
    """All that counts against either file, or keeps the two apart, the weightiest first."""
    return [*(merit.flaw for merit in sound.merits if merit.is_decisive), *sound.doubts]


def was_checked(sound: Assessment) -> bool:
    """Whether it rests on more than the files' headers."""
    return all(doubt.code is not Doubt.UNCHECKED for doubt in sound.doubts)
