"""A long file's timeline on the page."""

import numpy as np
import pytest

from coverd.sample import write
from support import versions
from support.browser import expect, hearing, needs_chromium

pytestmark = needs_chromium


def test_an_entry_plays_against_its_match_and_the_page_follows_the_file(page, web, tmp_path):
    rate, alone = versions.RATE, versions.original(2)
    samples = np.concatenate([versions.original(3), np.zeros(40 * rate), alone])
    show = write(tmp_path / "show.flac", np.pad(samples, (0, 450 * rate)))
    page.goto(f"{web.url}#explore")
    page.set_input_files("#file", show)
    expect(page.locator("#question h2")).to_have_text("Track 1")
    expect(page.locator("#strip .song")).to_have_count(2)
    page.locator("#strip .song").last.click()
    expect(page.locator("#entries [aria-current=true] .name")).to_have_text("2alone")
    expect(page.locator(".picture")).to_be_visible()
    long_file = page.locator("#audio-a").get_attribute("src").split("/")[1].split("?")[0]
    page.locator(".side.a input").fill("120")
    assert hearing(page, long_file) > 120
    page.keyboard.press("s")
    hearing(page, web.recording("alone"))
    page.keyboard.press(" ")
    page.keyboard.press("s")
    expect(page.locator(".side.a.heard")).to_be_visible()
    times = page.evaluate("[...document.querySelectorAll('audio')].map((it) => it.currentTime)")
    assert times[0] - times[1] == pytest.approx(100, abs=1)

    page.locator(".side.a input").fill("400")
    expect(page.locator("#question h2")).to_have_text("Talk, applause or silence")
    expect(page.locator("#switch")).to_be_disabled()
    page.keyboard.press("p")
    expect(page.locator("#entries [aria-current=true]")).not_to_contain_text("10:10")
    page.get_by_text("Show its versions").click()
    expect(page.locator("#versions")).to_contain_text("alone")
    expect(page.locator("#programme")).to_be_hidden()
    page.get_by_text("Show what plays when").click()
    expect(page.locator("#strip .song")).to_have_count(2)
