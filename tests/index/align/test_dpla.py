"""The fast kernels against a slow, literal reading of equations 1 to 7."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverindex import Features
from coverindex.align import dpla
from coverindex.align.binary import binary_similarity
from coverindex.features.track import AnalysedTrack
from coverindex.methods import get_method


def oti(a, b):
    return int(np.argmax([np.dot(a, np.roll(b, shift)) for shift in range(len(a))]))


def literal_matrix(a, b):
    bins = a.shape[1]
    near = {0} if bins == 12 else {0, 1, bins - 1}
    cells = [
        [x.any() and y.any() and oti(x, y) in near for y in b.astype(int)] for x in a.astype(int)
    ]
    return np.array(cells, bool).reshape(len(a), len(b))


def gap(before, now):
    return 0 if now > 0 else 0.5 if before > 0 else 0.7


def literal_score(matches):
    n, m = matches.shape
    s = np.pad(np.where(matches, 1, -0.9), ((1, 0), (1, 0)))  # counted from 1, as in the paper
    h = np.zeros((n + 2, m + 2))
    for i in range(4, n + 2):
        for j in range(4, m + 2):
            now = s[i - 1, j - 1]
            h[i, j] = max(
                h[i - 1, j - 1] + now - gap(s[i - 2, j - 2], now),
                h[i - 2, j - 1] + now - gap(s[i - 3, j - 2], now),
                h[i - 1, j - 2] + now - gap(s[i - 2, j - 3], now),
                0,
            )
    return h.max()


@st.composite
def pairs(draw, bins=36, longest=28):
    """Two sequences from a few shared frames. Few levels make ties, and some frames are silent."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    levels = draw(st.sampled_from([2, 3, 256]))
    frames = random.integers(0, levels, (draw(st.integers(2, 12)), bins)) * (255 // (levels - 1))
    frames *= random.random(frames.shape) < draw(st.sampled_from([0.1, 0.5, 1]))
    frames[0] = draw(st.sampled_from([0, 255]))

    def sequence():
        picked = frames[random.integers(len(frames), size=draw(st.integers(0, longest)))]
        rolled = [np.roll(frame, random.choice([0, 0, 0, 1, -1, 2])) for frame in picked]
        return np.array(rolled, np.uint8).reshape(-1, bins)

    return sequence(), sequence()


@given(st.sampled_from([12, 24, 36, 36]).flatmap(pairs))
def test_the_matrix_is_equation_3_ties_included(pair):
    assert np.array_equal(binary_similarity(*pair), literal_matrix(*pair))


def test_the_matrix_is_exact_across_tiles():
    random = np.random.default_rng(0)
    a, b = (random.integers(200, 204, (count, 36), np.uint8) for count in (9, 700))
    assert np.array_equal(binary_similarity(a, b), literal_matrix(a, b))


def test_the_matrix_is_exact_where_correlations_are_largest_and_closest():
    """A wave's energy is all in one frequency, and a slow one's best shifts nearly tie."""
    random = np.random.default_rng(3)
    cycles = np.array([*range(1, 19), *[1] * 60])[:, None]
    a, b = (
        np.rint(127.5 + 127.5 * np.cos(2 * np.pi * cycles * (np.arange(36) - peaks) / 36))
        for peaks in (0, random.uniform(1.48, 1.52, cycles.shape) * (cycles == 1))
    )
    a, b = np.uint8(a[:19]), np.uint8([*b, *(255 - b)])
    expected = literal_matrix(a, b)
    assert 20 < expected[0, 18:78].sum() < 40
    assert np.array_equal(binary_similarity(a, b), expected)


@given(pairs())
def test_the_method_is_equations_1_to_7(pair):
    a, b = pair
    if len(a) and len(b):
        shifted = np.roll(b, oti(a.sum(axis=0, dtype=int), b.sum(axis=0, dtype=int)), axis=1)
        products = [a.sum(0, int) @ np.roll(b.sum(0, int), shift) for shift in range(36)]
        if products.count(max(products)) == 1:
            expected = literal_score(literal_matrix(a, shifted)) / (len(a) + len(b))
            assert get_method("dpla").score(a, b) == pytest.approx(expected)


@given(pairs())
def test_the_path_earns_the_score(pair):
    matches = literal_matrix(*pair)
    score, path = dpla.alignment(*pair)
    cells = [1 if matches[i, j] else -0.9 for i, j in path]
    earned = sum(cells) - sum(map(gap, cells, cells[1:]))
    assert score == pytest.approx(literal_score(matches)) == pytest.approx(earned)
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(1, 1), (2, 1), (1, 2)}


def test_bands_of_rows_give_the_same_alignment_as_one_matrix(monkeypatch):
    random = np.random.default_rng(1)
    a = random.integers(0, 256, (400, 36), np.uint8)
    b = a[np.sort(random.choice(400, 330, replace=False))]
    whole = dpla.alignment(a, b)
    monkeypatch.setattr(dpla, "_BAND_CELLS", 1)
    banded = dpla.alignment(a, b)
    assert whole[0] == banded[0] > 250
    assert np.array_equal(whole[1], banded[1])


def test_a_score_beyond_16_bits_is_exact():
    a = np.random.default_rng(2).integers(0, 256, (3400, 36), np.uint8)
    assert dpla.alignment_score(a, a) == 3398


def test_the_traceback_gives_place_key_and_tempo():
    random = np.random.default_rng(3)
    a = (255 * random.random((60, 36)) ** 6).astype(np.uint8).repeat(4, axis=0)
    a[:, 0] = 255
    b = np.roll(a[np.arange(40, 240, 1.25).astype(int)], 6, axis=1)
    method = get_method("dpla")
    tracks = (AnalysedTrack(Features(x, x[:, :24], x[0, :0], len(x) * 0.4644)) for x in (a, b))
    found = method.compare(*map(method.prepare, tracks))
    assert found.transpose_semitones == 2
    assert found.tempo_ratio == pytest.approx(1.25, abs=0.04)
    assert found.query_span == pytest.approx((18.6, 111.5), abs=3)
    assert found.match_span == pytest.approx((0, 74.3), abs=3)
    assert found.confidence is None
