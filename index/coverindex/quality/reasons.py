"""A reason is a code with its values. `report.wording` has the sentence for each code."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import NamedTuple


class Code(StrEnum):
    """The base of each set of codes."""

    def of(self, side: int = 0, /, **values: object) -> "Reason":
        return Reason(self, side, values)


class Reason(NamedTuple):
    """A statement about file `side` of a pair, which is 0 or 1."""

    code: Code
    side: int
    values: Mapping[str, object]

    def reversed(self) -> "Reason":
        """The same statement, with the two files in each other's place."""
        return self._replace(side=1 - self.side)


class Criterion(Code):
    """What the better file wins by, under the names and in the order of a report's `reason`."""

    AVAILABLE = auto()
    VISIBLE = auto()
    ALBUM = auto()
    COMPLETE = auto()
    UNDAMAGED = auto()
    CHANNELS = auto()
    SOURCE = auto()
    BANDWIDTH = auto()
    DETAIL = auto()
    LOSSLESS = auto()
    BIT_RATE = "bit rate"
    EXTRAS = auto()
    NOT_A_LINK = "not a link"
    PREFERRED = auto()
    OWN_FILE = "own file"
    FILED = auto()
    NAMED = auto()
    BELONGINGS = auto()
    IN_USE = "in use"
    ART = auto()
    LYRICS = auto()
    TAGS = auto()
    DIRECT = auto()
    SMALLER = auto()


class Flaw(Code):
    """Something in the sound of a file that makes it the worse of the two."""

    SHORTER = auto()
    DAMAGED = auto()
    GLITCHES = auto()
    CLIPPED = auto()
    NOISY = auto()
    SILENT_CHANNEL = auto()
    WEAK_CHANNEL = auto()
    INVERTED_CHANNEL = auto()
    NARROWER = auto()
    FEWER_CHANNELS = auto()
    DERIVED = auto()
    PADDED = auto()
    UPSAMPLED = auto()
    NOT_DSD = auto()
    LESS_TREBLE = auto()
    ENDS_SOONER = auto()
    FROM_LOSSY = auto()
    FROM_LOSSY_OR_RESAMPLED = auto()
    COARSER = auto()
    BLURRED = auto()
    QUIETER = auto()
    LOSSY = auto()
    FEWER_BITS = auto()


class Doubt(Code):
    """Something between two files that cannot be blamed on either."""

    UNCHECKED = auto()
    APART = auto()
    CHANGED = auto()
    OTHER_TONE = auto()
    OTHER_DYNAMICS = auto()
    SWAPPED = auto()
    OTHER_CHANNELS = auto()
    OTHER_MIX = auto()
    UNEXPLAINED = auto()
    UNKNOWN_PAST = auto()
    DSD_OR_PCM = auto()
    TOO_CLOSE = auto()
    EITHER_PARENT = auto()
    EITHER_BETTER = auto()


_FLAWS = {
    Criterion.COMPLETE: [Flaw.SHORTER],
    Criterion.UNDAMAGED: [Flaw.DAMAGED, Flaw.GLITCHES, Flaw.CLIPPED, Flaw.NOISY],
    Criterion.CHANNELS: [
        Flaw.SILENT_CHANNEL,
        Flaw.WEAK_CHANNEL,
        Flaw.INVERTED_CHANNEL,
        Flaw.NARROWER,
        Flaw.FEWER_CHANNELS,
    ],
    Criterion.SOURCE: [Flaw.DERIVED, Flaw.PADDED, Flaw.UPSAMPLED, Flaw.NOT_DSD],
    Criterion.BANDWIDTH: [
        Flaw.LESS_TREBLE,
        Flaw.ENDS_SOONER,
        Flaw.FROM_LOSSY,
        Flaw.FROM_LOSSY_OR_RESAMPLED,
    ],
    Criterion.DETAIL: [Flaw.COARSER, Flaw.BLURRED, Flaw.QUIETER],
    Criterion.LOSSLESS: [Flaw.LOSSY],
    Criterion.BIT_RATE: [Flaw.FEWER_BITS],
}
#: What the other file wins by, for each flaw.
CRITERIA: dict[Code, Criterion] = {flaw: one for one, flaws in _FLAWS.items() for flaw in flaws}
