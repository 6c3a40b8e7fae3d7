"""A typed, blocking client for the daemon's socket.

    with Client() as daemon:
        for match in daemon.query("song.flac"):
            print(match["relation"], match["path"])

A client is one connection, for one thread at a time.
"""

import os
import socket
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Self

import msgpack

from coverd.config import locations
from coverd.config.settings import Config, load
from coverd.errors import Code, ConnectionLost, NotRunning, RequestError
from coverd.protocol import wire
from coverd.protocol.types import (
    Agreed,
    Confirmation,
    Decisions,
    Dismissal,
    Event,
    Forgotten,
    Hello,
    Kept,
    Matches,
    Place,
    Status,
    Tracks,
)
from coverindex.host.types import Checked, Match, Progress, Report, Songs, Timeline

__all__ = ["Client", "Code", "ConnectionLost", "NotRunning", "RequestError"]

_Path = str | os.PathLike[str]
_Options = Mapping[str, str | int | float | bool]


class Client:
    """Connects at once, or raises `NotRunning`. A refused request raises `RequestError`.

    Without `socket_path`, the daemon is found as the `coverd` command finds it. `timeout` is the
    longest silence, in seconds, before a call raises `TimeoutError`.
    """

    def __init__(self, socket_path: _Path | None = None, *, timeout: float | None = None) -> None:
        paths = socket_paths(load()) if socket_path is None else [os.fspath(socket_path)]
        self.socket_path, self._socket = _connect(paths, timeout)
        self._unpacker = msgpack.Unpacker(max_buffer_size=0)
        self._events: deque[Event] = deque()
        self._last_id = 0

    def close(self) -> None:
        self._socket.close()

    def abandon(self) -> None:
        """From another thread: make a waiting call raise, and the daemon drop its work on it."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(self, method: str, /, **params: Any) -> Any:
        """Call any method of the protocol. Paths must be absolute."""
        self._last_id = (self._last_id + 1) % 2**32
        plain = {
            name: it if isinstance(it, bytes | bytearray) else wire.plain(it, binary=True)
            for name, it in params.items()
        }
        request = [wire.REQUEST, self._last_id, method, [plain]]
        # A daemon that hangs up says why first, so read on.
        with suppress(ConnectionError):
            self._socket.sendall(msgpack.packb(request))
        while True:
            message = self._receive()
            # Other ids are late answers to calls that timed out.
            if message[0] == wire.RESPONSE and message[1] in (self._last_id, None):
                if message[2] is not None:
                    raise RequestError(message[2]["code"], message[2]["message"])
                return message[3]

    def hello(self) -> Hello:
        """The daemon's version, and what it can do."""
        return self.call("hello")

    def status(self) -> Status:
        """Counts, the queue and the failures."""
        return self.call("status")

    def query(
        self,
        path: _Path | None = None,
        *,
        relative: _Path | None = None,
        recording: int | None = None,
        title: str | None = None,
        artist: str | None = None,
        top: int | None = None,
        start: float | None = None,
        duration: float | None = None,
        method: str | None = None,
        options: _Options | None = None,
        exhaustive: bool = False,
        all: bool = False,
        quick: bool = False,
        distinct: bool = False,
    ) -> Matches:
        """The versions of a file, best first. None leaves the daemon's default.

        `relative`, `recording`, or `title` with perhaps an `artist`, can stand in place of `path`.
        The list's `pending` counts the files that are not indexed yet, and were not searched.
        """
        answer = self.call(
            "query",
            path=None if path is None else os.path.abspath(path),
            relative=None if relative is None else os.fspath(relative),
            recording=recording,
            title=title,
            artist=artist,
            top=top,
            start=start,
            duration=duration,
            method=method,
            options=dict(options or {}),
            exhaustive=exhaustive,
            all=all,
            quick=quick,
            distinct=distinct,
        )
        matches = Matches(answer["matches"])
        matches.pending, matches.path = answer["pending"], answer.get("path")
        return matches

    def compare(
        self, a: _Path, b: _Path, *, method: str | None = None, options: _Options | None = None
    ) -> Match:
        """`b` as a match for `a`. Neither has to be in the library."""
        return self.call("compare", **_pair(a, b), method=method, options=dict(options or {}))

    def check(self, *paths: _Path, among: Iterable[_Path] = ()) -> Checked:
        """The verdict on each track of some files or folders, which are not added to the library.

        Neither they nor those in `among` count as the library's, even if they are indexed.
        """
        given, others = ([os.path.abspath(path) for path in it] for it in (paths, among))
        return self.call("check", paths=given, among=others)

    def locate(self, a: _Path, b: _Path, time: float) -> Place:
        """The place in `b` that corresponds to `time` seconds into `a`."""
        return self.call("locate", **_pair(a, b), time=time)

    def timeline(self, path: _Path) -> Timeline:
        """What plays when in a long file, which need not be in the library."""
        return self.call("timeline", path=os.path.abspath(path))

    def listen(self, rate: int, channels: int) -> int:
        """Open a stream, and return its number. It lasts until `finish` or `close`."""
        return self.call("listen", rate=rate, channels=channels)["stream"]

    def feed(self, stream: int, audio: bytes) -> Progress:
        """Add interleaved little-endian 16-bit samples. Returns what plays and has ended."""
        return self.call("feed", stream=stream, audio=audio)

    def finish(self, stream: int) -> Timeline:
        """End a stream, and return its timeline."""
        return self.call("finish", stream=stream)

    def tracks(
        self,
        search: str = "",
        *,
        recording: int | None = None,
        paths: Iterable[_Path] = (),
        offset: int | None = None,
        limit: int | None = None,
    ) -> Tracks:
        """The library's files that hold some words, or one recording, or are at some paths."""
        paths = [os.path.abspath(path) for path in paths]
        page = {"offset": offset, "limit": limit}
        return self.call("tracks", search=search, recording=recording, paths=paths, **page)

    def songs(
        self,
        search: str = "",
        *,
        folder: _Path | None = None,
        least: int | None = None,
        offset: int | None = None,
        limit: int | None = None,
    ) -> Songs:
        """A page of the songs that have at `least` so many versions, the most versions first."""
        within = None if folder is None else os.path.abspath(folder)
        page = {"offset": offset, "limit": limit}
        return self.call("songs", search=search, folder=within, least=least, **page)

    def report(
        self, *, save: bool = False, pictures: bool = False, sections: Iterable[str] | None = None
    ) -> Report:
        """The groups, brought up to date. `save` also writes them to the report folder.

        With `sections`, the report has no others.
        """
        names = None if sections is None else list(sections)
        return self.call("report", save=save, pictures=pictures, sections=names)

    def dismiss(self, a: _Path, b: _Path, *, undo: bool = False) -> Dismissal:
        """Remember that two recordings are not related."""
        return self.call("dismiss", **_pair(a, b), undo=undo)

    def confirm(self, a: _Path, b: _Path, *, undo: bool = False) -> Confirmation:
        """Remember that two recordings are one song."""
        return self.call("confirm", **_pair(a, b), undo=undo)

    def keep(self, path: _Path, *also: _Path, undo: bool = False) -> Kept:
        """Remember that some files, or those in some folders, are never spare."""
        first, *others = map(os.path.abspath, (path, *also))
        return self.call("keep", path=first, also=others, undo=undo)

    def agree(self, path: _Path, *, undo: bool = False) -> Agreed:
        """Remember that a file for review may go, with the losses that it has now."""
        return self.call("agree", path=os.path.abspath(path), undo=undo)

    def decisions(self) -> Decisions:
        """Every dismissal, confirmation, keep and agreement."""
        return self.call("decisions")

    def rescan(self, *roots: _Path) -> None:
        """Start comparing the folders with the library, after adding `roots` to them."""
        self.call("rescan", roots=[os.path.abspath(root) for root in roots])

    def forget(self, root: _Path) -> Forgotten:
        """Drop a music folder and its tracks from the library."""
        return self.call("forget", root=os.path.abspath(root))

    def events(self) -> Iterator[Event]:
        """Subscribe now, and yield each event from then on. Calls may be made in between."""
        self.call("subscribe")
        return iter(self._next_event, None)

    def _next_event(self) -> Event:
        while not self._events:
            self._receive()
        return self._events.popleft()

    def _receive(self) -> list[Any]:
        while (message := self._buffered()) is None:
            try:
                data = self._socket.recv(1 << 18)
            except ConnectionError:
                data = b""
            if not data:
                raise ConnectionLost(
                    f"the daemon on {self.socket_path} closed the connection: "
                    "see its log, and start it again if it has stopped"
                )
            self._unpacker.feed(data)
        if message[0] == wire.NOTIFICATION:
            self._events.append(Event(message[1], message[2][0]))
        return message

    def _buffered(self) -> list[Any] | None:
        try:
            message = wire.plain(self._unpacker.unpack(), binary=False)
        except msgpack.OutOfData:
            return None
        except (ValueError, TypeError):
            message = None
        match message:
            case [wire.RESPONSE, _, None | {"code": _, "message": _}, _]:
                return message
            case [wire.NOTIFICATION, str(), [dict()]]:
                return message
        raise ConnectionLost(f"what answers on {self.socket_path} is not coverd: check the path")


def socket_paths(settings: Config) -> list[str]:
    """Where to look for the daemon: the socket in force, then the one its state folder names."""
    announced = locations.announced_socket(settings.state)
    if announced in (None, settings.socket) or settings.outranks("socket", "state"):
        return [settings.socket]
    return [settings.socket, str(announced)]


def _pair(a: _Path, b: _Path) -> dict[str, str]:
    return {"a": os.path.abspath(a), "b": os.path.abspath(b)}


def _connect(paths: list[str], timeout: float | None) -> tuple[str, socket.socket]:
    for path in paths:
        locations.check_socket_path(path)
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        try:
            connection.settimeout(timeout)
            connection.connect(path)
        except OSError as error:
            connection.close()
            if isinstance(error, FileNotFoundError | NotADirectoryError | ConnectionRefusedError):
                continue
            raise ConnectionLost(
                f"cannot connect to {path} ({error.strerror or error}): "
                "only the user who runs the daemon may"
            ) from None
        if wire.peer_uid(connection) != os.geteuid():
            connection.close()
            raise ConnectionLost(f"the socket {path} is another user's: name one of your own")
        return path, connection
    raise NotRunning(f"no daemon is listening on {paths[0]}: start one with `coverd serve`")
