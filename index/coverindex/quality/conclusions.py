"""What can be concluded about a pair of duplicates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from coverindex.quality.reasons import CRITERIA, Criterion, Reason

#: The names of `differences`, in the order in which they are listed.
DIFFERENCES = ("speed", "edit", "words", "mastering", "channels", "bandwidth", "glitches", "extras")


class Merit(NamedTuple):
    """One file is the better, because the other has a flaw.

    If the merit is decisive, the better file is not spare for the other.
    """

    flaw: Reason
    is_decisive: bool = True

    @property
    def side(self) -> int:
        """The better file, 0 or 1."""
        return 1 - self.flaw.side

    @property
    def criterion(self) -> Criterion:
        return CRITERIA[self.flaw.code]


class Difference(NamedTuple):
    """One of DIFFERENCES."""

    name: str


#: A bare reason is a doubt: while it stands, neither file is spare for the other.
Conclusion = Merit | Reason | Difference
Conclusions = Iterator[Conclusion]


@dataclass(frozen=True)
class Assessment:
    """All that was concluded, the weightiest merit first. The default is for identical audio."""

    differences: tuple[str, ...] = ()
    merits: tuple[Merit, ...] = ()
    doubts: tuple[Reason, ...] = ()
    #: How much louder side 0 is; 0 if the files were not compared, or do not line up.
    gain_db: float = 0.0

    @classmethod
    def of(cls, conclusions: Iterable[Conclusion], gain_db: float = 0.0) -> "Assessment":
        """Sort conclusions by their kind."""
        found = list(conclusions)
        names = {one.name for one in found if isinstance(one, Difference)}
        return cls(
            tuple(name for name in DIFFERENCES if name in names),
            tuple(one for one in found if isinstance(one, Merit)),
            tuple(one for one in found if isinstance(one, Reason)),
            gain_db,
        )
