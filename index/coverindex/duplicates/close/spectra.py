"""The steps from frames to cells of power, which several measurements share."""

from functools import cache

import numpy as np


@cache
def hann(size: int) -> np.ndarray:
    """A window with which the powers of a frame's bins sum to its mean square."""
    return (np.hanning(size + 1)[:-1] * np.sqrt(16 / 3) / size).astype(np.float32)


def pooled(values: np.ndarray, width: int) -> np.ndarray:
    """The sums of each `width` neighbours along the last axis."""
    sums = values.reshape(-1, width) @ np.ones(width, np.float32)
    return sums.reshape(*values.shape[:-1], values.shape[-1] // width)


def powers(spectra: np.ndarray, bins: int) -> np.ndarray:
    """The power of each cell of so many bins."""
    return pooled(np.square(np.ascontiguousarray(spectra).view(np.float32)), 2 * bins)


def phase(cross: np.ndarray) -> np.ndarray:
    """The turn of each value, without its size."""
    return np.exp(1j * np.angle(cross)).astype(np.complex64)
