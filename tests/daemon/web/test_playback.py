"""Playing, seeking and switching, in Chromium and in Firefox.

Neither browser can read a cue track or a WMA file by itself.
"""

import pytest

from support import versions
from support.browser import HEARD, hearing, needs_chromium, until
from support.firefox import firefox


def node(selector):
    return f"document.querySelector({selector!r})"


class Listener:
    """A user of the page, in either browser."""

    def __init__(self, page, web):
        self.page, self.web = page, web

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def sees(self, selector, text=""):
        until(self.page, f"{node(selector)}?.textContent.includes({text!r})")

    def open(self, words):
        self.sees("#queue .row")
        self.press("/")
        self.page.keyboard.type(words)
        self.press("Enter")
        self.sees(".side.a", words)
        self.sees(".picture")

    def move(self, side, seconds):
        slider = f"Object.assign({node(f'.side.{side} input')}, {{value: {seconds}}})"
        self.page.evaluate(f"{slider}.dispatchEvent(new Event('input'))")

    def hears(self, words):
        return hearing(self.page, self.web.recording(words))

    def switch(self, to):
        """Returns what the page remarks on it."""
        self.press("s")
        self.sees(".side.heard", to)
        return self.page.evaluate(f"{node('#notice')}.textContent")

    def of_both(self, name):
        return [self.page.evaluate(f"{node(f'#audio-{side}')}.{name}") for side in "ab"]


@pytest.fixture(scope="module")
def firefox_page(tmp_path_factory):
    with firefox(tmp_path_factory.mktemp("firefox")) as page:
        yield page


@pytest.fixture(
    params=[pytest.param("page", marks=needs_chromium), "firefox_page"], ids=["chromium", "firefox"]
)
def listener(request, web):
    page = request.getfixturevalue(request.param)
    page.goto(web.url)
    yield Listener(page, web)
    page.goto("about:blank")


def test_a_cue_track_and_a_wma_are_played_sought_and_switched(listener):
    listener.open("track0002")
    listener.press("Space")
    listener.hears("track0002")
    listener.move("a", 30)
    assert listener.hears("track0002") > 30
    assert listener.switch("live.wma") == ""
    assert listener.hears("live.wma") > versions.LEAD_IN + 29 / versions.TEMPO
    listener.move("b", 12)
    assert listener.hears("live.wma") < 30
    assert listener.switch("track0002") == ""
    assert listener.hears("track0002") < 30

    listener.press("Space")
    listener.sees("#play", "Play")
    listener.move("a", 40)
    listener.press("ArrowLeft", "ArrowLeft", "ArrowRight")
    assert listener.switch("live.wma") == ""
    places = [35, versions.LEAD_IN + 35 / versions.TEMPO]
    assert listener.of_both("currentTime") == pytest.approx(places, abs=0.5)
    durations = [61, versions.LEAD_IN + 60 / versions.TEMPO]
    assert listener.of_both("duration") == pytest.approx(durations, abs=0.5)


def test_a_switch_from_past_the_others_end_plays_the_shared_music(listener):
    listener.open("whole.flac")
    listener.move("a", 43)
    listener.press("Space")
    listener.hears("whole.flac")
    assert listener.switch("part.flac").startswith("B ends before this passage")
    assert listener.hears("part.flac") < 15


def test_a_switch_follows_the_red_line_of_a_pair_that_sounds_unlike(listener, library):
    pair = {"a": library.paths["cue"].replace("0002", "0001"), "b": library.paths["wma"]}
    path = library.call("align", **pair)["path"]
    here, there = path[len(path) // 2]
    assert not library.call("locate", **pair, time=here)["aligned"]
    library.call("confirm", **pair)
    try:
        listener.open("track0001")
        listener.page.click("#versions .row:has(.confirm)")
        listener.sees(".side.b", "live.wma")
        listener.sees(".picture")
        listener.move("a", here)
        assert listener.switch("live.wma") == ""
        reached = listener.page.evaluate(f"{node('.side.b input')}.valueAsNumber")
        assert reached == pytest.approx(there, abs=1)
    finally:
        library.call("confirm", **pair, undo=True)


def test_space_plays_after_a_list_was_chosen_by_keyboard(listener):
    page, pairs = listener.page, "#kinds > :nth-child(4)"
    listener.sees(pairs, "Pairs")
    page.evaluate(f"{node(pairs)}.focus()")
    listener.press("Enter")
    listener.sees(f"{pairs}[aria-pressed=true]")
    listener.press("n")
    second = "#queue > :nth-child(2) [aria-current=true]"
    listener.sees(second)
    listener.press("Space")
    until(page, f"{HEARD}?.played.length")
    assert page.evaluate(f"{node(second)} !== null")
