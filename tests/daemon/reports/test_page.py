"""The HTML page, in real headless Chromium."""

import copy
import os
import shutil
import subprocess
from urllib.parse import unquote_to_bytes

import pytest

from coverd.config.settings import REPORT_FORMATS
from coverd.ingest import scan_once
from coverd.reports.formats import render
from coverd.reports.reporter import Reporter
from coverindex.report.types import SECTIONS
from coverindex.search.searcher import Searcher
from support import stereo, versions
from support.browser import TIMEOUT_MS, expect, needs_chromium, watch_for_faults
from support.keeping import Shelves

pytestmark = needs_chromium


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    paths = versions.write_collection(folder / "music")
    versions.write_album(folder / "music", [versions.original(3), versions.original(2)])
    with Searcher(str(folder / "state")) as searcher:
        scan_once(searcher.store, [str(folder / "music")], exclude=(), workers=1)
        return paths, Reporter(searcher, folder / "reports").report(pictures=True)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. The page must raise no error, open no dialog and use no network."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(TIMEOUT_MS)
    page = context.new_page()
    faults = watch_for_faults(page, ("file:", "data:"))

    def show(report):
        (tmp_path / "report.html").write_bytes(render(report, "html"))
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    context.close()
    assert faults == []


def start_playing(page, button):
    """Press a button, and return the URL and the time from which sound really played."""
    button.click()
    page.wait_for_function("() => document.querySelector('audio').played.length > 0")
    return page.locator("audio").evaluate("audio => [audio.src, audio.played.start(0)]")


def file_of(url):
    return os.fsdecode(unquote_to_bytes(url.removeprefix("file://")))


def test_titles_and_names_stay_text(show, collection):
    page = show(collection[1])
    expect(page.locator("h3").first).to_have_text(versions.SCRIPT_TITLE)
    expect(page.locator(".covers")).to_contain_text("two\\nlines #1 %41 \\xe9 \U0001f4b5")
    assert page.title() == "coverd report"
    assert page.locator("main script, main img:not(.picture)").count() == 0
    assert (
        page.locator(".covers .picture").evaluate(
            "image => image.decode().then(() => image.naturalWidth)"
        )
        > 0
    )


def test_search_and_filters(show, collection):
    page = show(collection[1])
    page.fill("#search", "CAFE cover")
    expect(page.locator(".covers")).to_have_count(1)
    expect(page.locator(".duplicates, .excerpts")).to_have_count(0)
    page.fill("#search", "")
    page.get_by_role("button", name="Excerpts").click()
    expect(page.locator(".group")).to_have_count(1)
    expect(page.locator(".group")).to_contain_text("part.flac")
    page.check("#only-new")
    expect(page.locator("#empty")).to_have_text("No group matches these filters.")


def test_the_search_ignores_what_the_library_search_ignores(show, collection):
    report = copy.deepcopy(collection[1])
    report["covers"][0]["files"][0]["title"] = "Røyksopp Strasse Don\u2019t Czesław ΟΔΟΣ カギ"
    page = show(report)
    found = ("royksopp STRAẞE don't czeslaw οδός カギ", "dont don\xb4t")
    for words, groups in [(found[0], 1), ("カキ", 0), (found[1], 1)]:
        page.fill("#search", words)
        expect(page.locator(".group")).to_have_count(groups)


def test_buttons_play_the_passage_of_either_file(show, collection):
    report = collection[1]
    page = show(report)
    member = report["covers"][0]["files"][1]
    this, other = page.locator(".covers .file").nth(1).locator(".play").all()
    for button, side in ((this, "match"), (other, "query")):
        url, start = start_playing(page, button)
        assert file_of(url) == member[f"{side}_path"]
        assert start == pytest.approx(member[f"{side}_span"][0], abs=0.2)
        button.click()
        expect(page.locator("#player")).to_be_hidden()

    url, start = start_playing(
        page, page.locator(".file", has_text="track0002").locator(".play").first
    )
    assert os.path.basename(file_of(url)) == "album.flac"
    assert start == pytest.approx(60, abs=2)


def test_switching_keeps_the_place_and_the_passage_ends(show, collection):
    page = show(collection[1])
    part, whole = page.locator(".excerpts .file").nth(1).locator(".play").all()
    start_playing(page, part)
    page.locator("audio").evaluate("audio => { audio.pause(); audio.currentTime = 10; }")
    url, start = start_playing(page, whole)
    assert file_of(url) == collection[0]["whole"]
    assert start == pytest.approx(25, abs=0.5)
    page.locator("audio").evaluate("audio => { audio.currentTime = 39; }")
    expect(page.locator("#player")).to_be_hidden()
    assert page.locator("audio").evaluate("audio => audio.paused && !audio.ended")


