import itertools
from functools import cache

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from coverindex.features.model import RATE
from coverindex.methods.ncd import strings
from coverindex.methods.ncd.chords import EPSILON, POWER_CHORDS, TRIADS, _reestimate, _viterbi
from coverindex.methods.ncd.extraction import FRAME_SECONDS, describe
from coverindex.methods.ncd.lines import _most_salient_line
from support.tones import tones, wandering

A, C, D, E, F, F_SHARP, G = 0, 3, 5, 7, 8, 9, 10  # chroma bins
MINOR = 12


def frame(*bins):
    return np.isin(np.arange(12), bins).astype(float)


def quantise(arrays, name, shift=0, median=1):
    return strings.quantise(arrays, name, shift, median=median, codebook="48", threshold=0.7)


def test_transitions_follow_the_circles_of_fifths():
    triads = TRIADS.transitions[C] * (144 + 24 * EPSILON) - EPSILON
    chords = [C, A + MINOR, E + MINOR, G, F, D + MINOR, F_SHARP]
    assert triads[chords] == pytest.approx([12, 11, 11, 10, 10, 9, 0], abs=1e-9)
    power = POWER_CHORDS.transitions[C] * (36 + 12 * EPSILON) - EPSILON
    assert power[[C, G, F, D, F_SHARP]] == pytest.approx([6, 5, 5, 4, 0], abs=1e-9)


def test_a_state_is_the_gaussian_of_the_thesis():
    covariance = np.diag(0.2 + 0.8 * frame(A, C, E))
    for (i, j), value in {(A, C): 0.6, (A, E): 0.8, (C, E): 0.8}.items():
        covariance[i, j] = covariance[j, i] = value
    chroma = np.random.default_rng(0).random((5, 12))
    expected = multivariate_normal(frame(A, C, E), covariance).logpdf(chroma)
    np.testing.assert_allclose(TRIADS.log_density(chroma)[:, A + MINOR], expected)


@pytest.mark.parametrize("seed", range(12))
def test_the_model_kernels_agree_with_a_sum_over_every_path(seed):
    random = np.random.default_rng(seed)
    density = random.random((2 + seed % 5, 3))
    prior, transitions = random.dirichlet([1] * 3), random.dirichlet([1] * 3, 3)
    chances = {
        path: prior[path[0]]
        * transitions[path[:-1], path[1:]].prod()
        * density[range(len(path)), path].prod()
        for path in itertools.product(range(3), repeat=len(density))
    }
    starts, moves = np.zeros(3), np.zeros((3, 3))
    for path, chance in chances.items():
        starts[path[0]] += chance
        np.add.at(moves, (path[:-1], path[1:]), chance)

    likelihood, new_prior, new_transitions = _reestimate(density, prior, transitions)
    assert likelihood == pytest.approx(np.log(starts.sum()))
    np.testing.assert_allclose(new_prior, starts / starts.sum())
    np.testing.assert_allclose(new_transitions, moves / moves.sum(axis=1, keepdims=True))
    best = _viterbi(np.log(density), np.log(prior), np.log(transitions))
    assert tuple(best) == max(chances, key=chances.get)


def test_learned_transitions_carry_a_chord_through_a_doubtful_frame():
    chroma = np.repeat([frame(C, E, G), frame(F, A, C)] * 4, 10, axis=0)
    chroma[5] = frame(C, E, A) + 0.6 * frame(G)
    assert TRIADS.log_density(chroma)[5].argmax() == A + MINOR
    assert TRIADS.labels(chroma).tolist() == ([C] * 10 + [F] * 10) * 4


@pytest.mark.parametrize("seed", range(20))
def test_the_line_kernel_agrees_with_its_recurrence(seed):
    budget = 1 + seed % 4
    salience = np.random.default_rng(seed).random((1 + seed % 9, 7))

    @cache
    def best(t, note, left):
        if t == 0:
            return salience[0, note], (note,)
        total, line = max(
            best(t - 1, other, min(budget, left - abs(note - other) + 1))
            for other in range(7)
            if abs(note - other) <= left
        )
        return total + salience[t, note], (*line, note)

    expected = max(best(len(salience) - 1, note, budget) for note in range(7))[1]
    assert tuple(_most_salient_line(salience, budget)) == expected


