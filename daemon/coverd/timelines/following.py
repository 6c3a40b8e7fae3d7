"""Feeding a stream to the library, and telling which songs have started."""

import math
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from contextlib import closing
from typing import Any

from coverindex.errors import CoverIndexError
from coverindex.host.types import Entry, Timeline

#: Blocks of about a second that may wait for the library. A live source cannot be held up.
_BACKLOG = 300
_POLL_SECONDS = 0.1


class Follower:
    """One stream of mono samples. `call` runs a socket method."""

    def __init__(self, call: Callable[..., Any], rate: int) -> None:
        self._call = call
        self._stream = call("listen", rate=rate, channels=1)["stream"]
        self.ended: list[Entry] = []
        #: The entries that have been heard, and are not final yet.
        self._open: list[Entry] = []
        self._pending = 0
        #: The latest play of each recording.
        self._plays: dict[int | None, Entry] = {}
        #: What ended the stream before its time.
        self.failure: Exception | None = None
        #: May be set at any time, even by a signal handler, to end the stream.
        self.is_stopped = False

    def follow(self, blocks: Iterable[bytes]) -> Iterator[list[Entry]]:
        """After each block, and once more at the end, the songs that have been named since.

        The source of `blocks` must do its waiting through `wait`.
        """
        try:
            with closing(self._arriving(blocks)) as arriving:
                for block in arriving:
                    answer = self._call("feed", stream=self._stream, audio=block)
                    yield self._note(answer["ended"], answer["playing"])
            whole = self._call("finish", stream=self._stream)
        except CoverIndexError as error:
            self.failure = error
        else:
            self._open, self._pending = [], whole["pending"]
            yield self._note(whole["entries"][len(self.ended) :], [])

    def wait(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function that may block for ever. Raises CancelledError once we are stopped."""
        outcome: futures.Future[Any] = futures.Future()

        def call() -> None:
            try:
                outcome.set_result(function(*arguments))
            except Exception as error:
                outcome.set_exception(error)

        if not self.is_stopped:
            threading.Thread(target=call, daemon=True).start()
        while not self.is_stopped:
            if futures.wait([outcome], _POLL_SECONDS).done:
                return outcome.result()
        raise futures.CancelledError

    def timeline(self) -> Timeline:
        """As far as it is known, which is all that is left if the daemon has gone."""
        entries = self.ended + self._open
        duration = max((entry["end"] for entry in entries), default=0.0)
        return Timeline(duration=duration, entries=entries, pending=self._pending)

    def _note(self, ended: list[Entry], playing: list[Entry]) -> list[Entry]:
        self.ended += ended
        first = self.ended[-1]["end"] if self.ended else 0.0
        last = playing[0]["start"] if playing else math.inf
        self._open = [it for it in self._open if first < _middle(it) < last] + playing
        started = []
        for entry in ended + playing:
            if match := entry["match"]:
                before = self._plays.get(match["recording"])
                if before is None or _is_later_play(entry, before):
                    started.append(entry)
                self._plays[match["recording"]] = entry
        return started

    def _arriving(self, blocks: Iterable[bytes]) -> Generator[bytes, None, None]:
        """Another thread reads the source, which a busy library would otherwise hold up."""
        backlog: queue.Queue[bytes] = queue.Queue(_BACKLOG)

        def read() -> None:
            try:
                for block in blocks:
                    backlog.put(block)
            except Exception as error:
                # Ctrl-C also ends the program that writes to our pipe, at any byte.
                if not self.is_stopped:
                    self.failure = error
            backlog.put(b"")

        threading.Thread(target=read, name="source", daemon=True).start()
        block = b""
        try:
            while block := backlog.get():
                yield block
        finally:
            self.is_stopped |= bool(block)
            while block:
                block = backlog.get()


def _is_later_play(entry: Entry, before: Entry) -> bool:
    """Otherwise it is `before` with revised bounds. Two plays of a song may overlap a little."""
    return entry["start"] > _middle(before) and _middle(entry) > before["end"]


def _middle(entry: Entry) -> float:
    return (entry["start"] + entry["end"]) / 2
