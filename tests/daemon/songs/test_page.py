"""The Songs view, in Chromium."""

import pytest

from support.browser import TIMEOUT_MS, expect, hearing, needs_chromium, watch_for_faults
from support.web import WebServer

pytestmark = needs_chromium


@pytest.fixture
def page(browser, library):
    with WebServer(library) as web, browser.new_page() as page:
        page.set_default_timeout(TIMEOUT_MS)
        faults = watch_for_faults(page, ("http://127.", "data:"))
        page.goto(f"{web.url}#songs")
        yield page
    assert faults == []


def test_songs_are_listed_searched_and_heard(page, library):
    names = page.locator("#song-list .name")
    expect(names).to_have_text(["Don\u2019t Stop", "Łódź: Straße?"])
    names.first.click()
    expect(page.locator("#performances .name")).to_have_text(
        ["Early Birds", "The Band", "Latecomer"]
    )
    page.keyboard.press("n")
    page.keyboard.press("Space")
    hearing(page, library.call("songs")["songs"][0]["versions"][1]["recording"])

    page.keyboard.press("/")
    page.keyboard.type("sondag")
    expect(page.locator("#songs-found")).to_have_text(
        "No song with those words has several versions"
    )
    page.check("#every-song")
    expect(names).to_have_text(["Søndag"])
    expect(page.locator("#song")).to_have_text("Don\u2019t Stop")


def test_a_dismissal_parts_a_song_and_an_undo_joins_it(page):
    page.fill("#song-search", "lodz")
    page.keyboard.press("Enter")
    page.click("#dismiss")
    expect(page.locator("#song-list .name")).to_have_count(0)
    page.click("#undo")
    expect(page.locator("#song-list .name")).to_have_text(["Łódź: Straße?"])
    expect(page.locator("#performances .row")).to_have_count(2)