def test_a_line_cannot_afford_to_follow_every_leap():
    line = _most_salient_line(np.eye(25)[[0, 24] * 10], 30)
    assert np.abs(np.diff(line.astype(int))).sum() <= 30 + 19


def test_played_chords_get_their_names_and_silence_is_left_out():
    voicings = np.array([(60, 64, 67), (57, 60, 64), (53, 57, 60), (55, 59, 62)] * 2)
    audio = sum(tones(part, 8 * FRAME_SECONDS) for part in voicings.T)
    arrays = describe(np.array_split(np.concatenate((audio, np.zeros(5 * RATE))), 29))
    assert {len(values) for values in arrays.values()} == {64}
    assert arrays["chords"][4::8].tolist() == [C, A + MINOR, F, G] * 2
    assert arrays["power"][4::8].tolist() == [C, A, F, G] * 2
    assert quantise(arrays, "templates")[4::8].tolist() == [C, A + MINOR, F, G] * 2


def test_melody_and_bass_are_told_apart():
    melody, bass = wandering(0, 8, 72, 79), wandering(1, 8, 33, 40)
    audio = tones(melody, 4 * FRAME_SECONDS) + tones(bass, 4 * FRAME_SECONDS, partials=(1, 0.4))
    arrays = describe([audio])
    assert arrays["melody"][1::4].tolist() == melody.tolist()
    assert arrays["bass"][1::4].tolist() == bass.tolist()


def test_no_audio_gives_empty_arrays():
    assert {len(values) for values in describe([]).values()} == {0}


@pytest.mark.parametrize("codebook", strings.CODEBOOKS)
def test_codebooks_have_their_size_and_label_by_euclidean_distance(codebook):
    book = strings.templates(codebook)
    chroma = np.random.default_rng(0).random((50, 12))
    assert len(np.unique(book, axis=0)) == len(book) == int(codebook[:2])
    nearest = np.linalg.norm(chroma[:, None] - book, axis=2).argmin(axis=1)
    np.testing.assert_array_equal(strings.nearest_templates(chroma, codebook), nearest)


def test_quantisers_give_known_symbols():
    arrays = {
        "chords": np.array([11, 12, 23], np.uint8),
        "melody": np.array([60, 71, 55], np.uint8),
        "chroma": np.array([255 * frame(0) + 180 * frame(2) + 170 * frame(3), 255 * frame(11)]),
    }
    assert quantise(arrays, "chords", 2).tolist() == [1, 14, 13]
    assert quantise(arrays, "melody", 2).tolist() == [2, 1, 9]
    assert (quantise(arrays, "intervals", 2) - 64).tolist() == [11, -16]
    assert quantise(arrays, "binary").tolist() == [0b101, 1 << 11]
    assert quantise(arrays, "binary", 1).tolist() == [0b1010, 1]
    assert strings.encode(np.array([5, 1 << 11]), "binary") == b"\x00\x05\x08\x00"


def test_filtered_intervals_keep_steps_and_lose_stray_notes():
    arrays = {"melody": np.array([60, 60, 60, 64, 64, 64, 90, 64, 64, 62, 62], np.uint8)}
    steps = quantise(arrays, "intervals", median=3) - 64
    assert steps.tolist() == [0, 0, 4, 0, 0, 0, 0, 0, -2, 0]


def test_the_contour_is_the_same_in_every_key():
    chroma = np.array([frame(C, E, G)] * 5 + [frame(D, F_SHARP, A)])
    for shift in range(12):
        assert strings.chroma_contour(np.roll(chroma, shift, axis=1)).tolist() == [0] * 5 + [10]


@pytest.mark.parametrize(
    ("median", "expected"), [(3, [4, 4, 4, 4, 4, 7, 7, 7, 7]), (1, [4, 4, 9, 4, 4, 7, 7, 0, 7])]
)
def test_the_median_filter_removes_single_frames(median, expected):
    arrays = {"bass": np.array([4, 4, 9, 4, 4, 7, 7, 0, 7])}
    found = strings.quantise(arrays, "bass", 0, median=median, codebook="24", threshold=0.7)
    assert found.tolist() == expected


@pytest.mark.parametrize(("length", "expected"), [(1, b"abcde"), (3, b"abcbcdcde"), (6, b"abcde")])
def test_internal_duplication(length, expected):
    assert strings.duplicated(np.frombuffer(b"abcde", np.uint8), length).tobytes() == expected
