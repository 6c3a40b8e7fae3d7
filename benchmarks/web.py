"""Time the live page on a large simulated library, in Chromium, beside two peers.

Usage: python benchmarks/web.py [--tracks 100000] [--keep DIR]

The store is filled through its own calls, with tagged albums whose tracks each have a few seconds
of random chroma and are marked as searched. Their files hold no audio, so nothing is played. 15% of
the files are identical copies, half of them in whole albums, and 8% have a cover.
One name in five is not ASCII. The report, the daemon and `coverd web` are real.

A daemon remakes the questions when a page is first opened, and after each decision. So the first
opening, and each answer, are timed while it does that.

The page's peer is the saved HTML page of the same report, and the search's is SQLite's LIKE on
the same rows. Times are by the wall clock, since a user waits for three processes.
"""

import argparse
import json
import os
import random
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from coverd.client import Client
from coverd.reports.formats import render
from coverd.reports.questions import Json
from coverd.reports.reporter import Reporter
from coverindex import Features
from coverindex.audio import contents
from coverindex.features.model import FRAME_SECONDS
from coverindex.ranker.results import PairScore
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.searcher import Searcher
from coverindex.store import FILE_NAME, Store
from coverindex.store.edges import Edge
from coverindex.store.scans import Content, ScannedFile
from coverindex.store.scores import SearchRecord
from coverindex.store.stamps import file_stamp

ALBUM = 12
SYLLABLES = ["la", "mor", "ven", "ti", "sha", "ro", "nel", "ka", "dun", "bri", "o", "the", "ly"]
FOREIGN = ["é", "ö", "ña", "кро", "вич", "山", "ø"]


def name(chance: random.Random) -> str:
    syllables = SYLLABLES + FOREIGN * (chance.random() < 0.2)
    words = ("".join(chance.choices(syllables, k=3)) for _ in range(chance.randint(1, 4)))
    return " ".join(words).title()


def put(store: Store, folder: Path, name: str, content: Content) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).touch()
    status = (folder / name).stat()
    entry = ScannedFile(name, file_stamp(status), 30 * 10**6, status.st_dev, status.st_ino, False)
    store.scans.put(str(folder), entry, content)


def fill(store: Store, root: Path, tracks: int) -> None:
    chance, noise = random.Random(1), np.random.default_rng(1)
    root.mkdir()
    store.roots.claim([str(root)])
    originals, copied = int(0.85 * tracks), int(0.075 * tracks)
    for number in range(originals):
        if number % ALBUM == 0:
            artist, album = name(chance), name(chance)
            place = Path(artist, f"{number // ALBUM} {album}")
        title = name(chance)
        features = Features.from_chroma(noise.random((12, 24)) ** 4, FRAME_SECONDS)
        recording = store.recordings.add(number.to_bytes(16), features)
        content = Content(
            recording, title, artist, album, "flac", True, 900_000, 44100, 2, 16, None
        )
        file = f"{number % ALBUM + 1:02} {title}.flac"
        put(store, root / place, file, content)
        if number < copied:
            put(store, root / "Backup" / place, file, content)
        elif number < 2 * copied:
            put(store, root / "Downloads" / str(number), file, content._replace(album=None))
    bare = contents.Contents().to_json()
    titles = store.titles.of_several(live := store.files.live_recordings())
    for recording, files in store.files.of_recordings(live[: 2 * copied]).items():
        store.checks.set_contents(recording, contents.VERSION, [(file, bare) for file in files])
    rest = chance.sample(live[2 * copied :], 2 * int(0.08 * tracks))
    covers = dict(zip(rest[::2], rest[1::2], strict=True))
    for recording in live:
        keys = " ".join(sorted(titles.get(recording, ())))
        found = {}
        if other := covers.get(recording):
            score = chance.uniform(6, 12)
            found[other] = PairScore(score, score / 2, True)
            edge = Edge(score, a=recording, b=other, query_span=(0, 3), match_span=(0, 3))
            store.edges.add(edge, f"ranker {RANKER_VERSION}")
        store.scores.record(recording, SearchRecord(RANKER_VERSION, tracks, originals, keys), found)


@contextmanager
def running(folder: Path, *arguments: str) -> Iterator[Json]:
    """Run a command that serves, and give the line that it prints once it answers."""
    (folder / "config.toml").write_text("report_every_hours = 0\n")
    places = "--state", folder / "state", "--config", folder / "config.toml"
    command = [sys.executable, "-m", "coverd", *arguments, "--json", *places]
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


def open_page(page: Page, url: str, ready: str) -> float:
    """The time from navigation until a frame holds the element `ready`, by the browser's clock."""
    page.set_default_timeout(120_000)
    page.add_init_script(f"""(function look() {{
        if (document.querySelector({ready!r})) window.readyAfter = performance.now() / 1000;
        else requestAnimationFrame(look);
    }})()""")
    page.goto(url, wait_until="commit")
    return page.wait_for_function("() => window.readyAfter").json_value()


