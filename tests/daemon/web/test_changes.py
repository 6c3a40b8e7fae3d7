"""The page follows the library, its roots, the decisions and the daemon, with no reload."""

import shutil

import pytest

from support.browser import HEARD, expect, hearing, needs_chromium
from support.web import WebServer

pytestmark = needs_chromium


@pytest.fixture
def web(box, songs):
    """`coverd web` on a library of one song."""
    shutil.copy(songs / "song1/original.flac", box.music)
    box.start(box.music).wait_idle(files=1)
    with WebServer(box) as web:
        yield web
    assert web.log == ""


def test_explore_follows_indexing_and_decisions(page, web, box, songs, tmp_path):
    results, versions = page.locator("#results .row"), page.locator("#versions .row")
    original, cover = box.music / "original.flac", box.music / "c.flac"
    page.goto(f"{web.url}#explore")
    page.fill("#search", "flac")
    results.click()
    expect(page.locator("#track")).to_contain_text("No other version")

    shutil.copy(songs / "song1/cover.flac", cover)
    expect(results).to_have_count(2)
    expect(page.locator(".side.b")).to_contain_text("c.flac")
    page.keyboard.press("Space")
    hearing(page, web.recording("original"))
    page.evaluate(f"{HEARD}.onemptied = {HEARD}.onseeking = () => (window.wasBroken = true); 0")
    box.run("confirm", original, cover)
    expect(page.locator("#question .badge")).to_have_text("confirmed")
    assert page.evaluate("window.wasBroken") is None

    box.run("dismiss", original, cover)
    expect(versions).to_have_count(0)
    (tmp_path / "saved.json").write_text(box.run("decisions").stdout)
    box.run("dismiss", original, cover, "--undo")
    expect(page.locator(".side.b")).to_contain_text("c.flac")
    other = page.context.new_page()
    other.goto(f"{web.url}#explore")
    other.locator("#results .row").last.click()
    expect(other.locator(".side.b")).to_be_visible()
    for key, sides in (("d", 1), ("u", 2)):
        page.keyboard.press(key)
        for tab in (page, other):
            expect(tab.locator(".side")).to_have_count(sides)
    box.run("confirm", original, cover, "--undo")
    box.wait_idle()
    box.run("decisions", "--import", tmp_path / "saved.json")
    expect(versions).to_have_count(0)


def test_a_deleted_file_goes_and_its_twin_stays(page, web, box):
    results, versions = page.locator("#results .row"), page.locator("#versions .row")
    original, twin = box.music / "original.flac", box.music / "twin.flac"
    shutil.copy(original, twin)
    (box.music / "notes.txt").write_text("A folder that is left empty counts as offline.")
    box.wait_idle(files=2)
    page.goto(f"{web.url}#explore")
    page.fill("#search", "flac")
    expect(results).to_have_count(2)
    results.first.click()
    expect(versions).to_contain_text("identical")
    original.unlink()
    expect(page.locator("#track")).to_contain_text("original.flac is gone")
    expect(page.locator(".side.a")).to_contain_text("twin.flac")
    expect(results).to_have_count(1)
    twin.unlink()
    expect(page.locator("#track")).to_contain_text("not in the library any more")
    expect(page.locator("#stage")).to_be_hidden()
    expect(results).to_have_count(0)


def test_what_was_asked_of_a_stopped_daemon_is_answered_when_it_starts(page, web, box, songs):
    shutil.copy(songs / "song2/original.flac", box.music / "other.flac")
    box.wait_idle(files=2)
    page.goto(f"{web.url}#explore")
    expect(page.locator("#results .row")).to_have_count(2)
    box.stop()
    page.locator("#results .row", has_text="Song 1").click()
    expect(page.locator("#track")).to_contain_text("The daemon is not running")
    page.fill("#search", "other")
    expect(page.locator("#results .row")).to_have_count(0)
    box.start()
    expect(page.locator("#results .name")).to_have_text(["Song 2"])
    expect(page.locator(".side.a")).to_contain_text("Song 1")
    expect(page.locator("#track")).to_contain_text("No other version")


def test_a_root_goes_and_comes_back(page, web, box):
    page.goto(f"{web.url}#status")
    badge = page.locator("#status-view .badge")
    expect(badge).to_have_text("online")
    with box.client() as client:
        roots = (payload for name, payload in client.events() if name == "root_changed")
        box.music.rename(box.folder / "away")
        expect(badge).to_have_text("offline")
        expect(page.locator("#status-view h2")).to_have_text("Up to date")
        (box.folder / "away").rename(box.music)
        expect(badge).to_have_text("online")
        for online in (False, True):
            assert next(roots) == {"path": str(box.music), "online": online}


def test_the_questions_on_two_new_copies_are_told_apart(page, web, box):
    page.goto(web.url)
    names = ["original (1).flac", "original (2).flac"]
    for name in names:
        shutil.copy(box.music / "original.flac", box.music / name)
    paths = page.locator("#queue .row .path")
    expect(paths).to_have_count(2)
    assert len(set(paths.all_inner_texts()) & {"original.flac", *names}) == 2
