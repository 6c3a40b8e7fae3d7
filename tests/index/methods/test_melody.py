import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverd.sample import perform, write
from coverindex.features.analysis import analyse
from coverindex.features.model import RATE
from coverindex.features.track import AnalysedTrack
from coverindex.methods import get_method
from coverindex.methods.melody import STEP_SECONDS, Tune
from coverindex.methods.melody.warping import BIAS, UNIT, UNREACHABLE, best_path, least_totals
from coverindex.ranker.results import Comparison
from support.tones import tones, wandering

MELODY = get_method("melody")
PAPER = {"distance": "absolute", "salience": "octaves"}


def tune(notes):
    return Tune(np.asarray(notes), np.arange(len(notes)), len(notes))


def held(seed, count, steps=4):
    return np.repeat(wandering(seed, count), steps)


def track(path, samples):
    name = write(path, samples, RATE)
    return AnalysedTrack(analyse(name).features, name)


def absolute_costs(notes):
    return (UNIT * np.abs(np.arange(128)[:, None] - notes)).astype(np.int16)


def equation_9(query, candidate):
    """The paper's recurrence, in which diagonal steps earn the bias, with a free start."""
    totals = {}
    for t, j in itertools.product(range(len(query)), range(len(candidate))):
        d = UNIT * abs(query[t] - candidate[j])
        steps = (
            totals.get((t - 2, j - 1), math.inf) + 2 * d,
            totals.get((t - 1, j - 1), math.inf) + d - BIAS,
            totals.get((t - 1, j - 2), math.inf) + d,
        )
        totals[t, j] = min(steps) if t else d
    return min(totals[len(query) - 1, j] for j in range(len(candidate)))


NOTES = st.lists(st.integers(41, 83), min_size=1, max_size=40).map(np.array)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(NOTES, NOTES, st.integers(-5, 5))
def test_the_kernel_and_its_path_agree_with_equation_9(query, candidate, shift):
    costs = absolute_costs(candidate)
    expected = equation_9(query + shift, candidate) + BIAS * (len(query) - 1)
    assert least_totals(query[None], np.array([shift]), costs)[0, 0] == min(expected, UNREACHABLE)
    if expected < UNREACHABLE:
        path = best_path(query + shift, costs)
        cell, steps = costs[query[path[:, 0]] + shift, path[:, 1]], np.diff(path, axis=0)
        assert set(map(tuple, steps.tolist())) <= {(1, 1), (1, 2), (2, 1)}
        assert (path[0, 0], path[-1, 0]) == (0, len(query) - 1)
        skewed = steps[:, 0] != steps[:, 1]
        assert cell[0] + steps[:, 0] @ (cell[1:] + BIAS * skewed) == expected


def test_totals_too_large_for_the_rows_do_not_wrap_round():
    totals = least_totals(np.full((1, 400), 0), np.array([0]), absolute_costs(np.full(400, 127)))
    assert totals[0, 0] == UNREACHABLE


@pytest.mark.parametrize("distance", ["folded", "absolute"])
@pytest.mark.parametrize(
    ("raised", "reported"), [(0, 0), (3, 3), (-5, -5), (6, 6), (-6, 6), (14, 2)]
)
def test_a_melody_in_any_key_scores_1(distance, raised, reported):
    notes = held(0, 100)
    found = get_method("melody", {"distance": distance}).compare(tune(notes), tune(notes + raised))
    assert (found.score, found.transpose_semitones, found.tempo_ratio) == (1, reported, 1)


def test_the_score_is_the_inverse_of_the_mean_distance():
    method = get_method("melody", {"distance": "absolute", "shifts": 0})
    assert method.score(tune([57, 63] * 20), tune([60] * 40)) == 1 / (1 + 3)


def test_key_shifts_mend_a_misleading_mean():
    notes = held(1, 40)
    candidate = tune(np.concatenate((notes, held(2, 40) + 4)))
    scores = [
        get_method("melody", {"distance": "absolute", "shifts": shifts}).score(
            tune(notes), candidate
        )
        for shifts in (0, 3)
    ]
    assert scores[0] < 0.6
    assert scores[1] == 1


