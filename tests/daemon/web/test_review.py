"""The Review view shows what is true now, in real headless Chromium."""

import filecmp
import os
import random
import re
import shutil
import time
from collections import Counter
from functools import partial

import numpy as np
import pytest

from coverd.reports.reporter import Reporter
from coverd.sample import perform, write
from coverindex.ranker.results import PairScore
from coverindex.search.searcher import Searcher
from coverindex.store import Store
from support import versions
from support.browser import expect, hearing, needs_chromium
from support.daemon import Sandbox, wait_for
from support.web import WebServer

pytestmark = needs_chromium

ROWS = """() => [...document.querySelectorAll("#queue .row:not(.more)")].map((row) =>
    [".path", ".badge"].map((part) => row.querySelector(part)?.textContent))"""
DECIDED = ("kept", "heard", "confirmed", "dismissed")
#: Longer than a double press.
PAUSE_SECONDS = 0.6


def short(song):
    return perform(song, seconds=15)


def write_library(music):
    """Each file is in a folder at the top, and its title is that of its song or of its kind."""
    for number in (1, 2):
        for folder in ("Lines", "Phone"):
            write(music / folder / f"{number}.flac", short(10 + number), album="Lines")
        write(music / "Tides" / f"{number}.flac", short(20 + number), album="Tides")
        write(music / "Deluxe" / f"{number}.mp3", short(20 + number), album="Tides")
    write(music / "Tides/3.flac", short(24), album="Tides")
    write(music / "Deluxe/4.mp3", short(23), album="Tides", title="Bonus")
    for folder in ("Solo", "Spare"):
        write(music / folder / "twin.flac", short(30), title="Twin")
    for folder in ("Trio1", "Trio2", "Trio3"):
        write(music / folder / "triplet.flac", short(31), title="Triplet")
    write(music / "Band/song.flac", versions.original(0), title="Harbour")
    write(music / "Live/song.flac", versions.cover(0), title="Harbour")
    write(music / "Tribute/song.flac", versions.cover(0, 3, -2), title="Harbour")
    write(music / "Loner/loner.flac", short(40), title="Loner")
    write(music / "Whole/whole.flac", versions.original(1), title="Whole")
    write(
        music / "Clip/clip.flac", versions.original(1)[15 * versions.RATE :][: 25 * versions.RATE]
    )
    write(music / "Tape/slow.flac", versions.original(2), title="Tape")
    write(music / "Fast/fast.flac", versions.original(2), round(1.03 * versions.RATE), title="Tape")
    parts = [versions.cover(song, performer=2, semitones=-2) for song in (3, 4)]
    write(music / "Stage/medley.flac", np.concatenate(parts), title="Medley")
    for song in (3, 4):
        write(music / f"Single{song}/{song}.flac", versions.original(song), title=f"Part {song}")


def mistake(box, *names):
    """Store a high score for two unrelated files, as a search sometimes finds by chance."""
    with Store(box.state) as store:
        a, b = (store.files.lookup(str(box.music / name)).recording for name in names)
        store.scores.record(a, store.scores.search_of(a), {b: PairScore(9.0, 4.0, True)})


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("review"), report_every_hours=0) as box:
        write_library(box.folder / "pristine")
        shutil.copytree(box.folder / "pristine", box.music, dirs_exist_ok=True)
        box.start(box.music).wait_idle(files=26)
        mistake(box, "Band/song.flac", "Loner/loner.flac")
        box.call("report")
        with WebServer(box) as box.web:
            yield box
        assert "Traceback" not in box.log + box.web.log


@pytest.fixture
def box(served):
    """The library, whose files, settings and decisions are put back after the test."""
    yield served
    served.configure(report_every_hours=0)
    folders = filecmp.dircmp(served.folder / "pristine", served.music)
    for name in folders.right_only:
        shutil.rmtree(served.music / name)
    for name in folders.left_only:
        shutil.copytree(served.folder / "pristine" / name, served.music / name)
    wait_for(lambda: len(served.call("tracks", search="Lines/1.flac")["tracks"]))
    served.wait_idle(files=26)
    served.call("keep", path=str(served.music), undo=True)
    served.call("report")
    while decided := served.call("review", show="decided")["questions"]:
        served.call("undo", id=decided[0]["id"], decision=decided[0]["decision"])
        served.call("report")


