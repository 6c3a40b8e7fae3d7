"""From cells of a pair's matrix to seconds, where rows are beats or overlapping windows.

`windows` are arrays of (from, to) in seconds, one for each row or column, in order.
"""

import numpy as np

from coverindex.ranker.results import Comparison

_FEWEST_CELLS = 8  # a shorter path has no meaningful slope


def frame_windows(count: int, step: float, length: float, duration: float) -> np.ndarray:
    """`count` windows of `length` seconds, one every `step`, cut off at `duration`."""
    starts = np.arange(count) * step
    return np.minimum(np.column_stack((starts, starts + length)), duration)


def path_times(cells: np.ndarray, query: np.ndarray, candidate: np.ndarray) -> np.ndarray:
    """The centres of the windows that the (row, column) `cells` pair."""
    return np.column_stack((query[cells[:, 0]].mean(axis=1), candidate[cells[:, 1]].mean(axis=1)))


def located(
    score: float, cells: np.ndarray, query: np.ndarray, candidate: np.ndarray
) -> Comparison:
    """The spans, tempo and path of a local alignment through `cells`."""
    path = path_times(cells, query, candidate)
    (top, left), (bottom, right) = cells[0], cells[-1]
    return Comparison(
        score,
        tempo_ratio=tempo_ratio(path),
        query_span=(float(query[top, 0]), float(query[bottom, 1])),
        match_span=(float(candidate[left, 0]), float(candidate[right, 1])),
        path=path,
    )


def tempo_ratio(path: np.ndarray) -> float | None:
    """The query's seconds for each of the candidate's along a path of times."""
    if len(path) < _FEWEST_CELLS:
        return None
    return float(path[:, 0].std() / path[:, 1].std())


def even_rows(matrix: np.ndarray, windows: np.ndarray, duration: float) -> np.ndarray:
    """Rows at even steps from 0 to `duration`: the nearest window's, or zeros beyond them all."""
    if not len(windows):
        return np.zeros((1, matrix.shape[1]), np.float32)
    centres = windows.mean(axis=1)
    step = np.diff(centres).mean() if len(centres) > 1 else duration
    count = max(1, round(duration / step))
    times = (np.arange(count) + 0.5) * duration / count
    rows = matrix[np.searchsorted((centres[1:] + centres[:-1]) / 2, times)].astype(np.float32)
    rows[(times < centres[0] - step) | (times > centres[-1] + step)] = 0
    return rows
