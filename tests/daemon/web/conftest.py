"""One library with every kind of question, its daemon, and `coverd web` on it."""

import pytest

from coverd.sample import write
from support import versions
from support.daemon import Sandbox
from support.web import WebServer


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """`versions.write_collection`, an album in two copies, and an image whose track 2 has a cover.

    A test leaves it as it found it.
    """
    with Sandbox(tmp_path_factory.mktemp("web"), report_every_hours=0) as box:
        box.paths = versions.write_collection(box.music)
        sheet, _ = versions.write_album(box.music, [versions.original(3), versions.original(4)])
        box.paths["cue"] = f"{sheet}/track0002"
        box.paths["wma"] = write(box.music / "live.wma", versions.cover(4), title="Live")
        for number in (1, 2):
            samples = versions.original(4 + number)[: 25 * versions.RATE]
            for name in (f"Lines/{number}.flac", f"Phone/{number}.flac"):
                write(box.music / name, samples, album="Lines")
        (box.music / "<b>broken.mp3").write_text("This is not audio.")
        box.start(box.music).wait_idle(files=16)
        box.call("report")
        yield box
        assert "Traceback" not in box.log


@pytest.fixture(scope="session")
def web(library):
    with WebServer(library) as web:
        yield web
    assert (web.process.returncode, web.log) == (0, "")


@pytest.fixture
def page(browser):
    """It must raise no error, open no dialog, break no policy and reach no other host."""
    from support.browser import TIMEOUT_MS, watch_for_faults

    context = browser.new_context(has_touch=True)
    context.set_default_timeout(TIMEOUT_MS)
    page = context.new_page()
    faults = watch_for_faults(page, ("http://127.", "data:"))
    page.on("request", lambda r: "token" in r.headers.get("referer", "") and faults.append(r.url))
    yield page
    context.close()
    assert faults == []
