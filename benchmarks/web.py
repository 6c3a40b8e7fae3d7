"""Time the live page on a large simulated library, in Chromium, beside two peers.

Usage: python benchmarks/web.py [--tracks 100000] [--keep DIR]

The page and the search read rows, tags and the last report's questions, and never features. So the
store is filled through its own calls with tagged albums whose tracks each have a few seconds of
random chroma, and are marked as searched. Their folder is offline, so nothing is played. The report
is made up, in the real report's form: 15% of the files are copies, half of them in whole albums,
8% are covers, and the possible pairs are at their limit. One name in five is not ASCII. A real
daemon and a real `coverd web` serve it all.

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
from coverd.reports.review import Review
from coverindex import Features
from coverindex.features.model import FRAME_SECONDS
from coverindex.report.tracks import describe
from coverindex.report.types import SECTIONS
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.searcher import Searcher
from coverindex.store import FILE_NAME, Store
from coverindex.store.scans import Content, ScannedFile
from coverindex.store.scores import SearchRecord

ALBUM = 12
ROOT = "/simulated/music"
SYLLABLES = ["la", "mor", "ven", "ti", "sha", "ro", "nel", "ka", "dun", "bri", "o", "the", "ly"]
FOREIGN = ["é", "ö", "ña", "кро", "вич", "山", "ø"]
MATCH = {
    "relation": "cover",
    "score": 7.5,
    "transpose_semitones": 2.0,
    "tempo_ratio": 1.05,
    "query_span": [0.0, 3.0],
    "match_span": [0.0, 3.0],
    "same_recording": False,
    "confirmed": False,
    "differences": [],
    "evidence": {"audio": 3.2, "melody": 1.1, "crowd": 0.3, "title": None},
    "explanation": "They have similar chords and tune.",
    "caution": None,
    "copy_of": None,
}


def name(chance: random.Random) -> str:
    syllables = SYLLABLES + FOREIGN * (chance.random() < 0.2)
    words = ("".join(chance.choices(syllables, k=3)) for _ in range(chance.randint(1, 4)))
    return " ".join(words).title()


def fill(store: Store, tracks: int) -> None:
    chance, noise = random.Random(1), np.random.default_rng(1)
    store.roots.claim([ROOT])
    with store.transaction():
        for number in range(tracks):
            if number % ALBUM == 0:
                artist, album = name(chance), name(chance)
                folder = f"{ROOT}/{artist}/{number // ALBUM} {album}"
            title = name(chance)
            features = Features.from_chroma(noise.random((12, 24)) ** 4, FRAME_SECONDS)
            recording = store.recordings.add(number.to_bytes(16), features)
            file = f"{number % ALBUM + 1:02} {title}.flac"
            size = chance.randint(4, 40) * 10**6
            entry = ScannedFile(file, number.to_bytes(8), size, 1, number, False)
            form = "flac", True, 900_000, 44100, 2, 16, None
            store.scans.put(folder, entry, Content(recording, title, artist, album, *form))
        for recording, keys in store.titles.all().items():
            done = SearchRecord(RANKER_VERSION, tracks, tracks, " ".join(sorted(keys)))
            store.scores.record(recording, done, {})


def made_up_report(store: Store) -> Json:
    chance = random.Random(2)
    records = store.files.of_recordings(store.files.live_recordings())
    files = [describe(records[recording][0]) for recording in sorted(records)]
    report: Json = {section: [] for section in (*SECTIONS, "albums")}

    def matched(a: Json, b: Json, **more: object) -> Json:
        return b | MATCH | {"query_path": a["path"], "match_path": b["path"]} | more

    def copies(a: Json, b: Json) -> Json:
        role = "review" if chance.random() < 0.1 else "spare"
        spectra = {"step_hz": 250, "kept": [-30] * 88, "this": [-30] * 64}
        advice = {"why": "This file lacks treble.", "frees_bytes": b["size"], "spectra": spectra}
        both = [
            a | {"role": "keep", "why": "It is lossless."},
            matched(a, b, relation="duplicate", confidence=1.0, role=role, **advice),
        ]
        return {"keep": a["path"], "reclaimable_bytes": b["size"], "files": both}

    def folder(tracks: list[Json], role: str) -> Json:
        paths = [track["path"] for track in tracks]
        facts = {"why": "It has no more.", "tracks": ALBUM, "missing": 0, "codecs": ["flac"]}
        place = {"path": os.path.dirname(paths[0]), "files": paths, "role": role}
        return facts | place | {"frees_bytes": sum(track["size"] for track in tracks)}

    albums = int(0.075 * len(files) / ALBUM)
    for first in range(0, 2 * ALBUM * albums, 2 * ALBUM):
        kept, spare = files[first : first + ALBUM], files[first + ALBUM : first + 2 * ALBUM]
        report["duplicates"] += map(copies, kept, spare)
        folders = [folder(kept, "keep"), folder(spare, "spare")]
        facts = {"title": kept[0]["album"], "artist": kept[0]["artist"], "reason": "lossless"}
        report["albums"].append(facts | {"reclaimable_bytes": 10**8, "folders": folders})
    rest = iter(files[2 * ALBUM * albums :])
    report["duplicates"] += (copies(next(rest), next(rest)) for _ in range(albums * ALBUM))
    for section, pairs, confidences in (
        ("covers", int(0.08 * len(files)), (0.8, 1.0)),
        ("possible", min(1000, len(files) // 100), (0.1, 0.5)),
    ):
        for _ in range(pairs):
            a, b = (next(rest) | {"duplicates": []} for _ in range(2))
            confidence = chance.uniform(*confidences)
            report[section].append({"files": [a, matched(a, b, confidence=confidence)]})
    summary = {"files": len(files), "recordings": len(files), "reclaimable_bytes": 10**11}
    return report | {"created": "2026-01-01T00:00:00Z", "warnings": [], "summary": summary}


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


def measure(folder: Path, searches: list[str]) -> None:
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
                opened.append(open_page(page, url, "#confirm:enabled[aria-pressed]"))
                page.wait_for_function("() => document.querySelector('#results li')")
            with browser.new_page() as page:
                saved.append(open_page(page, (folder / "saved.html").as_uri(), ".group"))
        show("until the first question", opened, saved)

        page = browser.new_page()
        open_page(page, f"{url}#explore", "#results li")
        database = stack.enter_context(closing(sqlite3.connect(folder / "state" / FILE_NAME)))
        peer = [like(database, text) for text in searches]
        process, times, costs = psutil.Process(daemon.hello()["pid"]), [], []
        for text in searches:
            before = sum(process.cpu_times()[:2])
            times.append(type_in(page, text))
            costs.append(sum(process.cpu_times()[:2]) - before)
        show("a search", times, peer)
        print(f"the daemon's CPU time for the costliest search: {max(costs):.2f} s")


def build(folder: Path, tracks: int) -> None:
    with Searcher(folder / "state") as searcher:
        fill(searcher.store, tracks)
        searcher.refresh(wait=True)
        report = made_up_report(searcher.store)
        Review(searcher.store).replace(report, searcher.store.files.generation())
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
        with Store(folder / "state") as store:
            page = Review(store).page("pair", 0, 4)
            print(f"{store.files.status()['files']} tracks; questions: {dict(page['counts'])}")
        known = [question["pairs"][0]["a"] for question in page["questions"]]
        searches = [file[key] for file in known for key in ("title", "artist")]
        measure(folder, [*searches, "a", "the", "flac", "la ro", "кро", "no such words"])


if __name__ == "__main__":
    main()
