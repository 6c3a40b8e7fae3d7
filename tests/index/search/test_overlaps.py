"""Words in a library: as candidates, as evidence, and in its songs."""

import pytest

from coverd.reports.reporter import Reporter
from coverd.sample import perform, write
from coverindex.search.searcher import Searcher
from coverindex.songs.links import read_links
from support.lyrics import ENGINE, HARBOUR, LANTERN, lrc
from support.songs import filler, song

MISHEARD = HARBOUR.replace("brother", "mother").replace("kitchen", "chicken").replace("Sun", "Mon")


@pytest.fixture
def searcher(tmp_path):
    with Searcher(tmp_path / "state") as searcher:
        yield searcher


def add(searcher, name, features, *, heard=None, written=""):
    recording = searcher.add_features(name, features)
    searcher.store.lyrics.put_external(name, written)
    if heard is not None:
        searcher.store.lyrics.put_transcript(recording, "a model", heard)
    return recording


def sections(searcher):
    report = Reporter(searcher, searcher.store.state_dir).report()
    return {
        name: sorted("".join(sorted(it["path"] for it in group["files"])) for group in report[name])
        for name in ("covers", "possible", "duplicates", "variants")
        if report[name]
    }


@pytest.mark.parametrize(
    ("one", "other"), [(HARBOUR, MISHEARD), (LANTERN, LANTERN.replace("厨房", "花园"))]
)
def test_words_find_a_cover_that_no_search_by_sound_scores(searcher, one, other):
    for number in range(60):
        searcher.add_features(f"{number}", filler(number))
    a = add(searcher, "a", filler(100), heard=one)
    scored = searcher.matcher.neighbours(a).scores
    b = min(set(range(1, 61)) - scored.keys())
    searcher.store.lyrics.put_transcript(b, "a model", other)
    (match,) = searcher.query("a")
    assert (match.recording, match.relation) == (b, "cover")
    assert match.evidence["lyrics"] > 10 and match.shared_line in one.split("\n")
    assert b in searcher.matcher.neighbours(a).scores
    assert searcher.query("a", start=5, duration=40) == []


def test_reports_and_songs_follow_the_words(searcher):
    add(searcher, "a", filler(1), heard=HARBOUR)
    b = add(searcher, "b", filler(2))
    add(searcher, "c", filler(3), heard=ENGINE)
    for heard, covers in ("", None), (MISHEARD, ["ab"]), (LANTERN, None):
        searcher.store.lyrics.put_transcript(b, "a model", heard)
        assert len(searcher.query("a")) == bool(covers)
        Reporter(searcher, searcher.store.state_dir).complete_songs()
        lines = [edge.shared_line for edge in read_links(searcher.store).edges]
        assert [line in HARBOUR for line in lines] == [True] * bool(covers)
        assert sections(searcher).get("covers") == covers
        assert [it.shared_line for it in searcher.query("a")] == lines


def test_written_words_are_a_doubt_until_each_track_is_heard_to_have_them(searcher):
    first, last = HARBOUR[: len(HARBOUR) // 2], HARBOUR[len(HARBOUR) // 2 :]
    add(searcher, "a", filler(1), written=HARBOUR, heard=first)
    b = add(searcher, "b", filler(2), written=HARBOUR, heard="")
    assert sections(searcher) == {"possible": ["ab"]}
    searcher.store.lyrics.put_transcript(b, "a model", last)
    assert sections(searcher) == {"covers": ["ab"]}


def test_one_text_on_many_tracks_joins_none(searcher):
    for number in range(10):
        add(searcher, str(number), filler(number), written=HARBOUR)
    assert sections(searcher) == {}


def test_the_tracks_of_one_album_are_judged_without_their_words(searcher):
    add(searcher, "a", filler(1), heard=HARBOUR)
    add(searcher, "b", filler(2), heard=HARBOUR)
    searcher.store.db.rows("UPDATE files SET album = 'An audiobook'")
    assert sections(searcher) == {}


@pytest.mark.parametrize(("name", "counts"), [("new.flac", True), ("new (karaoke).flac", False)])
def test_a_file_outside_the_library_brings_its_own_lyrics(searcher, tmp_path, name, counts):
    add(searcher, "a", song(1), written=HARBOUR)
    write(path := tmp_path / name, perform(1, performer=1, seconds=60))
    path.with_suffix(".lrc").write_text(lrc(HARBOUR))
    (match,) = searcher.query(str(path))
    assert bool(match.evidence["lyrics"]) == bool(match.shared_line) == counts


def test_words_that_are_too_few_for_a_cover_put_a_track_first_among_the_unrelated(searcher):
    for number in range(20):
        searcher.add_features(f"{number}", filler(number))
    add(searcher, "a", filler(100), heard=HARBOUR)
    add(
        searcher,
        "b",
        filler(101),
        heard=f"sold his fiddle for a ticket\n{ENGINE}\nwagon full of clover",
    )
    first = searcher.query("a", include_unrelated=True)[0]
    assert (first.path, first.relation) == ("b", "unrelated") and first.query_span
