"""The Explore view, dropped files, and keyboards and screens of other kinds."""

import pytest

from coverd.sample import write
from coverd.web.tunables import UPLOADS
from coverindex.ranker.tunables import LEAST_SECONDS
from support import versions
from support.browser import expect, needs_chromium

pytestmark = needs_chromium


def drop(page, *paths):
    """Drag files in from outside the browser."""
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "dragOver", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 200, "y": 200, "data": data})


@pytest.fixture
def explore(page, web):
    """Opens the first track that some words find, and waits until it is drawn with a version."""

    def explore(words):
        page.goto(f"{web.url}#explore")
        page.fill("#search", words)
        page.keyboard.press("Enter")
        expect(page.locator(".picture")).to_be_visible()

    return explore


def test_a_reload_keeps_the_search_the_track_and_its_version(page, explore):
    explore("cafe")
    page.locator("#versions .row", has_text=versions.FORMULA_TITLE).click()
    page.reload()
    expect(page.locator("#search")).to_have_value("cafe")
    expect(page.locator("#results [aria-current=true] .name")).to_have_text("Café cover")
    expect(page.locator(".side.a")).to_contain_text("\\xe9")
    expect(page.locator(".side.b")).to_contain_text("copy.mp3")


def test_copies_are_told_apart_by_where_their_paths_differ(page, explore):
    explore("band")
    names = ["original.flac", "the hard link.flac", "the soft link.flac"]
    expect(page.locator("#results .path")).to_have_text(names)
    explore("cafe")
    expect(page.locator("#versions .path", has_text="the hard link.flac")).to_be_visible()
    expect(page.locator("#results .path")).to_have_count(0)


def test_a_duplicate_says_whether_it_is_the_better(page, explore):
    explore("band")
    row = page.locator("#versions .row", has_text=versions.FORMULA_TITLE)
    expect(row).to_contain_text("worse")
    row.click()
    expect(page.locator("#explore-view")).to_contain_text("The query is the better.")
    expect(page.locator("#explore-view")).to_contain_text("A is the query, and B the match.")


def test_each_of_several_dropped_files_gets_its_answer(page, web, tmp_path):
    files = [write(tmp_path / f"{song}.flac", versions.cover(song)) for song in (2, 3)]
    page.goto(web.url)
    drop(page, *files)
    expect(page.locator("#dropped .row")).to_have_text(["2.flac", "3.flac"])
    expect(page.locator(".side.b")).to_contain_text("alone.flac")
    page.locator("#dropped .row").last.click()
    expect(page.locator(".side.b")).to_contain_text("track0001")


def test_a_dropped_folder_is_called_one(page, web, tmp_path):
    page.goto(web.url)
    drop(page, tmp_path)
    expect(page.locator("#track")).to_contain_text("This is a folder: drop the files in it")


def test_a_dropped_clip_is_told_that_it_is_too_short(page, web, tmp_path):
    page.goto(web.url)
    drop(page, write(tmp_path / "clip.flac", versions.cover(2)[-3 * versions.RATE :]))
    expect(page.locator("#track")).to_contain_text(f"takes at least {LEAST_SECONDS:g} seconds")


def test_a_drop_that_has_expired_says_so(page, web, tmp_path):
    file = tmp_path / "mine.flac"
    write(file, versions.cover(2))
    page.goto(web.url)
    drop(page, file)
    expect(page.locator(".side.a")).to_contain_text("Dropped file")
    expect(page.locator(".picture")).to_be_visible()
    for _ in range(UPLOADS):
        with web.request("/upload", file.read_bytes(), {"name": "other.flac"}) as response:
            assert response.status == 200
    page.keyboard.press("Space")
    expect(page.locator("#notice")).to_contain_text("drop it again")
    page.reload()
    expect(page.locator("#track")).to_contain_text("drop it again")


@pytest.mark.parametrize(
    ("key", "code"), [("\u044b", "KeyS"), ("s", "Semicolon")], ids=["russian", "dvorak"]
)
def test_a_letter_key_works_on_another_layout(page, explore, key, code):
    explore("whole")
    event = {"type": "keyDown", "key": key, "code": code}
    page.context.new_cdp_session(page).send("Input.dispatchKeyEvent", event)
    expect(page.locator(".side.heard")).to_contain_text("part.flac")


def test_nothing_scrolls_sideways_on_the_narrowest_phone(page, web, explore):
    def width():
        return page.evaluate("document.documentElement.scrollWidth")

    page.set_viewport_size({"width": 320, "height": 568})
    page.goto(web.url)
    rows = page.locator("#queue .row")
    expect(rows.first).to_be_visible()
    for row in rows.all():
        row.tap()
        expect(page.locator(".picture")).to_be_visible()
        assert width() == 320
    page.evaluate("document.querySelector('#open-count').textContent = '12,345'")
    assert width() == 320
    explore("cafe")
    assert width() == 320
    page.tap("#back")
    assert width() == 320
    page.keyboard.press("3")
    expect(page.locator("#status-view")).to_contain_text("broken")
    assert width() == 320
