"""Real headless Chromium. A module that imports this is skipped without playwright."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
TIMEOUT_MS = 40_000
#: JavaScript for the audio element of the live page that can be heard.
HEARD = "[...document.querySelectorAll('audio')].find((one) => !one.paused && !one.muted)"

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect


@contextmanager
def chromium():
    expect.set_options(timeout=TIMEOUT_MS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
        yield browser
        browser.close()


def hearing(page, recording):
    """Wait until sound of this recording really plays."""
    is_it = f"{HEARD}?.src.includes('/audio/{recording}?')"
    page.wait_for_function(f"() => {is_it} && {HEARD}.readyState > 2 && {HEARD}.played.length")
