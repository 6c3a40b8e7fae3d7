"""A private D-Bus session bus, with real mpv and scripted players on it."""

import os
import shutil
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest
from jeepney import DBusAddress, MessageType, message_bus, new_method_call, new_method_return
from jeepney.io.blocking import open_dbus_connection

from support.daemon import DEADLINE, wait_for

PREFIX = "org.mpris.MediaPlayer2"
MPV_MPRIS = "/usr/lib/mpv-mpris/mpris.so"
#: No service folders, so that the bus can start nothing.
_CONFIG = """<busconfig><type>session</type><listen>unix:path={}</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>
</policy></busconfig>"""


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Desktop:
    def __init__(self, process, address, env):
        self.process, self.address = process, address
        self.env = env | {"DBUS_SESSION_BUS_ADDRESS": address}

    def send(self, message):
        with open_dbus_connection(self.address, auth_timeout=DEADLINE) as connection:
            return connection.send_and_get_reply(message, timeout=DEADLINE).body

    def names(self):
        return {name for name in self.send(message_bus.ListNames())[0] if name.startswith(PREFIX)}

    @contextmanager
    def mpv(self, *arguments):
        """Yields a function that calls one of the player's MPRIS methods."""
        if not (shutil.which("mpv") and os.path.exists(MPV_MPRIS)):
            pytest.skip("mpv or mpv-mpris is not installed")
        before = self.names()
        flags = "--no-config", "--no-terminal", "--vo=null", "--ao=null", "--idle", "--ytdl=no"
        with running("mpv", *flags, f"--script={MPV_MPRIS}", *arguments, env=self.env):
            (name,) = wait_for(lambda: self.names() - before, "mpv's name on the bus")
            player = DBusAddress("/org/mpris/MediaPlayer2", name, f"{PREFIX}.Player")
            yield lambda *call: self.send(new_method_call(player, *call))
        wait_for(lambda: name not in self.names(), "mpv to leave the bus")

    @contextmanager
    def scripted(self, name, *, status="Playing", metadata=None, position=0, hangs=False):
        """A player that answers every call with the given properties."""
        properties = {
            "PlaybackStatus": ("s", status),
            "Metadata": ("a{sv}", metadata or {}),
            "Position": ("x", round(position * 1e6)),
        }
        done = threading.Event()

        def answer():
            while not done.is_set():
                with suppress(TimeoutError):
                    call = connection.receive(timeout=0.05)
                    if call.header.message_type is MessageType.method_call and not hangs:
                        connection.send(new_method_return(call, "a{sv}", (properties,)))

        with open_dbus_connection(self.address, auth_timeout=DEADLINE) as connection:
            connection.send_and_get_reply(message_bus.RequestName(f"{PREFIX}.{name}"))
            (thread := threading.Thread(target=answer)).start()
            try:
                yield
            finally:
                done.set()
                thread.join()
        wait_for(lambda: f"{PREFIX}.{name}" not in self.names(), "the player to leave")


@contextmanager
def desktop(box):
    """A bus at the place where systemd would put it for this sandbox."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("dbus-daemon is not installed")
    config, path = box.runtime / "bus.conf", box.runtime / "bus"
    config.write_text(_CONFIG.format(path))
    command = "dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"
    try:
        with running(*command, stdout=subprocess.PIPE, text=True) as process:
            yield Desktop(process, process.stdout.readline().strip(), box.env)
    finally:
        path.unlink(missing_ok=True)
