"""The live page, in real headless Chromium."""

import shutil

import pytest

from coverd.sample import write
from support import versions
from support.browser import HEARD, expect, hearing, needs_chromium
from support.daemon import wait_for
from support.web import WebServer

pytestmark = needs_chromium


def times(page):
    return page.evaluate("[...document.querySelectorAll('audio')].map((one) => one.currentTime)")


def open_question(page, text):
    page.locator("#queue .row", has_text=text).first.click()
    expect(page.locator("#sides")).to_contain_text(text)


def members(group):
    return {file["path"] for file in group["files"]}


def decided(web):
    return sorted(one["decision"] for one in web.ask("review", show="decided")["questions"])


def test_play_a_cue_track_switch_dismiss_and_confirm_by_keyboard(page, web, library):
    cue, live = web.recording("track0002"), web.recording("live.wma")
    page.goto(web.url)
    open_question(page, "Track 2")
    sides = page.locator(".side").all_inner_texts()
    side = next(place for place, text in enumerate(sides) if "track0002" in text)
    page.locator(".side input").nth(side).fill("10")
    page.keyboard.press("Space")
    hearing(page, cue)
    start = page.locator("#playhead[visibility=visible]").get_attribute("cx")
    expect(page.locator("#playhead")).not_to_have_attribute("cx", start)

    page.keyboard.press("s")
    hearing(page, live)
    page.keyboard.press("Space")
    page.locator(".side input").nth(side).fill("40")
    page.keyboard.press("s")
    expect(page.locator(".side.heard")).to_contain_text("live.wma")
    assert times(page)[1 - side] == pytest.approx(versions.LEAD_IN + 40 / versions.TEMPO, abs=1)

    page.keyboard.press("c")
    expect(page.locator("#notice")).to_contain_text("confirmed")
    open_question(page, "Café cover")
    page.keyboard.press("d")
    expect(page.locator("#notice")).to_contain_text("dismissed")

    (group,) = library.call("report")["covers"]
    assert members(group) == {library.paths["cue"], library.paths["wma"]}
    assert group["files"][1]["confirmed"]

    page.reload()
    expect(page.get_by_role("button", name="Decided")).to_have_text("Decided2")
    expect(page.locator("#queue")).not_to_contain_text("Café cover")
    for word in ("dismissed", "confirmed"):
        page.keyboard.press("u")
        expect(page.locator("#notice")).to_contain_text(f"No longer {word}")
    covers = library.call("report")["covers"]
    assert [group["files"][1]["confirmed"] for group in covers] == [False, False]


def test_keep_an_album_and_agree_by_touch_on_a_dark_phone(page, web, library):
    page.set_viewport_size({"width": 360, "height": 640})
    page.emulate_media(color_scheme="dark")
    page.goto(web.url)
    expect(page.locator("#question h2")).to_have_text("Can copy B of “Lines” go?")
    expect(page.locator("#keep")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("parseInt(getComputedStyle(document.body).backgroundColor.slice(4))") < 50
    page.locator(".tracks .row").last.tap()
    expect(page.locator(".side.b")).to_contain_text("/2.flac")

    page.tap("#keep")
    expect(page.locator("#question h2")).to_have_text("Can file B go?")
    page.tap("#confirm")
    expect(page.locator("#notice")).to_contain_text("heard")
    assert decided(web) == ["keep", "mark"]
    page.get_by_role("button", name="Decided").tap()
    expect(page.locator("#question .badge")).to_have_text("kept")
    page.tap("#undo")
    expect(page.locator("#notice")).to_contain_text("No longer kept")
    page.tap("#undo")
    expect(page.locator("#notice")).to_contain_text("No longer heard")
    assert decided(web) == []


def test_explore_and_drop_a_file_and_names_stay_text(page, web, library, tmp_path):
    page.goto(web.url)
    expect(page.locator("#queue")).to_contain_text(versions.SCRIPT_TITLE)
    page.keyboard.press("/")
    page.keyboard.type("CAFE cover")
    page.keyboard.press("Enter")
    expect(page.locator(".side.a")).to_contain_text("two\\nlines #1 %41 \\xe9 \U0001f4b5")
    expect(page.locator("#versions")).to_contain_text(versions.SCRIPT_TITLE)
    page.keyboard.press("Space")
    hearing(page, web.recording("\udce9"))

    page.set_input_files("#file", write(tmp_path / "<i>mine.wma", versions.cover(2)))
    expect(page.locator("#track h2")).to_have_text("<i>mine.wma")
    expect(page.locator(".side.b")).to_contain_text("alone.flac")
    expect(page.locator("#confirm")).to_be_disabled()
    page.keyboard.press("Space")
    page.wait_for_function(f"() => {HEARD}?.src.includes('dropped') && {HEARD}.played.length")

    page.keyboard.press("3")
    expect(page.locator("#status-view")).to_contain_text("<b>broken.mp3")
    assert page.title() == "coverd"
    assert page.locator("body script, body i, main img:not(.picture)").count() == 0


def test_it_waits_for_a_daemon_and_follows_the_library_from_nothing(page, box, songs):
    with WebServer(box) as web:
        page.goto(web.url)
        expect(page.locator("#trouble")).to_contain_text("The daemon is not running")
        box.start(box.music)
        expect(page.locator("#trouble")).to_be_hidden()
        expect(page.locator("#nothing")).to_be_visible()
        shutil.copytree(songs / "song1", box.music / "song1")
        expect(page.locator("#question h2")).to_have_text("Are these one song?")
        expect(page.locator("#brief")).to_have_text("2 files")
        wait_for(lambda: not web.ask("review")["outdated"])

        assert box.stop() == 0
        expect(page.locator("#trouble")).to_contain_text("will reconnect")
        page.keyboard.press("d")
        expect(page.locator("#notice")).to_contain_text("The daemon is not running")
        page.keyboard.press("Space")
        expect(page.locator("#notice")).to_contain_text("Cannot play")
        box.start()
        expect(page.locator("#trouble")).to_be_hidden()
        page.keyboard.press("d")
        expect(page.locator("#nothing")).to_contain_text("Nothing is left to review")
    expect(page.locator("#trouble")).to_contain_text("coverd web does not answer")
    assert (web.process.returncode, web.log) == (0, "")
