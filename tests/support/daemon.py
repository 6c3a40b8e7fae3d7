"""A real daemon and the real command, kept away from the default locations.

with Sandbox(tmp_path) as box:        # box.music, box.state, box.socket, box.env
    box.start(box.music)              # coverd serve MUSIC; returns once it answers
    box.wait_idle()
    box.json("query", path)           # the command's --json output
    box.call("status")                # one request on the socket
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from coverd.client import Client

COVERD = [sys.executable, "-m", "coverd"]
DEADLINE = 300.0
_INHERITED = ("COVERD_", "DBUS_", "XDG_", "MPD_", "LISTEN_", "NOTIFY_", "WATCHDOG_", "JOURNAL_")


def wait_for(condition, what="the condition", deadline=DEADLINE):
    """Poll until `condition()` is true, and return its value."""
    end = time.monotonic() + deadline
    while not (value := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Sandbox:
    """Keyword arguments are written to its config file."""

    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.music = self.folder / "music"
        self.state = self.folder / "state"
        self.config = self.folder / "config" / "coverd" / "config.toml"
        self.log_file = self.folder / "daemon.log"
        # pytest's own folders can be too long for a socket's path.
        self.runtime = Path(tempfile.mkdtemp(prefix="cvd"))
        self.socket = self.runtime / "s"
        self.process = None
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(_INHERITED)} | {
            "COVERD_STATE": str(self.state),
            "COVERD_SOCKET": str(self.socket),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
            "XDG_STATE_HOME": str(self.folder / "xdg-state"),
            "XDG_DATA_HOME": str(self.folder / "xdg-data"),
            "XDG_CACHE_HOME": str(self.folder / "xdg-cache"),
            "XDG_RUNTIME_DIR": str(self.runtime),
        }
        self.music.mkdir(parents=True, exist_ok=True)
        self.configure(**settings)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process is not None:
            self.kill()
            # The daemon leads its own process group, which holds any workers that are left.
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        shutil.rmtree(self.runtime, ignore_errors=True)

    def configure(self, **settings):
        settings = {"settle_seconds": 0.3, "workers": 1} | settings
        self.config.parent.mkdir(parents=True, exist_ok=True)
        lines = [f"{key} = {json.dumps(value, default=str)}\n" for key, value in settings.items()]
        self.config.write_text("".join(lines))

    def start(self, *arguments, wait=True, prefix=(), **popen):
        """Run `coverd serve`, behind the command `prefix` if there is one."""
        assert self.process is None or self.process.poll() is not None, "already running"
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [*prefix, *COVERD, "serve", *map(str, arguments)],
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **popen,
            )
        if wait:
            wait_for(self._answers, "the daemon to start")
        return self

    def stop(self, how=signal.SIGTERM):
        """Signal the daemon, and return its exit status."""
        self.process.send_signal(how)
        return self.process.wait(DEADLINE)

    def kill(self):
        """kill -9 the daemon alone; its workers have to notice."""
        self.stop(signal.SIGKILL)

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def client(self):
        return Client(self.socket, timeout=DEADLINE)

    def call(self, method, /, **params):
        with self.client() as client:
            return client.call(method, **params)

    def wait_status(self, condition, what="the status"):
        """Return the first status for which `condition(status)` holds."""
        seen = [None]

        def holds():
            seen[0] = self.call("status")
            return condition(seen[0])

        try:
            wait_for(holds, what)
        except AssertionError as error:
            raise AssertionError(f"{error}\n{seen[0]}\n{self.log[-4000:]}") from None
        return seen[0]

    def wait_idle(self, **expected):
        """Return the status once it is idle, with these values: `wait_idle(files=3)`."""
        wanted = {"idle": True} | expected
        return self.wait_status(lambda status: wanted.items() <= status.items(), wanted)

    def run(self, *arguments, status=0, env=None, **options):
        """Run a command, and check its exit status unless `status` is None."""
        done = subprocess.run(
            [*COVERD, *map(str, arguments)],
            env=self.env | (env or {}),
            capture_output=True,
            text=True,
            timeout=DEADLINE,
            **options,
        )
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def _answers(self):
        assert self.process.poll() is None, f"the daemon exited:\n{self.log}"
        try:
            return self.call("hello")
        except ConnectionError:
            return None
