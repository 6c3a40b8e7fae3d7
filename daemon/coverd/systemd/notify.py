"""What systemd hands to a service, as sd_listen_fds(3) and sd_notify(3) describe it.

Each variable is taken out of the environment, so that worker processes do not act on it.
"""

import os
import socket
import time
from contextlib import suppress

from coverd.errors import ConfigError
from coverindex.text import printable

_FIRST_PASSED_FILE = 3


def activated_socket() -> socket.socket | None:
    """The listening socket that a socket unit passed in, if any."""
    pid, count = os.environ.pop("LISTEN_PID", ""), os.environ.pop("LISTEN_FDS", "0")
    os.environ.pop("LISTEN_FDNAMES", None)
    if pid != str(os.getpid()) or count == "0":
        return None
    with suppress(OSError):
        listener = socket.socket(fileno=_FIRST_PASSED_FILE)
        listener.set_inheritable(False)
        if (
            count == "1"
            and (listener.family, listener.type) == (socket.AF_UNIX, socket.SOCK_STREAM)
            and listener.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN)
        ):
            return listener
        listener.close()
    raise ConfigError(
        "systemd passed something other than one Unix stream socket: "
        "give coverd.socket a single ListenStream= path, and Accept=no"
    )


class Notifier:
    """Tells the service manager how we are. Without one, it does nothing."""

    def __init__(self) -> None:
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        interval = os.environ.pop("WATCHDOG_USEC", "")
        ours = os.environ.pop("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        #: The watchdog's deadline, or 0 if it is off.
        self.watchdog_seconds = int(interval) / 1e6 if ours and interval.isdecimal() else 0.0

    @property
    def enabled(self) -> bool:
        return bool(self._address)

    def send(self, *assignments: str) -> None:
        if self.enabled:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(1.0)
                channel.sendto("\n".join(map(printable, assignments)).encode(), self._address)

    def reloading(self) -> None:
        self.send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")


def is_journal(file_number: int) -> bool:
    """Whether this open file is the stream that systemd connected to the journal."""
    info = os.fstat(file_number)
    return os.environ.get("JOURNAL_STREAM") == f"{info.st_dev}:{info.st_ino}"
