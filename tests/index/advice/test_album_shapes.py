"""Albums as people really keep them, on plain data."""

from dataclasses import replace

import pytest

from coverindex.advice.albums.names import name_position
from coverindex.audio.contents import Contents
from support.advice import advice_on, album, copy, roles, spares

pytestmark = pytest.mark.quick


def changed(one, **fields):
    return replace(one, file=replace(one.file, **fields))


@pytest.mark.parametrize(
    ("name", "position"),
    [
        ("tb1997-05-08d1t04", (1, 4)),
        ("gd77-05-08d204", (2, 4)),
        ("band2001.11.30.s2_07 Harbour", (2, 7)),
        ("band1997-05-08t12", (None, 12)),
        ("1997-05-08 03 Harbour", (None, 3)),
        ("show_d2t3", (2, 3)),
        ("Radio show 1997-05-08", None),
        ("show_1997_0508_103", (1, 3)),
        ("band19970508t02", (None, 2)),
        ("II. Adagio", (None, 2)),
        ("Symphony No. 5 - XIV. Finale", (None, 14)),
        ("I Will", None),
        ("Tale, Chapter 7", (None, 7)),
    ],
)
def test_a_name_gives_its_place_and_a_date_is_none(name, position):
    assert name_position(f"/m/{name}.flac") == position


def test_a_taped_show_keeps_its_tracks():
    show = [copy(f"Show/tb1997-05-08d1t0{n}.mp3", 10 * n + 2, 128) for n in (1, 2, 3)]
    assert not spares(advice_on([*show, copy("Favourites/live.flac", 21)]))


@pytest.mark.parametrize("bonus", [1, 2])
def test_a_folder_inside_an_albums_own_is_a_part_of_it(bonus):
    places = [*(f"{n:02}" for n in range(1, 5 - bonus)), *(f"Bonus/0{n + 1}" for n in range(bonus))]
    whole = [copy(f"Lines/{at}.x", 10 * n + 1, album="Lines") for n, at in enumerate(places, 1)]
    assert len(spares(advice_on(whole + album("Car/Lines", 2, 128, tracks=4)))) == 4


def test_a_copy_of_an_album_inside_its_folder_is_still_a_copy():
    assert spares(advice_on(album("Lines", 1) + album("Lines/mp3", 2, 128))) == {
        f"Lines/mp3/0{n}.x" for n in (1, 2, 3)
    }


def test_two_artists_albums_of_one_name_are_two_albums():
    files = [
        changed(one, artist=artist, recording=one.recording + 100 * number)
        for number, artist in enumerate(("Band", "Others"))
        for one in album(f"Music/{artist}", 1) + album(f"Car/{artist}", 2, 128)
    ]
    advice = advice_on(files)
    assert (len(advice.albums), len(spares(advice))) == (2, 6)


def test_a_recording_fills_two_places_that_only_the_tags_tell_apart():
    def box(discs):
        twins = zip(("02 Harbour", "02 Harbour.1"), discs, strict=True)
        again = [
            copy(f"Box/{name}.x", 21, album="Box", contents=Contents(track=2, disc=disc))
            for name, disc in twins
        ]
        return advice_on(again + [copy(f"Box/0{n}.x", 10 * n, album="Box") for n in (1, 3, 4)])

    assert not spares(box((1, 2)))
    assert spares(box((1, 1))) == {"Box/02 Harbour.1.x"}


@pytest.mark.parametrize(("seconds", "count"), [((2, 2), 3), ((2, 3), 0), ((60, 60), 0)])
def test_an_interlude_that_is_too_short_to_match_stays_by_itself(seconds, count):
    good = changed(copy("Good/04.x", 100, album="Lines"), duration=seconds[0])
    poor = changed(copy("Poor/04.x", 200, 128, "Lines"), duration=seconds[1])
    advice = advice_on([*album("Good", 1), good, *album("Poor", 2, 128), poor])
    assert len(spares(advice)) == count and roles(advice)["Poor/04.x"] != "spare"
