"""The search of a large library, which scores only the candidates that stand out."""

import numpy as np
import pytest

from coverd.reports.reporter import Reporter
from coverindex import Features
from coverindex.features.model import FRAME_SECONDS
from coverindex.ranker.model import MODEL
from coverindex.ranker.results import PairScore
from coverindex.search import matcher, prescoring, screening, tunables
from coverindex.search.cascade import Search
from coverindex.search.matches import RANKER_VERSION
from coverindex.search.screening import screen_of, screened
from coverindex.search.searcher import Searcher
from support.songs import filler, song

STRANGERS = 60


def estimates(*scores, shifted=0.5):
    return {at: PairScore(it, it, False, shifted=shifted) for at, it in enumerate(scores)}


@pytest.mark.quick
@pytest.mark.parametrize(
    ("scores", "contenders"),
    [
        ((3.3, 3.1, 3.0, 2.9, 2.8, 2.8, 2.7, 2.6), []),
        ((6.5, 3.1, 3.0, 2.9, 2.8, 2.8, 2.7, 2.6), [0]),
        # The same lead is no lead in a denser crowd.
        ((4.0, 1.5, 1.4, 1.3, 1.2, 1.2, 1.1, 1.0), [0]),
        ((4.0, 3.1, 3.0, 2.9, 2.8, 2.8, 2.7, 2.6), []),
        # Three versions do not hide each other.
        ((6.2, 6.1, 6.0, 2.9, 2.8, 2.8, 2.7, 2.6), [0, 1, 2]),
    ],
)
def test_those_that_could_be_versions_contend(scores, contenders):
    found = screened(given := estimates(*scores))
    assert found.contenders == contenders
    crowd = [MODEL.strength(given[at]) for at in range(len(contenders), len(contenders) + 5)]
    assert np.mean(crowd) < found.crowd < np.mean(crowd) + 1.5


@pytest.mark.quick
def test_with_slack_a_near_miss_contends():
    given = estimates(4.7, 3.1, 3.0, 2.9, 2.8, 2.8, 2.7, 2.6)
    assert [screened(given, slack).contenders for slack in (0.0, 1.5)] == [[], [0]]


@pytest.mark.quick
def test_copies_or_a_family_leave_no_crowd_but_songs_on_one_loop_are_one():
    assert screened(estimates(20, 20, 19, 19, 18, 3, 3, 3)) is None
    assert screened(estimates(*[4.5] * 8, shifted=0.2)) is None
    assert screened(estimates(*[4.5] * 8, shifted=0.8)).contenders == []


@pytest.mark.quick
def test_the_shortlist_grows_with_the_library():
    assert [screen_of(it).shortlisted for it in (4000, 16_000, 10**6)] == [150, 240, 300]


def stock_song(number):
    """It shares sections with many others, which are its crowd, but never two in a row."""
    parts = (7 * number + (number + 1) * np.arange(14)) % (STRANGERS + 1)
    chroma = np.vstack([filler(5000 + part, 30).chroma for part in parts])
    return Features.from_chroma(chroma + 0.9 * filler(number, 420).chroma, FRAME_SECONDS)


def blurred(features, noise, take=1):
    chroma = features.chroma + noise * filler(9000 + take, 420).chroma[: len(features.chroma)]
    return Features.from_chroma(chroma, FRAME_SECONDS)


@pytest.fixture
def searcher(tmp_path, monkeypatch):
    monkeypatch.setattr(tunables, "SCREENED_LIBRARY", STRANGERS)
    with Searcher(tmp_path) as searcher:
        with searcher.store.transaction():
            for number in range(STRANGERS):
                searcher.add_features(f"{number:02}", stock_song(number))
        yield searcher


def groups(searcher):
    """Those with a named track. Two of the numbered ones share enough to be a borderline pair."""
    report = Reporter(searcher, searcher.store.state_dir).report()
    found = (sorted(it["path"] for it in group["files"]) for group in report["covers"])
    return sorted(names for names in found if not all(map(str.isdigit, names)))


