import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverindex.methods.align.recurrence import Points, local_path, local_score, mutual_neighbours

examples = settings(derandomize=True, deadline=None, max_examples=60)
seeds = st.integers(0, 2**32 - 1)
sides = st.integers(1, 45)
gaps = st.sampled_from([(0.5, 0.5), (5.0, 0.5), (1.5, 1.7), (0.25, 2.0)])


def random_plot(seed, height, width):
    random = np.random.default_rng(seed)
    return random.random((height, width)) < random.uniform(0.05, 0.6)


def everywhere(vectors):
    return Points.of(vectors, np.ones(len(vectors), bool))


def slow_qmax(matches, onset, extend):
    q = {}
    for (i, j), match in np.ndenumerate(matches):
        before = [p for p in ((i - 1, j - 1), (i - 2, j - 1), (i - 1, j - 2)) if p in q]
        if match:
            q[i, j] = 1 + max([0] + [q[p] for p in before])
        else:
            q[i, j] = max([0] + [q[p] - (onset if matches[p] else extend) for p in before])
    return max(q.values())


def slow_smith_waterman(matches):
    """Equations 6 and 7 of Tralie and Bendich, indices and all."""
    b = np.pad(matches, ((3, 0), (3, 0)))
    d = np.zeros((b.shape[0] + 1, b.shape[1] + 1))

    def delta(before, now):
        return 0 if now else -0.5 if before else -0.7

    for i in range(3, d.shape[0]):
        for j in range(3, d.shape[1]):
            now = b[i - 1, j - 1]
            gain = 1 if now else -1
            d[i, j] = max(
                d[i - 1, j - 1] + gain + delta(b[i - 2, j - 2], now),
                d[i - 2, j - 1] + gain + delta(b[i - 3, j - 2], now),
                d[i - 1, j - 2] + gain + delta(b[i - 2, j - 3], now),
                0,
            )
    return d.max()


def test_a_gap_costs_its_onset_and_then_its_extension():
    matches = np.diag([True] * 10 + [False] * 3 + [True] * 10)
    # Two knight's moves cross the three empty cells of the diagonal in two.
    assert local_score(matches, 3, 0.5) == 20 - 3 - 0.5
    assert local_path(matches, 3, 0.5)[[0, 9, 12, 21], 0].tolist() == [0, 9, 13, 22]
    assert local_score(matches, 50, 50) == 10


def test_a_trace_may_run_at_half_speed_but_not_stand_still():
    matches = np.zeros((10, 20), bool)
    matches[np.arange(10), 2 * np.arange(10)] = True
    assert local_score(matches, 5, 5) == local_score(matches.T.copy(), 5, 5) == 10
    assert local_score(np.ones((1, 20), bool), 5, 5) == 1


@pytest.mark.parametrize("shape", [(0, 0), (0, 4), (4, 0), (5, 5)])
def test_a_plot_without_matches_has_no_path(shape):
    assert local_score(np.zeros(shape, bool), 1, 1) == 0
    assert local_path(np.zeros(shape, bool), 1, 1).shape == (0, 2)


@examples
@given(seeds, sides, sides, gaps)
def test_the_score_and_its_path_agree_with_the_slow_twin(seed, height, width, gaps):
    matches = random_plot(seed, height, width)
    expected = pytest.approx(slow_qmax(matches, *gaps), abs=1e-4)
    assert local_score(matches, *gaps) == expected
    path = local_path(matches, *gaps)
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(1, 1), (1, 2), (2, 1)}
    hits = matches[path[:, 0], path[:, 1]]
    assert np.where(hits, 1, np.where(np.roll(hits, 1), -gaps[0], -gaps[1])).sum() == expected


@examples
@given(seeds, sides, sides)
def test_dearer_gaps_give_the_constrained_smith_waterman(seed, height, width):
    matches = random_plot(seed, height, width)
    assert local_score(matches, 1.5, 1.7) == pytest.approx(slow_smith_waterman(matches), abs=1e-4)


@pytest.mark.parametrize("gaps", [(0.5, 0.5), (5.0, 0.5), (1.5, 1.7)])
def test_qmax_equals_librosas(gaps):
    librosa = pytest.importorskip("librosa")
    for seed in range(20):
        matches = random_plot(seed, 60, 75)
        expected = librosa.sequence.rqa(
            matches.astype(float), gap_onset=gaps[0], gap_extend=gaps[1], backtrack=False
        )
        assert local_score(matches, *gaps) == pytest.approx(expected.max(), abs=1e-4)


def test_neighbours_must_be_mutual():
    query = everywhere(np.array([[0.0], [1.0], [10.0]]))
    candidate = everywhere(np.array([[0.9], [11.0], [50.0]]))
    assert np.argwhere(mutual_neighbours(query, candidate, 1 / 3)).tolist() == [[1, 0], [2, 1]]


def test_a_drone_is_nobodys_neighbour():
    drone = everywhere(np.ones((30, 4)))
    assert not mutual_neighbours(drone, drone, 0.1).any()


@examples
@given(seeds, st.integers(2, 90), st.integers(2, 90), st.sampled_from([0.01, 0.1, 0.5]))
def test_neighbours_agree_with_sorting(seed, height, width, fraction):
    random = np.random.default_rng(seed)
    # Whole numbers make the distances exact, and at a small spread give many ties.
    spread = random.choice([2, 300])
    a, b = (random.integers(-spread, spread, (count, 5)) for count in (height, width))
    rows, columns = (np.append([True] * 2, random.random(n - 2) < 0.8) for n in (height, width))
    distances = ((a[rows, None] - b[columns]) ** 2).sum(axis=2)

    def near(distances):
        count = max(1, round(fraction * distances.shape[1]))
        return distances < np.sort(distances)[:, [count]]

    expected = np.zeros((height, width), bool)
    expected[np.ix_(rows, columns)] = near(distances) & near(distances.T).T
    found = mutual_neighbours(Points.of(a, rows), Points.of(b, columns), fraction)
    np.testing.assert_array_equal(found, expected)
