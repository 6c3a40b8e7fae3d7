"""Performances, ids and titles, on plain data."""

import pytest

from coverindex.songs.ids import assign_ids
from coverindex.songs.naming import song_title
from coverindex.songs.performances import Decided, Performance, find_songs
from coverindex.store.files import FileRecord
from support.advice import edge

pytestmark = pytest.mark.quick


def found(*edges, seconds=(), dismissed=(), told_apart=()):
    lengths = {it: 200.0 for one in edges for it in (one.a, one.b)} | dict(seconds)
    decided = Decided([], set(dismissed), {*dismissed, *told_apart})
    return sorted(map(sorted, find_songs(lengths, list(edges), decided)))


def test_copies_edits_and_clips_are_one_performance():
    edges = edge(1, 2), edge(2, 3, "cover", differences=("edit",)), edge(3, 4, "excerpt")
    songs = found(*edges, edge(4, 5), edge(3, 6, "cover"), seconds={3: 150, 4: 30, 5: 30})
    assert songs == [[Performance((1, 2), (3,), (4, 5)), Performance((6,))]]


def test_a_slower_copy_is_no_more_whole_than_its_source():
    slower = edge(1, 2, "cover", differences=("speed",))
    assert found(slower, seconds={2: 240}) == [[Performance((1, 2))]]


def test_a_mix_does_not_stand_for_a_song_in_it():
    songs = found(edge(1, 2, "excerpt"), edge(2, 3, "cover"), seconds={1: 3600})
    assert songs == [[Performance((1,))], [Performance((2,)), Performance((3,))]]


def test_no_third_copy_joins_two_that_are_dismissed():
    songs = found(edge(1, 2), edge(2, 3), edge(1, 3), dismissed=[(1, 3)])
    assert songs == [[Performance((1, 2))], [Performance((3,))]]


class Library:
    """Songs are given as lists of recordings, each of which is a performance."""

    def __init__(self):
        self.held = {}

    def ids(self, *songs):
        digests = {it: bytes([it]) for song in songs for it in song}
        grouped = [tuple(Performance((it,)) for it in song) for song in songs]
        ids = assign_ids(grouped, digests, self.held)
        self.held |= {it: id for song, id in zip(songs, ids, strict=True) for it in song}
        assert len(set(ids)) == len(ids)
        return ids


def test_an_id_outlasts_every_version_that_the_song_began_with():
    library = Library()
    assert library.ids([1]) == library.ids([2, 3, 1]) == library.ids([3]) == library.ids([4, 3])


def test_the_larger_song_gives_its_id_to_a_merger_and_an_undo_restores_both():
    library = Library()
    before = library.ids([1], [2, 3], [4, 5])
    assert library.ids([1, 2, 3], [4, 5]) == before[1:]
    assert library.ids([1, 2, 3, 4, 5]) == [before[1]]
    assert library.ids([1], [2, 3], [4, 5])[2] == before[2]


def test_the_larger_part_of_a_split_keeps_the_id_even_without_the_first_version():
    library = Library()
    (id,) = library.ids([1, 2, 3])
    after = library.ids([1], [2, 3])
    assert (after[1], library.ids([1], [2, 3])) == (id, after)
    assert library.ids([1, 2, 3]) == [id]


def no_keys(recording):
    return set()


def file(text):
    """A text that ends in .mp3 is the name of a file with no tags."""
    title, name = (None, text) if text.endswith(".mp3") else (text, "01.mp3")
    form = "mp3", False, None, 44100, 2, None, 200.0, 1
    return FileRecord(f"/m/{name}", 1, title, "The Band", None, *form, False, True, False)


@pytest.mark.parametrize(
    ("titles", "plainest"),
    [
        (["Yesterday (Live)", "Yesterday", "Yesterday - 2009 Remaster"], "Yesterday"),
        (["Yesterday [Live]", "Yesterday - 2009 Remaster"], "Yesterday"),
        (["YESTERDAY", "yesterday", "Yesterday feat. Somebody"], "Yesterday"),
        (["Comme d'habitude", "My Way (Live)", "My Way"], "My Way"),
        (["Comme d'habitude", "My Way"], "Comme d'habitude"),
        (["Help Live in Paris", "Help"], "Help"),
        (["Track 01", "take.mp3", "Don\u2019t Stop (Demo)"], "Don\u2019t Stop"),
        (["loose.mp3", "loose.mp3", "Łódź"], "Łódź"),
        (["The Band - Album - 03 - Up On The Creek (Live).mp3"], "Up On The Creek"),
        (["procol_harum+Greatest_Hits+A_Salty_Dog.mp3"], "A Salty Dog"),
        (["01-the_band-stage_fright.mp3"], "stage fright"),
        (["03_Up_On_The_Creek.mp3"], "Up On The Creek"),
        (["The Band - Stage Fright", "01. Stage Fright"], "Stage Fright"),
        (["99 Luftballons", "99 Luftballons (Live)"], "99 Luftballons"),
        (["(I Can't Get No) Satisfaction (Mono)"], "(I Can't Get No) Satisfaction"),
        (["Oxygène (Part 4)", "Oxygene (Part 4) - Live"], "Oxygène (Part 4)"),
        (["Song 2 (Live)", "Song 2 - Demo", "loose.mp3"], "Song 2"),
        (["Track 01", "02.mp3"], "Track 01"),
    ],
)
def test_the_title_is_the_plainest_that_the_versions_share(titles, plainest):
    assert song_title([[file(title)] for title in titles], no_keys) == plainest


def test_many_copies_of_one_version_have_one_vote():
    copies = [file("Ieri")] * 3
    assert (
        song_title([copies, [file("Yesterday")], [file("Yesterday (Live)")]], no_keys)
        == "Yesterday"
    )


def test_the_library_tells_which_part_of_a_name_is_the_title():
    assert song_title([[file("Hurt - Johnny Cash.mp3")]], lambda _: {"hurt"}) == "Hurt"
    assert song_title([[file("Cash - American IV - Hurt.mp3")]], lambda _: {"americaniv"}) == "Hurt"
