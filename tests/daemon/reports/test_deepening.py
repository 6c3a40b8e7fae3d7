"""The longer search of an idle daemon, in a library where the first search misses a cover."""

import pytest

from coverd.config.settings import Settings
from coverd.reports import deepening
from coverd.reports.background import BackgroundReporter
from coverindex import Features
from coverindex.features.model import FRAME_SECONDS
from coverindex.kernels.threads import on_one_core
from coverindex.search.matcher import Findings
from coverindex.search.searcher import Searcher
from coverindex.search.tunables import LEAST_JUDGED, REPORT
from support.daemon import wait_for
from support.songs import filler

TRACKS = REPORT.most_judged + 3


@pytest.fixture
def searcher(tmp_path, monkeypatch):
    with Searcher(tmp_path / "state") as searcher:
        for number in range(TRACKS - 1):
            searcher.add_features(f"{number:02}", filler(number))
        cover = Features.from_chroma(filler(0).chroma + filler(99).chroma, FRAME_SECONDS)
        searcher.add_features("99", cover)
        monkeypatch.setattr(searcher.matcher, "neighbours", lambda *_: Findings({}, {}))
        yield searcher


def covers(reporter):
    return [sorted(it["path"] for it in group["files"]) for group in reporter.report()["covers"]]


def run(reporter, until):
    reporter.start()
    try:
        wait_for(lambda: reporter.idle and reporter.status()["deepening"] == until)
    finally:
        reporter.stop()


def test_it_finds_the_cover_and_is_not_repeated_after_a_restart(searcher, tmp_path, monkeypatch):
    monkeypatch.setattr(deepening, "QUIET_SECONDS", 0)
    events, settings = [], Settings(report_every_hours=0)
    assert covers(BackgroundReporter(searcher, tmp_path)) == []
    run(
        BackgroundReporter(
            searcher, tmp_path, settings, on_event=lambda name, _: events.append(name)
        ),
        0,
    )
    assert events.count("version_found") == 1
    assert covers(restarted := BackgroundReporter(searcher, tmp_path)) == [["00", "99"]]
    assert restarted.status()["deepening"] == 0


def test_strangers_that_only_it_finds_are_kept_only_beside_a_find(searcher):
    recording = {it: searcher.store.files.lookup(it).recording for it in ("00", "01", "99")}
    searcher.refresh()
    assert searcher.matcher.overlooked(recording["01"], on_one_core).scores == {}
    find, *crowd = searcher.matcher.overlooked(recording["00"], on_one_core).scores
    assert (find, len(crowd)) == (recording["99"], LEAST_JUDGED)


def test_it_waits_for_a_long_quiet_and_the_daemon_is_idle_meanwhile(searcher, tmp_path):
    run(BackgroundReporter(searcher, tmp_path, Settings(report_every_hours=0)), TRACKS)
    assert covers(BackgroundReporter(searcher, tmp_path)) == []


def test_it_can_be_turned_off(searcher, tmp_path, monkeypatch):
    monkeypatch.setattr(deepening, "QUIET_SECONDS", 0)
    run(
        BackgroundReporter(searcher, tmp_path, Settings(report_every_hours=0, deep_search=False)), 0
    )
    searches = searcher.store.scores.searches(searcher.store.files.live_recordings())
    assert {it.is_deep for it in searches.values()} == {False}
