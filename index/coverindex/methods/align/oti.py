"""The optimal transposition index, and the binary similarity built on it (Serrà 2008, IV-A).

Sequences are (frames, bins). A shift counts bins by which the second sequence is rolled right.
"""

import numpy as np


def global_profile(sequence: np.ndarray) -> np.ndarray:
    """The mean frame, scaled to a maximum of 1; all zero for silence."""
    total = sequence.sum(axis=0, dtype=np.float64)
    return total / max(total.max(), 1e-30)


def transposition_scores(profile_a: np.ndarray, profile_b: np.ndarray) -> np.ndarray:
    """The dot product of `profile_a` with each right rotation of `profile_b`."""
    bins = np.arange(len(profile_b))
    return profile_b[bins - bins[:, None]] @ profile_a


def optimal_transposition(profile_a: np.ndarray, profile_b: np.ndarray) -> int:
    """Equation 1: the shift of B that brings it closest to A."""
    return int(np.argmax(transposition_scores(profile_a, profile_b)))