def search_of(searcher, name):
    recording = searcher.store.files.lookup(name).recording
    scores = searcher.store.scores
    return scores.search_of(recording), scores.of(recording, RANKER_VERSION)


def test_a_report_finds_the_cover_and_scores_little_else(searcher, monkeypatch):
    searcher.add_features("cover", blurred(stock_song(7), 1.0))
    assert groups(searcher) == [["07", "cover"]]
    searches = [search_of(searcher, f"{number:02}") for number in range(STRANGERS)]
    assert sum(search.guessed_crowd is not None for search, _ in searches) > 0.8 * STRANGERS
    assert np.median([len(scores) for _, scores in searches]) < tunables.LEAST_JUDGED

    (stored,) = searcher.query("cover")
    assert stored.evidence["crowd"] < 0
    monkeypatch.setattr(searcher.matcher, "recall", lambda *_: None)
    assert searcher.query("cover") == [stored]
    assert [it.path for it in searcher.query(blurred(stock_song(8), 1.0, take=2))] == ["08"]
    assert len(searcher.query("cover", include_unrelated=True)) == 10


def test_a_track_with_no_crowd_is_screened_again_with_slack(searcher, monkeypatch):
    alone = Features.from_chroma(np.eye(12)[np.arange(300) % 12], 0.5)
    recordings, slacks, screen = (1, searcher.add_features("alone", alone)), [], Search.screen
    monkeypatch.setattr(Search, "screen", lambda *it: slacks.append(it[1].slack) or screen(*it))
    searcher.refresh()
    crowded, lone = (searcher.matcher.neighbours(it).guessed_crowd for it in recordings)
    assert lone < tunables.SCREEN.least_crowd < crowded
    assert slacks == [0, 0, tunables.QUERY_SCREEN.slack]


@pytest.mark.parametrize("tempo", [0.65, 1.55])
def test_a_cover_at_a_tempo_beyond_the_prescores_is_found(searcher, tempo):
    searcher.add_features(
        "cover", Features.from_chroma(stock_song(7).chroma, FRAME_SECONDS / tempo)
    )
    assert groups(searcher) == [["07", "cover"]]


def test_a_slow_disk_cuts_short_the_deep_search_and_no_other(searcher, monkeypatch):
    monkeypatch.setattr(prescoring, "_IN_MEMORY", 10)
    deep = tunables.DEEP._replace(reading_seconds=0.0)
    searcher.refresh()
    assert searcher.matcher.neighbours(1, budget=tunables.DEEP).guessed_crowd is None
    monkeypatch.setattr(tunables, "SCREENED_LIBRARY", 1000)
    found = [searcher.matcher.neighbours(1, budget=it) for it in (deep, tunables.REPORT)]
    assert len(found[0].scores) <= 10 < len(found[1].scores)


def test_many_versions_are_not_taken_for_a_crowd(searcher):
    names = [f"take {take:02}" for take in range(20)]
    for take, name in enumerate(names):
        searcher.add_features(name, blurred(filler(1234, 420), 1.6, take))
    assert groups(searcher) == [names]


def test_a_song_that_comes_later_finds_its_copy_its_excerpt_and_its_chroma(searcher, monkeypatch):
    lenient = tunables.SCREEN._replace(least_crowd=-10)
    for module in (screening, matcher):
        monkeypatch.setattr(module, "SCREEN", lenient)
    whole = song(1, seconds=120.0)
    searcher.add_features("copy", whole.cut(0.5))
    searcher.add_features("excerpt", whole.cut(40, 20))
    searcher.add_features("chroma", Features.from_chroma(whole.chroma, FRAME_SECONDS))
    groups(searcher)
    searcher.add_features("whole", whole)
    groups(searcher)
    assert search_of(searcher, "whole")[0].guessed_crowd is not None
    found = {it.path: it.relation for it in searcher.query("whole")}
    assert found == {"copy": "duplicate", "excerpt": "excerpt", "chroma": "cover"}
    assert "whole" in [it.path for it in searcher.query(searcher.read("chroma").features)]