def row(page, text):
    return page.locator("#queue .row", has_text=text)


def choose(page, text):
    """Open the first question of the queue that holds a text."""
    row(page, text).first.click()
    expect(row(page, text).first).to_have_attribute("aria-current", "true")


def show(page, name):
    chip = page.locator("#kinds").get_by_role("button", name=name)
    chip.click()
    expect(chip).to_have_attribute("aria-pressed", "true")


def press(page, key, notice):
    page.keyboard.press(key)
    expect(page.locator("#notice")).to_contain_text(re.compile(f"^{notice}"))


def kept(box):
    return [os.path.relpath(one["path"], box.music) for one in box.call("decisions")["keeps"]]


def verdicts(box):
    decisions = box.call("decisions")
    return len(decisions["confirmations"]), len(decisions["dismissals"])


@pytest.fixture
def page(page, box):
    page.goto(box.web.url)
    expect(page.locator("#question h2")).to_contain_text("Can copy B")
    return page


def test_a_keep_that_is_undone_leaves_one_question_about_two_identical_files(page, box):
    choose(page, "Twin")
    before = page.locator("#sides").inner_text()
    press(page, "k", "kept")
    box.call("report")
    press(page, "u", "No longer kept")
    page.reload()
    expect(row(page, "Twin").locator(".badge")).to_have_text(["spare"])
    choose(page, "Twin")
    assert page.locator("#sides").inner_text() == before


def test_an_album_is_withdrawn_when_the_copy_that_stays_leaves(page, box, tmp_path):
    choose(page, "Lines")
    expect(page.locator(".side.a")).to_contain_text("Lines/1.flac")
    shutil.move(box.music / "Lines", tmp_path)
    page.keyboard.press("c")
    expect(page.locator("#nothing")).to_contain_text("That question is withdrawn")
    expect(row(page, "Lines")).to_have_count(0)
    expect(page.locator("#confirm")).to_be_disabled()
    expect(page.get_by_role("button", name="Decided")).to_have_text("Decided0")
    page.keyboard.press("n")
    expect(page.locator("#question h2")).to_be_visible()


def test_a_keep_from_the_command_line_shows_at_once(page, box):
    choose(page, "Lines")
    expect(page.locator("#question")).to_contain_text("frees")
    box.run("keep", box.music / "Phone/1.flac")
    expect(page.locator(".side.b .badge")).to_have_text("kept")
    expect(page.locator("#question")).to_contain_text("You chose to keep the track")
    expect(page.locator("#stage")).not_to_contain_text(re.compile("frees|spare"))


def test_a_kept_track_stays_kept_when_the_keep_of_its_album_is_undone(page, box):
    box.run("keep", box.music / "Phone/1.flac")
    box.call("report")
    page.reload()
    choose(page, "Lines")
    press(page, "k", "kept")
    assert kept(box) == ["Phone/1.flac", "Phone/2.flac"]
    page.reload()
    show(page, "Decided")
    expect(page.locator("#question .badge")).to_have_text("kept")
    press(page, "u", "No longer kept")
    assert kept(box) == ["Phone/1.flac"]


def test_an_undone_confirmation_gives_back_the_pairs_own_confidence(page, box):
    choose(page, "Medley")
    expect(page.locator("#question")).to_contain_text("% confidence")
    before = page.locator("#question").inner_text()
    badges = row(page, "Medley").locator(".badge").all_inner_texts()
    press(page, "c", "confirmed")
    box.call("report")
    page.reload()
    show(page, "Decided")
    expect(page.locator("#question")).to_contain_text("onfirmed by you")
    press(page, "u", "No longer confirmed")
    expect(page.locator("#question")).to_have_text(before, use_inner_text=True)
    page.reload()
    expect(row(page, "Medley").locator(".badge")).to_have_text(badges)


