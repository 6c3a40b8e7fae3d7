"""From plays and pauses to entries, on plain data."""

from itertools import pairwise
from types import SimpleNamespace

import pytest

from coverindex.ranker.results import Comparison
from coverindex.timeline import layout
from coverindex.timeline.plays import Play
from coverindex.timeline.sound import Stretch

pytestmark = pytest.mark.quick


def play(track, heard, place=0, *, score, clear=None, duration=200, online=True):
    file = SimpleNamespace(recording=track, duration=duration, online=online)
    places = place, place + heard[1] - heard[0]
    return Play(file, heard, places, Comparison(score, 1.0, 0, 1.0), clear)


def record(track, heard, place=0, clear=None, **file):
    return play(track, heard, place, score=0.7, clear=clear or heard, **file)


def cover(track, heard, place=0, score=8.0):
    return play(track, heard, place, score=score)


def laid_out(plays, pauses=(), end=600, dip=None):
    edges = [0, *(time for pause in pauses for time in pause), end]
    stretches = [Stretch(*span, at % 2 == 0) for at, span in enumerate(pairwise(edges))]
    songs = layout.songs(plays, stretches, lambda it: dip if dip and it[0] < dip < it[1] else None)
    return [
        (it.best.file.recording if isinstance(it, layout.Song) else it.is_music, it.start, it.end)
        for it in layout.filled(songs, stretches, 0)
    ]


def songs(*arguments, **options):
    return [it for it in laid_out(*arguments, **options) if isinstance(it[0], str)]


def test_what_lies_between_records_is_filled_and_a_sliver_is_not_listed():
    plays = [record("a", (1, 100)), record("b", (102, 200)), record("c", (300, 600), duration=400)]
    assert laid_out(plays, [(201, 230)]) == [
        *[("a", 0, 102), ("b", 102, 200)],
        *[(False, 200, 230), (True, 230, 300), ("c", 300, 600)],
    ]


def test_a_record_keeps_its_fade_out():
    assert songs([record("a", (0, 195))]) == [("a", 0, 200)]


def test_blended_records_overlap_only_where_both_are_clear():
    plays = [record("a", (0, 120), clear=(0, 110)), record("b", (90, 200), clear=(100, 200))]
    assert songs(plays, end=200) == [("a", 0, 110), ("b", 100, 200)]


def test_a_record_that_is_talked_over_is_one_entry_and_one_played_again_is_two():
    assert songs([record("a", (0, 60)), record("a", (90, 200), 90)]) == [("a", 0, 200)]
    again = [record("a", (0, 200)), record("a", (205, 405))]
    assert songs(again) == [("a", 0, 200), ("a", 205, 405)]


def test_the_record_is_named_before_its_covers_a_mix_and_an_offline_copy():
    rivals = [
        cover("version", (0, 100), score=20.0),
        record("mix", (0, 100), duration=3000),
        record("offline", (0, 100), online=False),
    ]
    assert songs([*rivals, record("a", (0, 100))]) == [("a", 0, 100)]


def test_a_cover_reaches_from_pause_to_pause_beyond_its_alignment():
    assert songs([cover("a", (130, 230), 25)], [(80, 100), (320, 340)]) == [("a", 100, 320)]


def test_a_short_break_within_a_cover_does_not_end_it():
    assert songs([cover("a", (0, 100))], [(150, 153), (220, 240)]) == [("a", 0, 220)]


def test_a_cover_lasts_while_its_last_chord_dies_away():
    assert songs([cover("a", (0, 190))], [(200, 230)], dip=205) == [("a", 0, 205)]


def test_covers_with_no_pause_between_them_meet_at_the_lull():
    plays = [cover("a", (0, 150)), cover("b", (260, 400), 50)]
    assert songs(plays, end=400, dip=215) == [("a", 0, 215), ("b", 215, 400)]


def test_a_last_chorus_that_aligns_with_the_first_is_no_second_performance():
    assert songs([cover("a", (0, 140)), cover("a", (150, 190), 20)], [(142, 148), (195, 220)]) == [
        ("a", 0, 195)
    ]
    twice = [cover("a", (0, 190)), cover("a", (220, 410))]
    assert songs(twice, [(200, 220), (420, 440)]) == [("a", 0, 200), ("a", 220, 420)]


@pytest.mark.parametrize(
    ("level", "score", "is_record"), [(0.3, 6.0, True), (0.3, 18.0, False), (0.7, 18.0, True)]
)
def test_a_faint_line_is_the_record_only_in_noisy_sound(level, score, is_record):
    line = play("a", (0, 200), score=level, clear=(0, 200))
    assert layout.Song([line, cover("a", (0, 200), score=score)]).is_record == is_record
