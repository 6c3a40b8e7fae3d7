"""The interface behind which every matching system stands.

Times are seconds from the start of the track as it was given. A method leaves as None whatever
it cannot measure.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from coverindex.errors import UsageError
from coverindex.features.track import AnalysedTrack
from coverindex.ranker.results import Comparison

Prepared = TypeVar("Prepared")
OptionValue = str | int | float | bool


@dataclass(frozen=True)
class Option:
    """One `--option key=value`. The default's type is the option's type."""

    default: OptionValue
    help: str
    choices: tuple[OptionValue, ...] = ()
    limits: tuple[float, float] | None = None

    def parse(self, key: str, given: object) -> OptionValue:
        """Turn a typed value, or its text, into a checked value."""
        text = str(given).strip().lower()
        value: OptionValue | None
        if isinstance(self.default, bool):
            value = {"true": True, "yes": True, "false": False, "no": False}.get(text)
        else:
            try:
                value = type(self.default)(text)
            except ValueError:
                value = None
        if (
            value is None
            or (self.choices and value not in self.choices)
            or (self.limits and not self.limits[0] <= float(value) <= self.limits[1])
        ):
            raise UsageError(f"option {key} cannot be {given!r}: use {self.allowed}")
        return value

    @property
    def allowed(self) -> str:
        """The permitted values, in words."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:g} to {self.limits[1]:g}" if self.limits else kind


class Method(ABC, Generic[Prepared]):
    """A whole matching system. Instances hold only settings, so threads may share one."""

    name: ClassVar[str]
    options: ClassVar[Mapping[str, Option]] = {}
    #: True when score(a, b) equals score(b, a), which halves an evaluation.
    symmetric: ClassVar[bool] = False
    #: Tracks longer than this are refused, where the method needs a whole matrix of a pair.
    longest_seconds: ClassVar[float] = float("inf")

    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        self.settings: dict[str, Any] = {key: spec.default for key, spec in self.options.items()}
        for key, value in (given or {}).items():
            if key not in self.options:
                known = "use " + ", ".join(self.options) if self.options else "it takes none"
                raise UsageError(f"method {self.name} has no option {key!r}: {known}")
            self.settings[key] = self.options[key].parse(key, value)

    @abstractmethod
    def prepare(self, track: AnalysedTrack) -> Prepared:
        """Do the work that depends on one track alone. Silent and very short tracks are valid."""

    @abstractmethod
    def compare(self, query: Prepared, candidate: Prepared) -> Comparison:
        """The score, with whatever else the method can say."""

    def score(self, query: Prepared, candidate: Prepared) -> float:
        """A finite number; higher is closer. Override it where the score alone costs less."""
        return self.compare(query, candidate).score

    def similarity(self, query: Prepared, candidate: Prepared) -> np.ndarray | None:
        """A matrix to draw, from 0 to 1, whose rows span the query and columns the candidate."""
        return None
