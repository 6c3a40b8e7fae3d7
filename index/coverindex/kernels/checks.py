"""Kernels check no bounds, so the plain function in front of each checks its input here."""

import numpy as np

#: Lengths of an axis: any at all, and whole bands of twelve pitch classes.
ANY, PITCH_BANDS = range(1 << 62), range(12, 1 << 62, 12)


def check_shape(name: str, array: np.ndarray, *axes: int | range) -> None:
    """Raise ValueError unless each axis of `array` has the given length, or one in the range."""
    if array.ndim != len(axes):
        raise ValueError(f"{name} has shape {array.shape}, and needs {len(axes)} axes")
    for length, allowed in zip(array.shape, axes, strict=True):
        if not (length == allowed if isinstance(allowed, int) else length in allowed):
            raise ValueError(f"{name} has shape {array.shape}, where {length} should be {allowed}")