def type_in(page: Page, text: str) -> float:
    """From the last key until the results are on the page, with the pause that typing gets."""
    script = """(text) => new Promise((resolve) => {
        const [box, started] = [document.getElementById("search"), performance.now()];
        new MutationObserver(() => resolve((performance.now() - started) / 1000))
            .observe(document.getElementById("found"), { childList: true });
        box.value = text;
        box.dispatchEvent(new Event("input"));
    })"""
    return page.evaluate(script, text)


def answer(page: Page, key: str) -> float:
    """From a key until another question is on the page."""
    script = """(key) => new Promise((resolve) => {
        const [notice, started] = [document.getElementById("notice"), performance.now()];
        new MutationObserver(() => resolve((performance.now() - started) / 1000))
            .observe(notice, { childList: true });
        document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    })"""
    return page.evaluate(script, key)


def like(database: sqlite3.Connection, text: str) -> float:
    started = time.perf_counter()
    held = "title || ' ' || artist || ' ' || album || ' ' || d.path || '/' || name LIKE ?"
    words = [f"%{word}%" for word in text.split()]
    database.execute(
        "SELECT f.id, count(*) OVER () FROM files f JOIN folders d ON d.id = f.folder "
        f"WHERE {' AND '.join([held] * len(words))} ORDER BY title LIMIT 50",
        words,
    ).fetchall()
    return time.perf_counter() - started


def show(what: str, times: list[float], peer: list[float]) -> None:
    median, theirs = statistics.median(times), statistics.median(peer)
    print(
        f"{what}: first {times[0]:.2f} s, median {median:.2f} s, slowest {max(times):.2f} s; "
        f"the peer's median {theirs:.2f} s, ratio {median / theirs:.2f}"
    )


def measure(folder: Path) -> None:
    with ExitStack() as stack:
        daemon = stack.enter_context(
            Client(stack.enter_context(running(folder, "serve"))["socket"])
        )
        while not daemon.status()["idle"]:
            time.sleep(1)
        url = stack.enter_context(running(folder, "web", "--port", "0"))["url"]
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=chromium)
        opened, saved = [], []
        for _ in range(5):
            with browser.new_page() as page:
                opened.append(open_page(page, url, "#queue [aria-current=true]"))
                page.wait_for_function("() => document.querySelector('#results li')")
            while not daemon.status()["idle"]:
                time.sleep(1)
            with browser.new_page() as page:
                saved.append(open_page(page, (folder / "saved.html").as_uri(), ".group"))
        show("until the first question", opened, saved)

        process = psutil.Process(daemon.hello()["pid"])
        with browser.new_page() as page:
            open_page(page, url, "#queue [aria-current=true]")
            before, times = sum(process.cpu_times()[:2]), []
            for key in "kkkkuuuu":
                times.append(answer(page, key))
                time.sleep(1)
            show("an answer or an undo", times, saved)
            while daemon.call("review", limit=1)["outdated"]:
                time.sleep(5)
            cost = sum(process.cpu_times()[:2]) - before
            print(f"the daemon's CPU time for those, and for remaking the questions: {cost:.0f} s")

        review = daemon.call("review", show="pair", limit=2)
        print(f"questions: {review['counts']}")
        known = [question["pairs"][0]["a"] for question in review["questions"]]
        searches = [file[key] for file in known for key in ("title", "artist")]
        searches += ["a", "the", "flac", "la ro", "кро", "no such words"]
        page = browser.new_page()
        open_page(page, f"{url}#explore", "#results li")
        database = stack.enter_context(closing(sqlite3.connect(folder / "state" / FILE_NAME)))
        peer = [like(database, text) for text in searches]
        times, costs = [], []
        for text in searches:
            before = sum(process.cpu_times()[:2])
            times.append(type_in(page, text))
            costs.append(sum(process.cpu_times()[:2]) - before)
        show("a search", times, peer)
        print(f"the daemon's CPU time for the costliest search: {max(costs):.2f} s")


def build(folder: Path, tracks: int) -> None:
    with Searcher(folder / "state") as searcher:
        with searcher.store.transaction():
            fill(searcher.store, folder / "music", tracks)
        searcher.refresh(wait=True)
        started = time.process_time()
        report = Reporter(searcher, str(folder / "reports")).report()
        print(f"a report takes {time.process_time() - started:.0f} s of CPU time")
    (folder / "saved.html").write_bytes(render(report, "html"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=100_000)
    parser.add_argument("--keep", metavar="DIR", help="build the library here, or use it again")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.keep or scratch).absolute()
        if not (folder / "saved.html").exists():
            build(folder, given.tracks)
        measure(folder)


if __name__ == "__main__":
    main()