def test_only_the_folded_distance_forgives_octave_errors():
    notes = held(3, 40)
    wrong = tune(notes + 12 * (np.arange(len(notes)) % 16 < 4))
    assert MELODY.score(tune(notes), wrong) == 1
    assert get_method("melody", PAPER).score(tune(notes), wrong) < 0.6


@pytest.mark.parametrize("steps", [3, 5, 6])
def test_another_tempo_is_matched_and_measured(steps):
    found = MELODY.compare(tune(held(4, 80)), tune(held(4, 80, steps)))
    assert found.tempo_ratio == pytest.approx(4 / steps, rel=0.05)
    assert found.score > 0.85 > 0.75 > MELODY.score(tune(held(4, 80)), tune(held(5, 80, steps)))


def test_spans_are_times_in_the_track_although_passages_were_removed():
    notes = wandering(6, 300)
    candidate = Tune(notes, np.concatenate((np.arange(50, 200), np.arange(260, 410))), 450)
    found = MELODY.compare(tune(notes[100:220]), candidate)
    assert found.query_span == pytest.approx((0, 120 * STEP_SECONDS))
    assert found.match_span == pytest.approx((150 * STEP_SECONDS, 330 * STEP_SECONDS))
    assert found.tempo_ratio == 1
    assert found.confidence is None
    picture = MELODY.similarity(tune(notes[100:220]), candidate)
    assert picture.shape == (120, 450)
    assert picture[np.arange(50), 150 + np.arange(50)].all()
    assert not picture[:, 200:260].any()


def test_a_candidate_under_half_the_excerpt_is_not_relevant():
    notes = wandering(7, 100)
    assert MELODY.compare(tune(notes), tune(notes[:45])) == Comparison(0.0)
    assert MELODY.score(tune(notes), tune(notes[:55])) > 0


@pytest.mark.parametrize("options", [{}, PAPER, {"vocals": False, "excerpt": 10}], ids=str)
def test_the_tune_is_found_under_other_harmony_and_not_the_harmony_under_another_tune(
    tmp_path, options
):
    def song(name, melody, harmony, raised=0, beat=0.5):
        voice = tones(wandering(melody, 48, 60, 72) + raised, beat, vibrato_semitones=0.3)
        roots = np.repeat(wandering(harmony, 3, 45, 55), 16) + raised
        chords = sum(tones(roots + interval, beat, level=0.05) for interval in (0, 4, 7))
        return method.prepare(track(tmp_path / f"{name}.wav", voice + chords))

    method = get_method("melody", options)
    query = song("query", 1, 1)
    found = method.compare(query, song("reharmonised", 1, 2, raised=-3, beat=0.42))
    assert found.score > method.score(query, song("contrafact", 2, 1)) + 0.15
    assert found.transpose_semitones == -3
    assert found.tempo_ratio == pytest.approx(0.5 / 0.42, rel=0.08)


def test_a_cover_by_another_band_ranks_first(tmp_path):
    def prepared(name, song, **changes):
        samples = perform(song, seconds=60, rate=RATE, **changes)
        return MELODY.prepare(track(tmp_path / f"{name}.wav", samples))

    query = prepared("query", 1)
    found = MELODY.compare(query, prepared("cover", 1, performer=1, semitones=2, tempo=1.1))
    others = [MELODY.score(query, prepared(f"other{song}", song)) for song in (2, 3, 4)]
    assert found.score > max(others) + 0.05
    assert found.transpose_semitones == 2


def test_range_rectification_reaches_the_prepared_melody(tmp_path):
    audio = track(tmp_path / "leap.wav", tones([55, 57, 59, 60, 57, 81] * 4, 0.5))
    options = {"suppress": False, "vocals": False}
    assert get_method("melody", options | {"range": 96}).prepare(audio).notes.max() == 81
    assert get_method("melody", options).prepare(audio).notes.max() <= 73


@pytest.mark.parametrize("samples", [np.zeros(30 * RATE), tones([60], 1)], ids=["silent", "short"])
def test_a_track_without_a_melody_matches_nothing_not_even_itself(tmp_path, samples):
    empty, real = MELODY.prepare(track(tmp_path / "a.wav", samples)), tune(held(0, 60))
    for query, candidate in ((empty, empty), (empty, real), (real, empty)):
        assert MELODY.compare(query, candidate) == Comparison(0.0)
        assert MELODY.similarity(query, candidate) is None
