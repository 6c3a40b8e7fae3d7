"""When an idle daemon searches its recordings again, more deeply."""

import math
import time
from collections.abc import Callable

from coverindex.host.matching import GraphBuilder

#: The daemon must have had nothing else to do for so long. Work seldom comes alone.
QUIET_SECONDS = 120.0
_BREATH_SECONDS = 0.01


class Deepener:
    """`on_change` is called after a search that found a new edge, and after the last one."""

    def __init__(self, graph: GraphBuilder, on_change: Callable[[], None]) -> None:
        self._graph, self._on_change = graph, on_change
        self.postpone()

    def postpone(self) -> None:
        self._not_before = time.monotonic() + QUIET_SECONDS

    def step(self, give_way: Callable[[], None]) -> float:
        """Search one recording if that is due. Returns the seconds until the next one is."""
        if not self._graph.shallow:
            return math.inf
        if (wait := self._not_before - time.monotonic()) > 0:
            return wait
        if self._graph.deepen(give_way) or not self._graph.shallow:
            self._on_change()
        return _BREATH_SECONDS
