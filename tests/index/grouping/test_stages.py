"""How duplicates and variants are folded before songs are grouped."""

from collections import defaultdict

import pytest

from coverindex.grouping.stages import POSSIBLE_PER_RECORDING, group
from support.advice import edge

pytestmark = pytest.mark.quick


def grouped(*edges, copies=(), confirmed=(), dismissed=(), seconds=()):
    node_of = {n: n for n in range(1, 10)} | dict(copies)
    lengths = defaultdict(lambda: 200.0, seconds)
    return group(node_of, lengths, list(edges), list(confirmed), set(dismissed))


def members(groups):
    return [[one.reference, *(member for member, _ in one.members)] for one in groups]


def test_the_match_of_a_duplicate_counts_for_the_kept_file():
    (song,) = grouped(edge(1, 3), edge(2, 3, "cover"), copies={3: 1}).covers
    shown = song.members[0][1]
    assert (members([song]), shown.a, shown.b) == ([[1, 2]], 3, 2)


def test_a_dismissal_of_a_duplicate_counts_for_the_kept_file():
    assert not grouped(edge(1, 2, "cover"), copies={3: 1}, dismissed=[(2, 3)]).covers


def test_the_longest_variant_stands_for_the_others_among_covers():
    found = grouped(
        edge(1, 2, "cover", differences=("edit",)), edge(1, 3, "cover"), seconds={2: 300}
    )
    assert (members(found.variants), members(found.covers)) == ([[2, 1]], [[2, 3]])


def test_a_confirmed_pair_is_shown_by_its_confirmed_edge():
    sure = edge(1, 2, "cover", confirmed=True)
    found = grouped(edge(1, 2, "unrelated", 0.3), confirmed=[sure])
    assert (found.covers[0].members, found.possible) == ([(2, sure)], [])


def test_the_excerpts_of_a_recording_are_in_order_of_time():
    parts = [edge(1, n, "excerpt", spans=[(at, at + 20), (0, 20)]) for n, at in ((2, 90), (3, 10))]
    assert members(grouped(*parts, seconds={2: 20, 3: 20}).excerpts) == [[1, 3, 2]]


def test_a_recording_that_resembles_everything_is_listed_with_its_best_few():
    found = grouped(*(edge(1, n, "unrelated", 0.2 + n / 100) for n in range(2, 9)))
    assert members(found.possible) == [[1, 8 - n] for n in range(POSSIBLE_PER_RECORDING)]
    assert found.possible_left_out == 7 - POSSIBLE_PER_RECORDING
