"""What an alignment path says. A path is rows of (time in A, time in B), both rising."""

import numpy as np

Span = tuple[float, float]


def spans(path: np.ndarray, frame_seconds: float) -> tuple[Span, Span]:
    """The stretch of A and of B under a path that joins the centres of frames."""
    begin, end = np.maximum(path[0] - frame_seconds / 2, 0), path[-1] + frame_seconds / 2
    return (float(begin[0]), float(end[0])), (float(begin[1]), float(end[1]))


def tempo_ratio(path: np.ndarray) -> float | None:
    """How much faster B is: the median slope over thirds of the path, blind to a short detour."""
    reach = len(path) // 3
    if reach < 2:
        return None
    covered = path[reach:] - path[:-reach]
    return float(np.median(covered[:, 0] / covered[:, 1]))


def signed_semitones(semitones: float) -> float:
    """The same transposition in (-6, 6]."""
    return 6 - (6 - semitones) % 12
