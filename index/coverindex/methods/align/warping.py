"""Dynamic time warping, in the five variants of Serrà 2008, III-E."""

import numpy as np

from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

VARIANTS = ("simple", "sakoe-chiba", "itakura", "myers-t1", "myers-t2")
_SIMPLE, _SAKOE_CHIBA, _ITAKURA, _MYERS_T1, _MYERS_T2 = range(len(VARIANTS))

#: How far a global constraint lets the path leave the diagonal, as a share of the tracks.
_BAND = 0.2


def warping_path(cost: np.ndarray, variant: str) -> np.ndarray:
    """The (row, column) cells of the cheapest path from the first cell of `cost` to the last.

    The path's cost is the sum over its cells: a Myers T1 double step lists the cell that it
    crosses, and a T2 double step lists its last cell twice. The path is empty if there is none,
    as under Myers's constraints when one side is about twice the other.
    """
    check_shape("cost", cost, ANY, ANY)
    if not cost.size:
        return np.zeros((0, 2), np.intp)
    kind = VARIANTS.index(variant)
    if kind in (_SAKOE_CHIBA, _ITAKURA):
        cost = _confine(cost, kind == _ITAKURA)
    return _trace(*_accumulate(cost, kind), kind)


@kernel
def _confine(cost: np.ndarray, tapered: bool) -> np.ndarray:
    """Forbid cells outside a band, or outside a parallelogram if `tapered`."""
    confined = cost.copy()
    row_step, column_step = 1 / max(cost.shape[0] - 1, 1), 1 / max(cost.shape[1] - 1, 1)
    slack = max(row_step, column_step) + 1e-9  # or the region pinches shut
    for i in range(cost.shape[0]):
        for j in range(cost.shape[1]):
            x, y = i * row_step, j * column_step
            reach = _BAND * min(x + y, 2 - x - y) / 2 if tapered else _BAND
            if abs(x - y) > reach + slack:
                confined[i, j] = np.inf
    return confined


@kernel
def _accumulate(cost: np.ndarray, kind: int) -> tuple[np.ndarray, float]:
    """Each cell's best step (0 diagonal, 1 steep, 2 shallow), and the last cell's total."""
    height, width = cost.shape
    steps = np.zeros((height, width), np.uint8)
    totals = np.full((3, width + 2), np.inf)  # the last three rows, after two columns of padding
    totals[1, 1] = 0.0
    for i in range(height):
        far, near, line = totals[i % 3], totals[(i + 1) % 3], totals[(i + 2) % 3]
        line[1] = np.inf
        here, above = cost[i], cost[max(i - 1, 0)]
        for j in range(width):
            if kind >= _MYERS_T1:
                # Padding must not let a path begin with a double step.
                steep = far[j + 1] if i > 1 else np.inf
                shallow = near[j] if i > 0 else np.inf
                steep += above[j] if kind == _MYERS_T1 else here[j]
                shallow += here[j - 1] if kind == _MYERS_T1 else here[j]
            else:
                steep, shallow = near[j + 2], line[j + 1]
            diagonal, other = near[j + 1], min(steep, shallow)
            steps[i, j] = (other < diagonal) * (1 + (shallow < steep))
            line[j + 2] = here[j] + min(diagonal, other)
    return steps, totals[(height + 1) % 3, width + 1]


@kernel
def _trace(steps: np.ndarray, total: float, kind: int) -> np.ndarray:
    cells = np.empty((steps.shape[0] + steps.shape[1], 2), np.intp)
    first = len(cells)
    i, j = steps.shape[0] - 1, steps.shape[1] - 1
    while i >= 0 and total < np.inf:
        step = steps[i, j]
        first -= 1
        cells[first] = i, j
        crossed = i - (step != 2), j - (step != 1)
        if step and kind >= _MYERS_T1:
            first -= 1
            cells[first] = crossed if kind == _MYERS_T1 else (i, j)
            i, j = crossed[0] - 1, crossed[1] - 1
        else:
            i, j = crossed
    return cells[first:]
