"""The streams that one client feeds. They are its own, and end when it goes."""

import itertools
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from coverd.errors import Code, RequestError
from coverd.protocol.limits import ClientLimits

if TYPE_CHECKING:
    from coverindex.host.timelines import Listener

# No number is used twice, so that one from another connection never names a stream of this one.
_numbers = itertools.count(1)


class Caller:
    """A connection, as the methods that belong to it see it. Thread-safe.

    `places` counts the streams that all connections together may still open.
    """

    def __init__(
        self,
        limits: ClientLimits,
        places: threading.Semaphore | None = None,
        is_gone: Callable[[], bool] = lambda: False,
    ) -> None:
        self.limits = limits
        self._places = places or threading.Semaphore(limits.streams)
        self._is_gone = is_gone
        self._lock = threading.Lock()
        self._streams: dict[int, Listener] = {}
        self._is_closed = False

    def check(self) -> None:
        """Raise if nobody waits for the answer any more."""
        if self._is_closed or self._is_gone():
            raise RequestError(Code.FAILED, "the client has gone")

    def open(self, listener: "Listener") -> int:
        with self._lock:
            self.check()
            if len(self._streams) >= self.limits.streams_per_connection:
                advice = f"this connection has {len(self._streams)} streams open: finish one first"
                raise RequestError(Code.BUSY, advice)
            if not self._places.acquire(blocking=False):
                advice = f"the daemon follows {self.limits.streams} streams: try again later"
                raise RequestError(Code.BUSY, advice)
            self._streams[number := next(_numbers)] = listener
        return number

    def stream(self, number: int, *, remove: bool = False) -> "Listener":
        with self._lock:
            if number not in self._streams:
                raise RequestError(
                    Code.INVALID_PARAMS,
                    f"this connection has no stream {number}: open one with listen, "
                    "and feed it on the same connection until it is finished",
                )
            if not remove:
                return self._streams[number]
            self._places.release()
            return self._streams.pop(number)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            while self._streams:
                self._streams.popitem()
                self._places.release()
