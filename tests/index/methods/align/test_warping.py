import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverindex.methods.align.warping import VARIANTS, warping_path


def allowed(variant, i, j, height, width):
    x, y = i / max(height - 1, 1), j / max(width - 1, 1)
    cell = 1 / max(min(height, width) - 1, 1) + 1e-9
    middle = (x + y) / 2
    reach = {"sakoe-chiba": 0.2, "itakura": 0.2 * min(middle, 1 - middle)}.get(variant, np.inf)
    return abs(x - y) <= reach + cell


def slow_total(d, variant):
    totals = {(0, 0): d[0, 0]}

    def total(i, j):
        return totals.get((i, j), np.inf)

    for i, j in list(np.ndindex(d.shape))[1:]:
        if variant == "myers-t1":
            others = d[i - 1, j] + total(i - 2, j - 1), d[i, j - 1] + total(i - 1, j - 2)
        elif variant == "myers-t2":
            others = d[i, j] + total(i - 2, j - 1), d[i, j] + total(i - 1, j - 2)
        else:
            others = total(i - 1, j), total(i, j - 1)
        if allowed(variant, i, j, *d.shape):
            totals[i, j] = d[i, j] + min(total(i - 1, j - 1), *others)
    return total(d.shape[0] - 1, d.shape[1] - 1)


def cost_along(cost, variant):
    return cost[tuple(warping_path(cost, variant).T)].sum()


@pytest.mark.parametrize("variant", VARIANTS)
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32 - 1), st.integers(1, 30), st.integers(1, 30))
def test_the_path_costs_what_the_slow_twin_says(variant, seed, height, width):
    cost = np.random.default_rng(seed).random((height, width), np.float32)
    expected, path = slow_total(cost, variant), warping_path(cost, variant)
    if np.isinf(expected):
        assert variant.startswith("myers") and not len(path)
    else:
        assert path[[0, -1]].tolist() == [[0, 0], [height - 1, width - 1]]
        assert cost_along(cost, variant) == pytest.approx(expected, rel=1e-5)


def test_the_two_myers_steps_count_different_cells():
    cost = np.ones((3, 2), np.float32)
    assert warping_path(cost, "myers-t1").tolist() == [[0, 0], [1, 1], [2, 1]]
    assert warping_path(cost, "myers-t2").tolist() == [[0, 0], [2, 1], [2, 1]]


@pytest.mark.parametrize(
    ("detour", "followers"),
    [(0, set(VARIANTS)), (15, {"simple", "sakoe-chiba"}), (40, {"simple"})],
)
def test_each_constraint_forbids_its_own_detours(detour, followers):
    cost = 1 - np.eye(101, k=detour, dtype=np.float32)
    cost[0, :detour] = cost[100 - detour :, 100] = 0
    assert {variant for variant in VARIANTS if cost_along(cost, variant) == 0} == followers


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_empty_matrix_has_no_path(variant):
    assert warping_path(np.zeros((0, 5), np.float32), variant).shape == (0, 2)
