"""Real headless Chromium, driven by Playwright. Without either, importing this skips a module."""

import shutil
from contextlib import contextmanager

import pytest

from support.daemon import wait_for

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
TIMEOUT_MS = 120_000
#: JavaScript for the audio element of the live page that can be heard.
HEARD = "[...document.querySelectorAll('audio')].find((one) => !one.paused && !one.muted)"
# Playwright turns off updates and background networking. With these, no name is found either.
_OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=TIMEOUT_MS)


@contextmanager
def chromium():
    with playwright.sync_playwright() as driver:
        arguments = ["--disable-quic", *_OFFLINE]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=arguments)
        yield browser
        browser.close()


def until(page, expression):
    """Wait for a JavaScript expression to be true, and return it. Works in Firefox too."""
    return wait_for(lambda: page.evaluate(expression), expression, TIMEOUT_MS / 1000)


def hearing(page, recording):
    """Wait until sound of this recording really advances, and return its time."""
    is_it = f"{HEARD}?.src.includes('/audio/{recording}?') && {HEARD}.readyState > 2"
    time = f"({is_it} && !{HEARD}.seeking && {HEARD}.currentTime)"
    return until(page, f"{time} > {until(page, time) + 0.2} && {time}")


def watch_for_faults(page, allowed):
    """A list that gains each error, dialog, broken policy, and request not for an `allowed` URL."""
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda r: r.url.startswith(allowed) or faults.append(r.url))
    return faults
