"""The rules of the advice, on plain data."""

import pytest

from coverindex.advice.reasons import Hold, Loss, Standing
from coverindex.audio.art import Picture
from coverindex.audio.contents import Contents
from coverindex.quality.reasons import Criterion, Doubt, Flaw
from coverindex.store.mounts import Mount, Sighting
from support.advice import advice_on, album, copy, edge, grouped, roles, rows, spares

pytestmark = pytest.mark.quick

THREE = [copy("a.flac", 1), copy("b.mp3", 2, 192), copy("c.mp3", 3, 128)]


def codes(advice, path):
    return [(reason.code, reason.side) for reason in rows(advice)[path].why]


def test_the_best_file_is_kept_and_each_spare_names_its_own_flaw():
    advice = advice_on(THREE)
    assert roles(advice) == {"a.flac": "keep", "b.mp3": "spare", "c.mp3": "spare"}
    assert codes(advice, "a.flac") == [(Criterion.LOSSLESS, 0)]
    assert codes(advice, "b.mp3") == [(Flaw.LOSSY, 0)]


def test_a_duplicate_of_a_duplicate_is_not_in_the_group():
    assert grouped(advice_on(THREE, edges=[edge(1, 2), edge(2, 3)])) == [[1, 2], [3]]


@pytest.mark.parametrize("relation", ["excerpt", "cover"])
def test_other_relations_make_no_duplicates(relation):
    assert grouped(advice_on(THREE, edges=[edge(1, 2, relation)])) == [[1], [2], [3]]


def test_a_doubted_file_stays_and_stands_for_its_identical_files():
    advice = advice_on([*THREE, copy("b2.mp3", 2, 192)], doubted=[2])
    assert (spares(advice), roles(advice)["b.mp3"]) == ({"b2.mp3", "c.mp3"}, "review")
    assert codes(advice, "b.mp3") == [(Doubt.OTHER_MIX, 0), (Flaw.LOSSY, 0)]
    assert rows(advice)["b2.mp3"].stand_in.path == "/m/b.mp3"


def test_a_tie_goes_to_the_filed_copy_and_the_loser_is_told_so():
    advice = advice_on([copy("Downloads/a.flac", 1), copy("Band/a.flac", 1)])
    assert codes(advice, "Downloads/a.flac") == [(Standing.IDENTICAL, 0), (Criterion.FILED, 1)]


@pytest.mark.parametrize(
    ("facts", "code"),
    [
        ({"contents": Contents(pictures=(Picture("x", 9),))}, Loss.ONLY_ART),
        ({"contents": Contents(video=1, streams_digest="x")}, Loss.STREAMS),
        ({"contents": None}, Loss.UNREAD),
    ],
)
def test_a_file_that_holds_more_than_sound_stays(facts, code):
    advice = advice_on([THREE[0], copy("b.mp3", 2, 192, **facts)])
    assert not spares(advice) and codes(advice, "b.mp3")[0] == (code, 0)


def test_a_file_that_is_away_or_in_a_bin_stands_for_nothing():
    for facts in ({"present": False}, {"is_discarded": True}):
        assert roles(advice_on([copy("a.flac", 1, **facts), THREE[1]]))["b.mp3"] == "keep"


@pytest.mark.parametrize(("name", "modified"), [("A.flac", 900.0), ("b.flac", 51.0)])
def test_a_file_that_a_share_may_show_again_stays(name, modified):
    def seen(path, mount, name, modified):
        return copy(path, 1, sighting=Sighting(mount, name, 9, modified))

    others = [seen(f"{n}.flac", Mount(), f"{n}.flac", 100.0 * n) for n in range(1, 6)]
    shared = seen("nas/x.flac", Mount("/m/nas", "nfs"), name, modified)
    advice = advice_on([seen("a.flac", Mount(), "a.flac", 50.0), shared, *others])
    assert codes(advice, "nas/x.flac")[0] == (Hold.MAYBE_ONE_FILE, 0)
    assert len(spares(advice)) == len(others)


def test_an_album_goes_whole_or_not_at_all():
    good, poor = album("Good", 1), album("Poor", 2, 128)
    assert spares(advice_on(good + poor)) == {"Poor/01.x", "Poor/02.x", "Poor/03.x"}
    advice = advice_on(good + poor, doubted=[22])
    assert not spares(advice)
    assert [one.values.get("track") for one in rows(advice)["Poor/01.x"].why[:2]] == [None, "02.x"]


def test_the_fuller_copy_of_an_album_is_kept_and_a_better_part_stays_too():
    advice = advice_on(album("Whole", 2, 128) + album("Part", 1, tracks=2))
    assert [(one.album.folder, one.role) for one in advice.albums[0].copies] == [
        ("/m/Whole", "keep"),
        ("/m/Part", "review"),
    ]


def test_many_copies_of_an_album_are_one_group_and_a_compilation_is_none_of_them():
    copies = [track for n in range(9) for track in album(f"Rip {n}", 1)]
    hits = [copy(f"Hits/{n:02}.x", r, album="Hits") for n, r in enumerate((11, 71, 81), 1)]
    advice = advice_on(copies + hits)
    assert [len(group.copies) for group in advice.albums] == [9]
    assert len(spares(advice)) == 8 * 3 and not spares(advice) & {"Hits/01.x"}