def test_undoing_a_changed_answer_brings_back_the_earlier_one(page, box):
    choose(page, "Tape")
    press(page, "d", "dismissed")
    show(page, "Decided")
    press(page, "c", "confirmed")
    assert verdicts(box) == (1, 0)
    press(page, "u", "No longer confirmed")
    assert verdicts(box) == (0, 1)
    expect(page.locator("#question .badge")).to_have_text("dismissed")


def test_a_double_click_or_a_held_key_gives_one_answer(page, box):
    def settle(answers):
        time.sleep(2 * PAUSE_SECONDS)
        expect(page.get_by_role("button", name="Decided")).to_have_text(f"Decided{answers}")

    page.locator("#confirm").hover()
    for clicks in (1, 2):
        page.mouse.down(click_count=clicks)
        page.mouse.up(click_count=clicks)
        expect(page.locator("#notice")).not_to_be_empty()
    settle(1)
    for answers, key in enumerate(("c", "Enter"), 2):
        page.locator("#confirm").focus()
        for _ in range(2):
            page.keyboard.down(key)
            settle(answers)
        page.keyboard.up(key)


def test_a_mark_follows_a_renamed_folder(page, box):
    choose(page, "Lines")
    press(page, "c", "")
    expect(page.get_by_role("button", name="Decided")).to_have_text("Decided1")
    (box.music / "Phone").rename(box.music / "Walkman")
    wait_for(lambda: box.call("tracks", search="Walkman")["total"] == 2)
    box.wait_idle(files=26)
    show(page, "Decided")
    expect(row(page, "Lines")).to_contain_text("Walkman")
    show(page, "All")
    expect(row(page, "Lines")).to_have_count(0)


def test_a_yes_lets_an_album_go_in_every_tab_and_the_page_ends_with_tidy(page, box):
    other = page.context.new_page()
    other.goto(box.web.url)
    show(other, "Decided")
    expect(page.locator("#outlook")).to_contain_text("5 files can go")
    choose(page, "Twin")
    expect(page.locator("#question")).to_contain_text("B has the same audio data as A.")
    expect(page.get_by_role("button", name="Yes, B can go")).to_have_count(1)
    press(page, "y", "heard")
    assert box.call("decisions")["agreements"] == []
    choose(page, "Tides")
    expect(page.locator(".losses")).to_contain_text("its place in an album")
    expect(page.locator(".covered")).to_contain_text(re.compile("the 2 tracks.*other track stays"))
    press(page, "y", "agreed")
    expect(row(other, "Tides").locator(".badge")).to_have_text("agreed")
    show(page, "Albums")
    page.keyboard.press("n")
    expect(page.locator("#nothing")).to_contain_text("7 files can go")
    command = f"coverd tidy --state {box.state} --socket {box.socket}"
    expect(page.locator("#nothing code").first).to_have_text(command)
    choose(other, "Tides")
    press(other, "u", "No longer agreed")
    expect(page.locator("#nothing")).to_contain_text("5 files can go")


def test_quick_keys_walk_to_the_end_of_a_list_and_back(page, box):
    show(page, "Files")
    for key in "nnp":
        page.keyboard.press(key)
    expect(page.locator(".side.b")).to_contain_text("Trio2")
    for key in "nn":
        page.keyboard.press(key)
    expect(page.locator("#nothing")).to_contain_text("That was the last one")
    page.keyboard.press("p")
    expect(page.locator(".side.b")).to_contain_text("Trio3")


def test_an_album_gives_both_folders_and_plays_its_extra_track(page, box):
    choose(page, "Tides")
    expect(page.locator(".copies .path")).to_have_text(
        [str(box.music / it) for it in ("Tides", "Deluxe")]
    )
    page.locator(".tracks .row", has_text="only in B").click()
    page.get_by_role("button", name="Listen to B").click()
    hearing(page, box.web.recording("Bonus"))
    expect(page.locator("#switch")).to_be_disabled()


def test_a_spare_album_that_shares_its_folder_says_so(page, box, request):
    loose = shutil.copy(box.music / "Loner/loner.flac", box.music / "Phone")
    request.addfinalizer(partial(os.remove, loose))
    choose(page, "Lines")
    expect(page.locator(".copies")).to_contain_text("other music lies in this folder too")
    expect(page.locator(".copies .path").last).to_have_text(str(box.music / "Phone"))


