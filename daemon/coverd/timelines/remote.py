"""The sound at an HTTP address, through drops and stalls. A download ends, and a station does not.

A server need not say which of the two it is. So after a close that may have been either, we ask
again: a download begins with the same bytes as before, and a station has moved on.
"""

import operator
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import Any

from coverd.timelines.fetching import Body, FetchError, fetch
from coverindex.errors import AudioError, CoverIndexError
from coverindex.host.playback import RATE, decode_live

_COMPARED_BYTES = 1 << 16
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 8.0
#: The wait for a server that has closed in good order, and has shown no sign of being a station.
_DOUBT_SECONDS = 15.0


class Remote:
    """Connects at once, or raises FetchError. An outage may last `patience` seconds."""

    def __init__(self, url: str, patience: float, warn: Callable[[str], None]) -> None:
        self._url, self._patience, self._warn = url, patience, warn
        self._body = first = fetch(url)
        self._began, self._began_at = time.monotonic(), datetime.now().astimezone()
        self.is_live = first.is_station and not first.has_length
        self.is_download = first.has_length
        self._may_restart = first.is_station or not first.has_length
        self._version = first.version if first.has_length else None
        self._head, self._position = b"", 0
        #: The position at which the server last closed in good order.
        self._closed_at: int | None = None
        self._is_over = self._has_restarted = False
        self._lost_at: float | None = None
        self._pause = _FIRST_PAUSE_SECONDS

    @property
    def started(self) -> datetime | None:
        """For a station, the time of day at which its timeline begins."""
        return self._began_at if self.is_live else None

    def blocks(self, wait: Callable[..., Any] = operator.call) -> Iterator[bytes]:
        """Mono samples at RATE. Silence stands for an outage, so that later times stay true.

        Whatever may block is called through `wait`.
        """
        samples = 0
        while not self._is_over:
            is_new, self._has_restarted = self._has_restarted, False
            cause = "the audio has ended"
            try:
                for block in decode_live(partial(wait, self._read), RATE):
                    missed = int(time.monotonic() - self._began - samples / RATE) if is_new else 0
                    for piece in [*[bytes(2 * RATE)] * missed, block]:
                        samples += len(piece) // 2
                        yield piece
                    is_new = False
                    if not self._has_restarted:
                        self._lost_at, self._pause = None, _FIRST_PAUSE_SECONDS
            except AudioError as error:
                if not (self._has_restarted or (self.is_live and samples)):
                    raise
                cause = str(error)
            if not self.is_live:
                return
            if not (self._has_restarted or self._is_over):
                wait(self._reconnect, cause)

    def _read(self, size: int) -> bytes:
        """The next bytes of one unbroken run of audio. There are none once it is over."""
        while not (self._is_over or self._has_restarted):
            try:
                data = self._body.read(size)
            except FetchError as error:
                self._reconnect(str(error))
                continue
            if data:
                self._head += data[: _COMPARED_BYTES - len(self._head)]
                self._position += len(data)
                return data
            if self.is_live:
                self._reconnect("the connection was closed")
            elif self._body.marks_its_end or self._closed_at == self._position:
                self._is_over = True
            else:
                self._closed_at = self._position
                self._reconnect(None)
        return b""

    def _reconnect(self, cause: str | None) -> None:
        """Go on with the same audio or with a new run. With no `cause`, this may be the end."""
        self._body.close()
        if self._lost_at is None:
            self._lost_at = time.monotonic()
            if cause:
                self._warn(f"{cause}: connecting again")
        patience = self._patience if cause else min(self._patience, _DOUBT_SECONDS)
        latest = cause
        while (left := self._lost_at + patience - time.monotonic()) > 0:
            time.sleep(min(self._pause, left))
            self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            try:
                self._body = fetch(self._url, self._position, self._version)
                if self.is_live or not self._resumes(self._body):
                    self._restart()
                return
            except FetchError as error:
                self._body.close()
                latest = str(error)
        if cause:
            raise FetchError(f"{latest}, and it was not back within {patience:g} s")
        self._is_over = True

    def _resumes(self, body: Body) -> bool:
        """Whether this is the audio that we had. If so, pass over the part that we have read."""
        if not body.start and body.peek(len(self._head)) != self._head:
            return False
        position = body.start
        while position < self._position:
            if not (data := body.read(min(self._position - position, 1 << 16))):
                raise FetchError("the connection was closed")
            position += len(data)
        return position == self._position

    def _restart(self) -> None:
        if not self._may_restart:
            raise CoverIndexError("the file changed while it was fetched: try again")
        self.is_live = self._has_restarted = True
        self.is_download, self._version = False, None
