"""Cover groups, on graphs whose right answer is plain."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverindex.grouping.songs import group_songs
from coverindex.ranker.results import Comparison
from coverindex.store.edges import Edge, pair

pytestmark = pytest.mark.quick

WHOLE = (0, 200)


def link(a, b, confidence=0.9, in_a=WHOLE, in_b=WHOLE, relation="cover"):
    return Edge.of(a, b, Comparison(1.0, confidence, 0.0, 1.0, in_a, in_b, relation=relation))


def song(*members, confidence=0.8):
    return [link(a, b, confidence) for a, b in combinations(members, 2)]


def grouped(edges, *, seconds=None, dismissed=(), confirmed=()):
    links = {pair(edge.a, edge.b): edge.seen_from(min(edge.a, edge.b)) for edge in edges}
    return group_songs(links, defaultdict(lambda: 200.0, seconds or {}), set(dismissed), confirmed)


def members(songs):
    return sorted(
        sorted([reference, *(member for _, member in shown)]) for reference, shown in songs.groups
    )


def test_no_links_give_no_groups():
    songs = grouped([])
    assert (songs.groups, songs.excerpts, songs.medleys, songs.possible) == ([], [], [], [])


def test_a_doubtful_pair_is_possible_and_not_a_group():
    songs = grouped([link(1, 2, 0.9), link(3, 4, 0.3)])
    assert members(songs) == [[1, 2]]
    assert songs.possible == [(3, 4)]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    sizes=st.tuples(st.integers(2, 6), st.integers(2, 6)),
    true=st.floats(0.7, 1),
    false=st.floats(0.5, 1),
    ids=st.permutations(range(12)),
)
def test_one_false_link_never_joins_two_songs(sizes, true, false, ids):
    one, other = ids[: sizes[0]], ids[6 : 6 + sizes[1]]
    edges = song(*one, confidence=true) + song(*other, confidence=true)
    songs = grouped([*edges, link(one[0], other[0], false)])
    if sizes == (2, 2) and false > 1.3 * true:
        # A path of four whose middle link is much the surest: that pair is the best reading.
        assert max(map(len, members(songs))) == 2
    else:
        assert members(songs) == sorted([sorted(one), sorted(other)])
        assert songs.possible == [pair(one[0], other[0])]


def test_a_recording_with_one_link_to_a_group_is_only_possible():
    songs = grouped([*song(1, 2, 3), link(3, 4, 0.99)])
    assert members(songs) == [[1, 2, 3]]
    assert songs.possible == [(3, 4)]


def test_a_doubtful_link_can_second_a_sure_one():
    songs = grouped([link(1, 2), link(2, 3), link(1, 3, 0.3)])
    assert songs.groups == [(2, [(2, 1), (2, 3)])]
    assert songs.possible == []


def test_doubtful_links_do_not_let_a_weak_match_displace_a_sure_one():
    doubts = [link(2, other, 0.3) for other in (5, 6, 7)]
    assert members(grouped([link(1, 2, 0.99), link(1, 3, 0.6), *doubts])) == [[1, 2]]


def test_a_hub_that_matches_all_of_two_songs_does_not_join_them():
    hub = [link(9, other, 0.7) for other in range(1, 7)]
    found = members(grouped(song(1, 2, 3) + song(4, 5, 6) + hub))
    assert [[member for member in group if member != 9] for group in found] == [
        [1, 2, 3],
        [4, 5, 6],
    ]


def test_a_song_with_many_versions_and_missed_links_is_one_group():
    edges = [link(a, b) for a, b in combinations(range(30), 2) if (a * 7 + b * 3) % 5 < 3]
    assert members(grouped(edges)) == [list(range(30))]


@pytest.mark.parametrize("versions", [1, 2, 3])
@pytest.mark.parametrize("medleys", [[20], [20, 21]])
def test_medleys_join_no_song_and_list_each(versions, medleys):
    one, other = list(range(versions)), list(range(10, 10 + versions))
    edges = song(*one) + song(*other) + song(*medleys)
    for medley in medleys:
        edges += [link(medley, version, 0.99, (0, 95), (0, 95)) for version in one]
        edges += [link(medley, version, 0.99, (100, 200), (0, 100)) for version in other]
    songs = grouped(edges)
    assert members(songs) == [group for group in (one, other, medleys) if len(group) > 1]
    assert songs.medleys == [(20, 0), (20, 10)]
    assert songs.possible == []


def test_a_dj_mix_lists_its_tracks_and_leaves_their_groups_alone():
    edges = [
        *song(1, 2),
        *song(3, 4),
        link(9, 1, 1.0, (0, 200), relation="excerpt"),
        link(9, 2, 0.9, (0, 200)),
        link(9, 3, 1.0, (190, 390), relation="excerpt"),
        link(9, 4, 0.9, (190, 390)),
    ]
    songs = grouped(edges, seconds={9: 390})
    assert members(songs) == [[1, 2], [3, 4]]
    assert songs.excerpts == [(9, 1), (9, 3)]
    assert songs.medleys == songs.possible == []


def test_a_long_mix_does_not_stand_in_for_its_one_known_track():
    edges = [link(1, 2), link(9, 1, 1.0, relation="excerpt"), link(9, 2, 0.95)]
    assert members(grouped(edges, seconds={9: 3600})) == [[1, 2]]


def test_clips_do_not_make_their_source_a_medley():
    edges = [link(1, 2)]
    for clip, passage in ((5, (0, 30)), (6, (150, 180))):
        edges += [link(1, clip, 1.0, passage, (0, 30), "excerpt"), link(2, clip, 0.7, passage)]
    songs = grouped(edges, seconds={5: 30, 6: 30})
    assert songs.groups == [(1, [(1, 2), (1, 5), (1, 6)])]
    assert songs.excerpts == [(1, 5), (1, 6)]


def test_a_clip_does_not_second_its_source_s_false_link():
    clip = [link(1, 5, 1.0, relation="excerpt"), link(2, 5)]
    songs = grouped([link(1, 2), *clip, link(1, 7, 0.6), link(5, 7, 0.6)], seconds={5: 100})
    assert members(songs) == [[1, 2, 5]]


def test_an_excerpt_alone_is_no_cover_group():
    songs = grouped([link(1, 2, 1.0, relation="excerpt")], seconds={1: 30})
    assert (songs.groups, songs.excerpts, songs.possible) == ([], [(2, 1)], [])


def test_a_dismissed_pair_is_not_joined_through_others():
    songs = grouped(song(1, 2, 3, 4), dismissed=[(1, 2)])
    (group,) = members(songs)
    assert len(group) == 3
    assert not {1, 2} <= set(group)
    assert songs.possible == []


def tight(*members):
    return [replace(edge, score=12.0) for edge in song(*members, confidence=1.0)]


@pytest.mark.parametrize(("confidence", "count"), [(0.6, 2), (0.85, 2), (0.95, 1)])
def test_strong_groups_are_joined_by_no_number_of_weak_links(confidence, count):
    between = [link(a, b, confidence) for a in (1, 2, 3) for b in (4, 5, 6)]
    assert len(members(grouped([*tight(1, 2, 3), *tight(4, 5, 6), *between]))) == count


def test_near_identical_performances_give_one_opinion():
    doubts = [link(1, 3, 0.55), link(2, 3, 0.3)]
    assert members(grouped([*song(1, 2), *doubts])) == [[1, 2, 3]]
    assert members(grouped([*tight(1, 2), *doubts])) == [[1, 2]]


def test_a_confirmation_joins_two_songs_and_is_the_link_that_is_shown():
    songs = grouped([*song(1, 2, 3), *song(4, 5), link(1, 5, 0.3)], confirmed={(3, 4), (6, 7)})
    assert members(songs) == [[1, 2, 3, 4, 5], [6, 7]]
    assert (3, 4) in songs.groups[0][1]
    assert songs.possible == []


def test_a_confirmation_outranks_a_match_and_yields_to_a_dismissal():
    assert members(grouped(song(1, 2), dismissed={(2, 3)}, confirmed={(1, 3)})) == [[1, 3]]
    assert members(grouped([], dismissed={(2, 3)}, confirmed={(1, 2), (1, 3)})) == [[1, 2]]


def test_a_medley_that_is_confirmed_with_a_song_joins_no_songs():
    edges = [link(9, 1, 0.95, in_a=(0, 90)), link(9, 2, 0.95, in_a=(100, 200))]
    songs = grouped(edges, confirmed={(1, 9), (3, 9)})
    assert (songs.groups, sorted(songs.medleys)) == ([], [(9, 1), (9, 2), (9, 3)])


def test_a_confirmed_clip_brings_its_source():
    edges, seconds = [link(1, 2, 1.0, relation="excerpt")], {2: 30.0}
    assert members(grouped(edges, seconds=seconds, confirmed={(2, 3)})) == [[1, 2, 3]]
    songs = grouped(edges, seconds=seconds, confirmed={(1, 2)})
    assert (songs.groups, songs.excerpts) == ([], [(1, 2)])


PAIRS = st.sampled_from(list(combinations(range(8), 2)))
KINDS = st.tuples(
    st.sampled_from([0.3, 0.6, 0.95]),
    st.sampled_from([WHOLE, (0, 90), (100, 200)]),
    st.just(WHOLE),
    st.sampled_from(["cover"] * 5 + ["excerpt", "duplicate"]),
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.dictionaries(PAIRS, KINDS), st.sets(PAIRS, max_size=2), st.sets(PAIRS, max_size=5))
def test_any_decisions_give_groups_that_can_be_shown(links, dismissed, confirmed):
    edges = [link(*key, *kind) for key, kind in links.items()]
    songs = grouped(edges, dismissed=dismissed, confirmed=confirmed)
    listed = [node for group in members(songs) for node in group]
    assert len(listed) == len(set(listed))
    for (_, shown), group in zip(songs.groups, map(set, members(songs)), strict=True):
        assert {pair(*one) for one in shown} <= links.keys() | confirmed
        assert not any(set(one) <= group for one in dismissed)
