"""Time warping of an excerpt onto any part of a note sequence (Tsai, Yu and Wang 2008, section 5).

`costs[note, j]` is the distance of a query note from the candidate's frame j, in UNITs. With
d = costs[query[t], j], equation 9 reads

    D(t, j) = min(D(t-1, j-1) + d,  D(t-1, j-2) + d + BIAS,  D(t-2, j-1) + 2 (d + BIAS))

The paper subtracts the bias from diagonal steps. Adding it to the others ranks paths alike, and
lets equal melodies cost 0. A path may start and end at any j.
"""

import numpy as np

from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

UNIT = 4  # one semitone
BIAS = 1
#: The total where there is no path. Totals stop here, so that they fit int16.
UNREACHABLE = 30000


@kernel
def _advance(older: np.ndarray, old: np.ndarray, new: np.ndarray, cost: np.ndarray) -> None:
    # Rows have two cells of padding in front. The casts keep the vectors 16 bits wide.
    for j in range(len(cost)):
        slower = np.int16(old[j] + BIAS)
        faster = np.int16(older[j + 1] + cost[j] + 2 * BIAS)
        total = np.int16(min(old[j + 1], slower, faster) + cost[j])
        new[j + 2] = min(total, np.int16(UNREACHABLE))


@kernel
def _fill(notes: np.ndarray, costs: np.ndarray, rows: np.ndarray) -> int:
    """Compute D into `rows`, used as a ring of three or more, and return the least total."""
    ring = len(rows)
    rows[:] = UNREACHABLE
    rows[0, 2:] = costs[notes[0]]
    for t in range(1, len(notes)):
        _advance(rows[(t - 2) % ring], rows[(t - 1) % ring], rows[t % ring], costs[notes[t]])
    return rows[(len(notes) - 1) % ring].min()


def least_totals(excerpts: np.ndarray, shifts: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The cost of the best path of each row of `excerpts` raised by each shift: (shifts, rows).

    `excerpts` is (rows, frames) of notes, and `costs` is int16 (notes, candidate's frames).
    """
    _check(excerpts + shifts[:, None, None], costs)
    return _least_totals(excerpts, shifts, costs)


def _check(notes: np.ndarray, costs: np.ndarray) -> None:
    check_shape("costs", costs, ANY, ANY)
    if not notes.shape[-1] or (notes < 0).any() or (notes >= len(costs)).any():
        raise ValueError(f"an excerpt needs one note or more, each from 0 to {len(costs) - 1}")


@kernel
def _least_totals(excerpts: np.ndarray, shifts: np.ndarray, costs: np.ndarray) -> np.ndarray:
    totals = np.empty((len(shifts), len(excerpts)), np.int64)
    rows = np.empty((3, costs.shape[1] + 2), np.int16)
    for s in range(len(shifts)):
        for e in range(len(excerpts)):
            totals[s, e] = _fill(excerpts[e] + shifts[s], costs, rows)
    return totals


def best_path(notes: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Rows of (query frame, candidate frame) along the best path, which must be reachable."""
    _check(notes, costs)
    # The spare rows stay unreachable, and stand for the row before the first.
    rows = np.empty((len(notes) + 2, costs.shape[1] + 2), np.int16)
    _fill(notes, costs, rows)
    t = len(notes) - 1
    j = int(rows[t, 2:].argmin())
    path = [(t, j)]
    while t > 0:
        before = int(rows[t, j + 2]) - int(costs[notes[t], j])
        if rows[t - 1, j + 1] == before:
            t, j = t - 1, j - 1
        elif rows[t - 1, j] + BIAS == before:
            t, j = t - 1, j - 2
        else:
            t, j = t - 2, j - 1
        path.append((t, j))
    return np.array(path[::-1])
