"""Real headless Firefox, with the few calls of a Playwright page that playback needs.

Playwright drives only its own builds of Firefox, so this goes through Mozilla's Marionette.
"""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

from support.daemon import DEADLINE, wait_for

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# Marionette turns off updates and telemetry. With these, no name is found either.
_OFFLINE = {"network.dns.disabled": True, "network.proxy.type": 0, "network.trr.mode": 5}
# Without this variable, a release of Firefox ignores that its remote settings are turned off.
_ENVIRONMENT = {"MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
_KEYS = {"Space": " ", "Enter": "\ue007", "ArrowLeft": "\ue012", "ArrowRight": "\ue014"}


class Page:
    def __init__(self, driver):
        self._driver = driver
        self.keyboard = self

    def goto(self, url):
        self._driver.navigate(url)

    def evaluate(self, expression):
        return self._driver.execute_script(f"return {expression}")

    def press(self, key):
        self.type(_KEYS.get(key, key))

    def type(self, text):
        self._driver.actions.sequence("key", "keyboard").send_keys(text).perform()

    def click(self, selector):
        self._driver.find_element("css selector", selector).click()


@contextmanager
def _sound_server():
    """The address of a PulseAudio that discards what it plays. Firefox plays only to a device."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "socket")
        modules = ["null-sink", f"native-protocol-unix auth-anonymous=1 socket={path}"]
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--log-level=error"]
        command += [f"--load=module-{module}" for module in modules]
        own = {"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder}
        with subprocess.Popen(command, env=own) as server:
            try:
                wait_for(path.exists, "PulseAudio's socket")
                yield f"unix:{path}"
            finally:
                server.terminate()


@contextmanager
def firefox(folder):
    """A page in a Firefox whose profile and log are in `folder`. Skips the test without one."""
    if not (FIREFOX and shutil.which("pulseaudio")):
        pytest.skip("firefox or pulseaudio is not installed")
    marionette = pytest.importorskip("marionette_driver.marionette")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with _sound_server() as address:
        with mock.patch.dict(os.environ, _ENVIRONMENT, PULSE_SERVER=address):
            driver = marionette.Marionette(
                app="fxdesktop",
                bin=FIREFOX,
                port=port,
                headless=True,
                prefs=_OFFLINE,
                workspace=str(folder),
                gecko_log=str(folder / "firefox.log"),
                startup_timeout=DEADLINE,
            )
        try:
            driver.start_session()
            yield Page(driver)
        finally:
            driver.cleanup()