def test_a_missing_file_is_said_to_be_so(show, collection):
    group = collection[1]["excerpts"][0]
    gone = group["files"][0] | {"path": group["files"][0]["path"] + ".gone"}
    page = show(collection[1] | {"excerpts": [group | {"files": [gone, group["files"][1]]}]})
    page.locator(".excerpts .play").first.click()
    expect(page.locator("#notice")).to_contain_text(f"Cannot play {gone['path']}: it has moved")


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_the_dismiss_command_names_both_files_exactly(show, collection):
    paths, report = collection
    page = show(report)
    page.locator(".covers").get_by_text("Not related?").click()
    expect(page.locator("#notice")).to_contain_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    script = "coverd() { printf '%s\\0' \"$@\"; }; " + command
    words = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    verb, *named = map(os.fsdecode, words.split(b"\0")[:-1])
    assert (verb, sorted(named)) == ("dismiss", sorted([paths["original"], paths["cover"]]))


def test_light_and_dark(show, collection):
    page = show(collection[1])
    for scheme, is_light in (("light", True), ("dark", False)):
        page.emulate_media(color_scheme=scheme)
        ground, ink = page.evaluate(
            """["backgroundColor", "color"].map(
                (name) => Number(getComputedStyle(document.body)[name].match(/\\d+/)[0]))"""
        )
        assert (ground - ink if is_light else ink - ground) > 150


def test_5000_groups_are_drawn_as_needed_and_all_searchable(show, collection):
    report = collection[1] | {section: [] for section in (*SECTIONS, "albums")}
    group = collection[1]["covers"][0]
    report["covers"] = [
        group | {"files": [group["files"][0] | {"title": f"Song {number:04}"}, group["files"][1]]}
        for number in range(5000)
    ]
    page = show(report)
    expect(page.locator("#count")).to_have_text("5,000 of 5,000 groups")
    drawn = page.locator(".group").count()
    assert 0 < drawn <= 50
    page.locator(".group").last.scroll_into_view_if_needed()
    expect(page.locator("h3").nth(drawn)).to_have_text(f"Song {drawn:04}")
    page.fill("#search", "song 4999")
    expect(page.locator("h3")).to_have_text(["Song 4999"])


def test_an_empty_report_says_so(show, collection):
    page = show(collection[1] | {section: [] for section in (*SECTIONS, "albums")})
    expect(page.locator("#empty")).to_have_text("No duplicates or covers were found.")


def test_the_advice_shows_albums_spectra_and_each_glitch(show, tmp_path):
    shelves = Shelves(tmp_path)
    with shelves.searcher:
        for name in ("<b>Lines/01.flac", "<b>Lines/02.flac", "Phone/01.mp3", "Phone/02.mp3"):
            samples = stereo.music(int(name.rpartition("/")[2][:2]))
            shelves.write(name, samples, stereo.RATE, album="<b>Lines", artist="Band")
        shelves.write(
            "Downloads/fake.flac", stereo.decoded(shelves.path("Phone/01.mp3")), stereo.RATE
        )
        faulty = shelves.write(
            "Downloads/bad.flac", stereo.muted(stereo.music(2), 0.05, 9.5), stereo.RATE
        )
        page = show(
            shelves.scan().reporter(report_formats=REPORT_FORMATS).report(save=True, pictures=True)
        )
    expect(page.locator(".albums h3")).to_have_text("<b>Lines · Band")
    expect(page.locator(".albums .badge")).to_have_text(["keep", "spare"])
    fake = page.locator(".duplicates .file", has_text="fake.flac")
    expect(fake).to_contain_text("stereo · 44.1 kHz · 16-bit · sound up to 16")
    expect(fake).to_contain_text("so it was made from a lossy file.")
    expect(fake.locator(".spectra svg")).to_be_visible()
    url, start = start_playing(page, page.get_by_role("button", name="Dropout at 0:09"))
    assert (file_of(url), start) == (faulty, pytest.approx(7.5, abs=0.2))
    page.fill("#search", "phone/02")
    expect(page.locator(".group")).to_have_count(2)
