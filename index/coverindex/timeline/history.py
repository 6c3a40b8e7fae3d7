"""The last minutes of a stream's features. Times and rows count from the stream's start."""

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates.lines import changes
from coverindex.features import fingerprint
from coverindex.features.model import Features
from coverindex.features.running import STEP_SECONDS, joined
from coverindex.timeline import tunables

#: A row is a frame of the fingerprint.
ROW_SECONDS = fingerprint.FRAME_SECONDS


class History:
    def __init__(self) -> None:
        self.steps = 0
        #: The times that are kept.
        self.start = self.end = 0.0
        self._features, self._dropped = joined([]), 0

    def add(self, step: Features) -> None:
        """Take the next step. Only the last may be short."""
        self.end, self.steps = self.steps * STEP_SECONDS + step.duration, self.steps + 1
        if self.end - self.start > tunables.KEPT_SECONDS:
            self._features, self._dropped = self._features.cut(STEP_SECONDS), self._dropped + 1
            self.start = self._dropped * STEP_SECONDS
        self._features = joined([self._features, step])

    @property
    def rows(self) -> range:
        """The rows that are kept."""
        first = round(self.start / ROW_SECONDS)
        return range(first, first + len(self._features.fingerprint) // fingerprint.FRAME_BYTES)

    def whole_step(self, time: float) -> float:
        """The start of the step that holds a time, or of the first step that is kept."""
        return max(int(time / STEP_SECONDS + 1e-6) * STEP_SECONDS, self.start)

    def cut(self, start: float, end: float) -> Features:
        """The features between two times that are kept."""
        return self._features.cut(start - self.start, end - start)

    def changes(self, first: int, last: int) -> np.ndarray:
        """`lines.changes` of these rows."""
        return changes(self._features, first - self.rows.start, last - self.rows.start)

    def lull(self, span: Span) -> float | None:
        """The quietest moment of a span, if it is far quieter than the rest."""
        start = self.whole_step(span[0])
        if span[1] <= start:
            return None
        level, _ = fingerprint.unpack(self.cut(start, span[1]).fingerprint)
        if len(level) < 3 or level.min() > np.median(level) - tunables.LULL_DB:
            return None
        return start + (int(np.convolve(level, np.ones(3), "valid").argmin()) + 1.5) * ROW_SECONDS
