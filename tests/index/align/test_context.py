import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverindex.align import context, sweep
from coverindex.align.context import Scale, context_matrices, context_path, context_score
from coverindex.align.overview import overview


def literal(a, b, scale):
    half = scale.length // 2

    def contexts(frames):
        padded = np.pad(frames, ((half - 1, half), (0, 0)))
        rows = np.array([padded[i : i + scale.length].ravel() for i in range(len(frames))])
        return rows / np.sqrt((rows**2).sum(1, keepdims=True) + sweep.ENERGY_FLOOR * scale.length)

    cosines = contexts(a) @ contexts(b).T
    cells = np.clip(sweep.SLOPE * (cosines - scale.threshold), sweep.WORST, sweep.BEST)
    h = np.zeros((len(a) + 2, len(b) + 2))
    for i, j in np.ndindex(cells.shape):
        before = max(h[i + 1, j + 1], h[i, j + 1] - sweep.WARP, h[i + 1, j] - sweep.WARP)
        h[i + 2, j + 2] = max(0, before + cells[i, j])
    return cosines, h[2:, 2:]


def frames(seed, count, bins=24):
    return (0.2 * np.random.default_rng(seed).normal(size=(count, bins))).astype(np.float32)


@given(
    st.integers(1, 70),
    st.integers(1, 70),
    st.sampled_from([12, 24]),
    st.sampled_from([2, 6, 16, 24]),
    st.sampled_from([0, 1]),
)
def test_the_kernel_equals_its_definition(n, m, bins, length, seed):
    a, b, scale = frames(0, n, bins), frames(seed, m, bins), Scale(1.0, length, 0.05)
    cosines, scores = literal(a, b, scale)
    found = context_matrices(a, b, scale)
    assert np.allclose(found[0], cosines, atol=1e-4)
    assert np.allclose(found[1], scores, atol=1e-2)
    assert context_score(a, b, scale) == pytest.approx(scores.max(), abs=1e-2)
    expected = np.sqrt(np.mean(literal(a, a, scale)[0] ** 2))
    assert context.repetition(a, scale) == pytest.approx(expected, abs=1e-4)


def test_several_tempos_at_once_score_as_each_does_alone():
    a, b = np.random.default_rng(0).normal(size=(2, 60, 24)).astype(np.float32)
    scale, tempos = Scale(1.5, 6, 0.05, unpitched=1), (0.5, 1.0, 1.3)
    alone = [context_score(a, b, scale, -2, tempo) for tempo in tempos]
    assert context.context_scores(a, b, scale, -2, tempos) == alone
    assert len(set(alone)) == 3


def test_an_empty_sequence_scores_nothing():
    assert context_score(frames(0, 0), frames(0, 9), Scale(1.0, 6, 0.1)) == 0
    assert context.repetition(frames(0, 0), Scale(1.0, 6, 0.1)) == 0
    assert len(context_path(frames(0, 0), frames(0, 9), Scale(1.0, 6, 0.1), 0, 1.0)) == 0


def test_resampling_averages_and_transposes_each_band():
    given = np.zeros((3, 24), np.float32)
    given[:, 11], given[:, 12] = [3, 6, 9], 1
    result = sweep.resampled(given, 1.5, 2, 24)
    assert result[:, 1] == pytest.approx([4, 8])
    assert result[:, 14] == pytest.approx([1, 1])
    assert np.count_nonzero(result) == 4


@pytest.mark.parametrize(("step", "semitones"), [(0.8, 0), (1.0, 11), (2.5, 5)])
def test_resampling_equals_its_slow_twin(step, semitones):
    given, tenths = frames(0, 23), round(10 * step)
    fine = np.repeat(given, 10, axis=0)
    means = fine[: len(fine) // tenths * tenths].reshape(-1, tenths, 2, 12).mean(axis=1)
    expected = np.roll(means, semitones, axis=2).reshape(-1, 24)
    np.testing.assert_allclose(sweep.resampled(given, step, semitones, 24), expected, atol=1e-5)


def test_the_walk_back_collects_the_score_of_its_last_cell():
    scale = Scale(1.0, 4, 0.0)
    cosines, scores = context_matrices(frames(1, 30), frames(2, 40), scale)
    cells = context._walk_back(scores, *divmod(int(scores.argmax()), 40))
    gains = np.clip(sweep.SLOPE * cosines[tuple(cells.T)], sweep.WORST, sweep.BEST)
    warps = (np.diff(cells, axis=0).sum(axis=1) == 3).sum()
    after_first = gains[1:].sum() - sweep.WARP * warps
    assert len(cells) > 3
    assert scores[tuple(cells[0])] + after_first == pytest.approx(scores.max(), abs=1e-3)


def test_the_path_ends_where_the_shared_passage_does():
    a, b = frames(0, 200), frames(1, 200)
    b[30:110] = a[100:180]
    path = context_path(a, b, Scale(1.0, 24, 0.2), 0, 1.0)
    assert path[[0, -1]] == pytest.approx(np.array([[100.5, 30.5], [179.5, 109.5]]), abs=2)


def test_a_path_through_a_place_need_not_be_the_best():
    a, b = frames(0, 300), frames(1, 300)
    b[200:240], b[0:120] = a[20:60], a[150:270]
    path = context_path(a, b, Scale(1.0, 8, 0.3), 0, 1.0, through=40)
    assert np.interp(40, *path.T) == pytest.approx(220)


def test_an_overview_never_asks_for_a_large_matrix():
    sizes = []

    def matrix(a, b):
        sizes.append(len(a) * len(b))
        return a[:, None] >= b

    picture = overview(np.arange(6000), np.arange(0, 6000, 2), matrix)
    assert picture.shape == (1200, 1000)
    assert (picture[-1, 0], picture[0, -1]) == (1, 0)
    assert max(sizes) < 1.5e6


def test_a_song_aligns_once_and_a_loop_at_many_offsets():
    scale, song = Scale(1.0, 12, 0.1), frames(1, 160)
    loop = np.tile(song[:16], (10, 1))
    assert context.shifted_share(song, song, scale, 0, 1.0) < 0.3
    assert context.shifted_share(loop, loop, scale, 0, 1.0) > 0.95


def test_an_excerpt_of_a_chorus_that_recurs_is_no_loop():
    scale, chorus = Scale(1.0, 12, 0.1), frames(1, 60)
    whole = np.concatenate([chorus, frames(2, 60), chorus])
    assert context.shifted_share(chorus, whole, scale, 0, 1.0) < 0.3
    assert context.shifted_share(whole, chorus, scale, 0, 1.0) < 0.3