def test_a_mistake_in_protect_is_shown_and_leaves_no_spare(page, box):
    box.configure(report_every_hours=0, protect=[str(box.music / "Misspelt")])
    expect(page.locator("#warnings")).to_contain_text("there is no folder")
    expect(page.locator("#review-view .badge.spare")).to_have_count(0)
    box.configure(report_every_hours=0, protect=[str(box.music / "Phone")])
    expect(page.locator("#warnings")).to_be_hidden()
    expect(row(page, "Twin")).to_contain_text("spare")
    expect(row(page, "Lines")).to_have_count(0)


@pytest.mark.parametrize(
    ("title", "asking", "claim", "sides"),
    [
        ("Medley", "Is B a part of this medley?", "% confidence", ["Stage/", "Single"]),
        ("Tape", "Are these one recording?", "% of the other's speed", ["Tape/", "Fast/"]),
        ("Whole", "Is one a part of the other?", "One is a part", ["Whole/", "Clip/"]),
    ],
    ids=["medley", "variant", "excerpt"],
)
def test_each_kind_of_pair_is_asked_heard_and_answered(page, box, title, asking, claim, sides):
    questions = row(page, title).count()
    choose(page, title)
    expect(page.locator("#question h2")).to_have_text(asking)
    expect(page.locator("#question")).to_contain_text(claim)
    expect(page.locator(".side .path")).to_contain_text(sides)
    page.get_by_role("button", name="Listen to B").click()
    hearing(page, box.web.recording(page.locator(".side.b .path").inner_text()))
    press(page, "d", "dismissed")
    expect(row(page, title)).to_have_count(questions - 1)
    assert verdicts(box) == (0, 1)
    press(page, "u", "No longer dismissed")
    expect(page.locator("#question h2")).to_have_text(asking)
    assert verdicts(box) == (0, 0)


def test_a_possible_pair_that_is_confirmed_joins_the_song(page, box):
    choose(page, "Loner")
    expect(page.locator("#question h2")).to_have_text("Could these be one song?")
    expect(page.locator("#question")).to_contain_text("other versions do not bear it out")
    press(page, "c", "confirmed")
    report = box.call("report")
    assert ([len(group["files"]) for group in report["covers"]], report["possible"]) == ([4], [])


def test_three_versions_are_two_questions_and_one_dismissal_parts_a_version(page, box):
    covers = page.locator("#queue .row:has(.badge.cover)")
    expect(covers).to_have_count(2)
    covers.first.click()
    expect(page.locator("#question h2")).to_have_text("Are these one song?")
    press(page, "d", "dismissed")
    expect(page.locator("#freshness")).to_be_empty()
    expect(covers).to_have_count(1)
    press(page, "u", "No longer dismissed")
    expect(covers).to_have_count(2)


def test_three_identical_files_are_told_apart_and_answered_apart(page, box):
    paths = row(page, "Triplet").locator(".path")
    expect(paths).to_have_text(["Trio2/triplet.flac", "Trio3/triplet.flac"])
    choose(page, "Trio2")
    press(page, "c", "heard")
    (box.music / "Trio2").rename(box.music / "Trio4")
    show(page, "Decided")
    expect(paths).to_have_text(["Trio4/triplet.flac"])
    shutil.rmtree(box.music / "Trio4")
    expect(paths).to_have_count(0)
    show(page, "All")
    expect(paths).to_have_text(["Trio3/triplet.flac"])


def expected(report, decisions, music):
    """The role, or "kept", of each thing that could go; and the pairs, counted by decision."""
    rows = {file["path"]: file for group in report["duplicates"] for file in group["files"]}
    going = {path: [file] for path, file in rows.items() if file["role"] in ("spare", "review")}
    roles = {path: rows[path]["role"] for path in going}
    for copy in (copy for album in report["albums"] for copy in album["folders"][1:]):
        going[copy["path"]] = [going.pop(path)[0] for path in copy["files"] if path in going]
        roles[copy["path"]] = copy["role"]
    advice = {
        os.path.relpath(path, music): "kept" if all(it["caution"] for it in files) else roles[path]
        for path, files in going.items()
    }
    sections = ("covers", "variants", "excerpts", "medleys", "possible")
    matches = [file for name in sections for group in report[name] for file in group["files"][1:]]
    present = {
        word: sum(bool(one["a"]["paths"] and one["b"]["paths"]) for one in decisions[key])
        for word, key in (("confirmed", "confirmations"), ("dismissed", "dismissals"))
    }
    return advice, Counter(present, open=sum(not file["confirmed"] for file in matches))


