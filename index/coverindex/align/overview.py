"""A similarity matrix small enough to draw, made without ever holding the whole of it."""

from collections.abc import Callable

import numpy as np

_LARGEST_SIDE = 1200
_BLOCK = 1024


def overview(
    a: np.ndarray, b: np.ndarray, matrix: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """`matrix(a, b)`, which has a cell for each pair of frames, averaged down where it is large."""
    if not len(a) or not len(b):
        return np.zeros((1, 1), np.float32)
    down, across = (-(-len(frames) // _LARGEST_SIDE) for frames in (a, b))

    def blocks(frames: np.ndarray, factor: int) -> list[np.ndarray]:
        size = max(_BLOCK // factor, 1) * factor if factor > 1 else _LARGEST_SIDE
        return [frames[first : first + size] for first in range(0, len(frames), size)]

    def shrunk(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        cells = matrix(left, right).astype(np.float32)
        cells = np.add.reduceat(cells, np.arange(0, len(left), down), axis=0)
        return np.add.reduceat(cells, np.arange(0, len(right), across), axis=1) / (down * across)

    return np.block([[shrunk(x, y) for y in blocks(b, across)] for x in blocks(a, down)])
