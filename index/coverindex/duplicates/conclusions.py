"""What can be concluded about a pair of duplicates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

#: The names of `differences`, in the order in which they are listed.
DIFFERENCES = ("speed", "edit", "words", "mastering", "channels", "bandwidth", "glitches", "extras")


class Merit(NamedTuple):
    """Something in which file `side`, 0 or 1, is the better.

    Attributes:
        reason: Its name in a report.
        gain, lack: What to say of that file, and of the other.
        is_decisive: That file is not spare for the other.
    """

    side: int
    reason: str
    gain: str
    lack: str
    is_decisive: bool = True


class Doubt(NamedTuple):
    """Why neither file is spare for the other, said of the first."""

    text: str


class Difference(NamedTuple):
    """One of DIFFERENCES."""

    name: str


Conclusion = Merit | Doubt | Difference
Conclusions = Iterator[Conclusion]


@dataclass(frozen=True)
class Assessment:
    """All that was concluded, the weightiest merit first. The default is for identical audio."""

    differences: tuple[str, ...] = ()
    merits: tuple[Merit, ...] = ()
    doubts: tuple[str, ...] = ()

    @classmethod
    def of(cls, conclusions: Iterable[Conclusion]) -> "Assessment":
        """Sort conclusions by their kind."""
        found = list(conclusions)
        names = {one.name for one in found if isinstance(one, Difference)}
        return cls(
            tuple(name for name in DIFFERENCES if name in names),
            tuple(one for one in found if isinstance(one, Merit)),
            tuple(one.text for one in found if isinstance(one, Doubt)),
        )
