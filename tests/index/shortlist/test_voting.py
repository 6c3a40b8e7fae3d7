from collections import defaultdict

import numpy as np
import pytest

from coverindex.shortlist import voting
from coverindex.shortlist.tunables import OFFSET_CELL
from coverindex.shortlist.voting import Probe, labels, nearest, passage_label, vote

STARTS = np.arange(0, 240, 24)
SAME_TEMPO = 2


def test_hits_that_line_up_beat_hits_that_do_not_and_give_key_and_offset():
    probe = Probe(np.zeros((10, 64)), STARTS, np.full(10, 4), np.full(10, SAME_TEMPO))
    scattered, lined_up = labels(8, STARTS[::-1] * 3, 4), labels(7, STARTS + 60, 9)
    hits = np.column_stack([scattered, lined_up, np.full(10, -1)])
    votes = vote(probe, np.tile([0.91, 0.9, 0.0], (10, 1)), hits)
    assert votes.serials.tolist() == [7, 8]
    assert (votes.semitones[0], votes.offsets[0]) == (5, 60)


def test_a_track_is_ranked_by_its_best_signature_in_any_key():
    one, other = passage_label(1, 500, 0), passage_label(2, 500, 11)
    hits, similarities = np.full((3, 2), -1), np.zeros((3, 2))
    hits[0], similarities[0] = (one, other), (0.5, 0.1)
    hits[2, 0], similarities[2, 0] = other, 0.8
    votes = nearest(similarities, hits, np.array([0, -5, 8]), hits.size)
    assert (votes.serials.tolist(), votes.semitones.tolist()) == ([2, 1, 2], [7, 0, 11])
    assert (votes.ranks.tolist(), votes.choices.tolist()) == ([0, 1, 0], [0, 0, 1])
    assert votes.first(1).semitones.tolist() == [7, 11]
    assert votes.offsets == pytest.approx([500] * 3, abs=54)


def literal_weights(groups, rows, offsets, gains):
    """Each track's best weight. A row of the query votes once in a group, and once in a cell."""
    anywhere, cells = defaultdict(dict), defaultdict(lambda: defaultdict(dict))
    for group, row, offset, gain in zip(groups, rows, offsets, gains, strict=True):
        anywhere[group].setdefault(row, gain)
        for cell in (offset // OFFSET_CELL, offset // OFFSET_CELL + 1):
            cells[group][cell].setdefault(row, gain)
    best = defaultdict(float)
    for group, votes in anywhere.items():
        lined_up = max(sum(cell.values()) for cell in cells[group].values())
        track = group // (12 * len(voting.TEMPOS))
        best[track] = max(best[track], lined_up + 0.3 * sum(votes.values()))
    return list(best.values())


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_equals_its_literal_twin(seed):
    random = np.random.default_rng(seed)
    groups, rows = 20 * random.integers(15, size=400), random.integers(12, size=400)
    order = np.lexsort((rows, groups))
    hits = groups[order], rows[order], random.uniform(-50, 50, 400), random.random(400)
    assert voting._count(*hits)[1] == pytest.approx(literal_weights(*hits))
