"""What the desktop's players are playing, as they tell it over MPRIS on the D-Bus session bus."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Self

from jeepney import (
    DBusAddress,
    DBusErrorResponse,
    HeaderFields,
    MatchRule,
    Message,
    MessageFlag,
    MessageType,
    Properties,
    message_bus,
)
from jeepney.io.blocking import Proxy, open_dbus_connection

from coverindex.errors import CoverIndexError

_INTERFACE = "org.mpris.MediaPlayer2"
_OBJECT = "/org/mpris/MediaPlayer2"
#: It only repeats another player.
_RELAY = "playerctld"
_ANSWER_SECONDS = 5.0
#: The wait for the other players, once one has said that it is playing.
_GRACE_SECONDS = 2.0
#: A player changes its song in several steps, and what it tells in between does not fit together.
_SETTLE_SECONDS = 0.3


@dataclass(frozen=True)
class PlayerState:
    """One player's state. Times are seconds, and what it does not tell is None."""

    #: Its name on the bus, less the prefix that all have: "vlc", or "mpv.instance42".
    name: str
    #: "playing", "paused" or "stopped", or "silent" if it does not answer.
    status: str
    url: str | None = None
    title: str | None = None
    number: int | None = None
    length: float | None = None
    position: float | None = None


class Bus:
    """A connection to the session bus. It only reads: no player is started or controlled."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        address = _address(environment)
        try:
            self._connection = open_dbus_connection(address, auth_timeout=_ANSWER_SECONDS)
        except (OSError, ValueError, RuntimeError) as error:
            cause = error.strerror if isinstance(error, OSError) else None
            raise CoverIndexError(
                f"cannot connect to the D-Bus session bus at {address} "
                f"({cause or 'no usable bus is there'}): run this in your desktop session"
            ) from None
        self._bus = Proxy(message_bus, self._connection, timeout=_ANSWER_SECONDS)
        self._has_news = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def players(self) -> list[PlayerState]:
        """Every player, in order of name. All are asked at once, since any may hang."""
        with _talking():
            self._has_news = False
            asked = {self._ask(name): name for name in self._names()}
            players = []
            deadline = time.monotonic() + _ANSWER_SECONDS
            while asked and (reply := self._receive(deadline)):
                name = asked.pop(reply.header.fields.get(HeaderFields.reply_serial), "")
                if name and reply.header.message_type is MessageType.method_return:
                    players.append(_player(name, reply))
                    if players[-1].status == "playing":
                        deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
        silent = [PlayerState(name, "silent") for name in asked.values()]
        return sorted(players + silent, key=lambda player: player.name)

    def subscribe(self) -> None:
        """Have the bus send the signals that `wait` goes by."""
        arrivals = MatchRule(type="signal", sender=message_bus.bus_name, member="NameOwnerChanged")
        arrivals.add_arg_condition(0, _INTERFACE, "namespace")
        with _talking():
            self._bus.AddMatch(arrivals)
            self._bus.AddMatch(MatchRule(type="signal", path=_OBJECT))

    def wait(self, seconds: float) -> None:
        """Return once a player has come, gone, sought or changed its song, or else in `seconds`."""
        deadline = time.monotonic() + seconds
        with _talking():
            while not self._has_news and self._receive(deadline):
                pass
        if self._has_news:
            time.sleep(_SETTLE_SECONDS)

    def _names(self) -> list[str]:
        """One for each player. VLC is on the bus twice, as "vlc" and as "vlc.instance42"."""
        names: dict[tuple[str, int], str] = {}
        for full_name in sorted(self._bus.ListNames()[0]):
            name = full_name.removeprefix(_INTERFACE + ".")
            if name not in (full_name, _RELAY):
                with suppress(DBusErrorResponse):  # It has just left.
                    (process,) = self._bus.GetConnectionUnixProcessID(full_name)
                    names.setdefault((name.partition(".")[0], process), name)
        return list(names.values())

    def _ask(self, name: str) -> int:
        address = DBusAddress(_OBJECT, f"{_INTERFACE}.{name}", f"{_INTERFACE}.Player")
        request = Properties(address).get_all()
        request.header.flags |= MessageFlag.no_auto_start
        serial = next(self._connection.outgoing_serial)
        self._connection.send(request, serial=serial)
        return serial

    def _receive(self, deadline: float) -> Message | None:
        try:
            message = self._connection.receive(timeout=deadline - time.monotonic())
        except TimeoutError:
            return None
        match message.header.fields.get(HeaderFields.member), message.body:
            case "PropertiesChanged", (_, dict(changed), list(invalid)):
                self._has_news |= any(
                    key in changed or key in invalid for key in ("Metadata", "PlaybackStatus")
                )
            case "Seeked" | "NameOwnerChanged", _:
                self._has_news = True
        return message


def _address(environment: Mapping[str, str]) -> str:
    if address := environment.get("DBUS_SESSION_BUS_ADDRESS"):
        return address
    # Where systemd keeps the bus, which a shell over ssh or in cron may not have been told.
    runtime = environment.get("XDG_RUNTIME_DIR")
    if runtime and os.path.exists(path := os.path.join(runtime, "bus")):
        return "unix:path=" + "".join(f"%{ord(it):02x}" if it in "%,;" else it for it in path)
    raise CoverIndexError(
        "there is no D-Bus session bus to find players on: run this in your desktop session, "
        "or set DBUS_SESSION_BUS_ADDRESS"
    )


@contextmanager
def _talking() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise CoverIndexError("the D-Bus session bus has gone away or does not answer") from None
    except DBusErrorResponse as error:
        raise CoverIndexError(f"the D-Bus session bus refuses to list players: {error}") from None


def _player(name: str, reply: Message) -> PlayerState:
    """Players take liberties with the types that MPRIS prescribes. A wrong one counts as absent."""
    properties = _values(reply.body[0] if reply.body else None)
    metadata = _values(properties.get("Metadata"))

    def text(value: Any) -> str | None:
        return value if isinstance(value, str) and value else None

    def seconds(microseconds: Any) -> float | None:
        return microseconds / 1e6 if type(microseconds) in (int, float) else None

    status = (text(properties.get("PlaybackStatus")) or "").lower()
    # VLC has its own spelling, and gives text.
    number = str(metadata.get("xesam:trackNumber", metadata.get("xesam:tracknumber")))
    return PlayerState(
        name,
        status if status in ("playing", "paused") else "stopped",
        text(metadata.get("xesam:url")),
        text(metadata.get("xesam:title")),
        int(number) if number.isdecimal() and len(number) < 5 else None,
        seconds(metadata.get("mpris:length")) or None,
        seconds(properties.get("Position")),
    )


def _values(variants: Any) -> dict[str, Any]:
    """A map of D-Bus variants, without their signatures."""
    items = variants.items() if isinstance(variants, dict) else ()
    return {key: value[-1] for key, value in items if isinstance(value, tuple)}