def shown(open_tab, decided_tab):
    """The same from two tabs, with "heard" for the role of what has been answered so."""
    rows = [one for one in open_tab.evaluate(ROWS) if one[1] not in DECIDED]
    rows += [one for one in decided_tab.evaluate(ROWS) if one[1] in DECIDED]
    pairs = Counter(badge if badge in DECIDED else "open" for path, badge in rows if not path)
    return sorted((path, badge) for path, badge in rows if path), pairs


def test_two_tabs_agree_with_a_fresh_report_whatever_happens(page, box, tmp_path):
    chance = random.Random(int(os.environ.get("COVERD_TEST_SEED", "1")))
    tabs = [page, page.context.new_page()]
    tabs[1].goto(box.web.url)
    show(tabs[1], "Decided")
    folders = {name: box.music / name for name in ("Lines", "Phone", "Solo", "Trio1", "Live")}

    def answer(key, rows):
        if questions := tabs[0].locator(f"#queue .row:{rows}").all():
            chance.choice(questions).click()
        tabs[0].keyboard.press(key)
        tabs[0].wait_for_timeout(1000 * PAUSE_SECONDS)

    def change_decided(key):
        if questions := tabs[1].locator("#queue .row").all():
            chance.choice(questions).click()
        tabs[1].keyboard.press(key)
        tabs[1].wait_for_timeout(1000 * PAUSE_SECONDS)

    def move():
        name, parent = chance.choice(list(folders)), chance.choice([box.music, tmp_path])
        parent = box.music if folders[name].parent == tmp_path else parent
        folders[name] = folders[name].rename(parent / f"{name}{chance.randrange(1000)}")

    def decide():
        files = sorted(map(str, box.music.glob("*/*")))
        a, b = chance.sample([it for it in files if it.endswith(("song.flac", "slow.flac"))], 2)
        choices = [("keep", chance.choice(files)), ("confirm", a, b), ("dismiss", a, b)]
        box.run(*chance.choice(choices), *["--undo"] * (chance.random() < 0.2))

    def restart():
        box.stop()
        chance.choice([move, decide])()
        box.start()

    def is_indexed():
        files = {track["path"] for track in box.call("tracks")["tracks"]}
        return files == set(map(str, box.music.glob("*/*"))) and box.call("status")["idle"]

    def agrees():
        advice, pairs = expected(reporter.report(), box.call("decisions"), box.music)
        rows, listed = shown(*tabs)
        heard = {path: "heard" for path, badge in rows if badge == "heard"}
        wanted = sorted(
            (path, it if it == "kept" else heard.get(path, it)) for path, it in advice.items()
        )
        seen[:] = (rows, listed), (wanted, +pairs)
        return seen[0] == seen[1]

    steps = [partial(answer, key, "has(.path)") for key in "cckku"]
    steps += [partial(answer, key, "not(:has(.path))") for key in "cdd"]
    steps += [partial(change_decided, key) for key in "cuu"]
    steps += [move] * 4 + [decide] * 2 + [restart]
    with Searcher(box.state) as searcher:
        reporter, seen, ever = Reporter(searcher, tmp_path), [], set()
        for step in chance.sample(steps, len(steps)):
            step()
            wait_for(is_indexed)
            deadline = time.monotonic() + 60
            while not agrees() and time.monotonic() < deadline:
                page.wait_for_timeout(500)
            assert seen[0] == seen[1]
            ever.update(badge for _, badge in seen[0][0])
            ever.update(seen[0][1])
    assert ever >= {"spare", "open", *DECIDED} or "COVERD_TEST_SEED" in os.environ
