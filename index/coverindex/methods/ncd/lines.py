"""The melody and the bass line, one note a frame (Ahonen 2016, 6.2, after Laaksonen).

A line is the sequence of notes with the most salience that leaps no more than it can afford:
leaps are paid from a budget, which gains one semitone a frame.
"""

import numpy as np

from coverindex.kernels.jit import kernel

#: The lowest and highest MIDI notes of each line: G2 to B6, and E1 to C3.
RANGES = {"melody": (43, 95), "bass": (28, 48)}
#: The notes whose levels `trace` takes.
LOWEST, HIGHEST = 28, 102
LEAP_BUDGET = 30


def trace(levels: np.ndarray, line: str) -> np.ndarray:
    """The line's MIDI note, as uint8, in each frame of `levels` (frames, LOWEST to HIGHEST)."""
    if not len(levels):
        return np.zeros(0, np.uint8)
    lowest, highest = RANGES[line]
    count = highest - lowest + 1
    levels = np.pad(levels[:, lowest - LOWEST :], ((0, 0), (0, 19)))[:, : count + 19]
    levels /= np.maximum(levels.max(axis=1, keepdims=True), 1e-12)
    salience = levels[:, :count] + levels[:, 12 : 12 + count] / 2 + levels[:, 19:] / 3
    return lowest + _most_salient_line(salience.astype(np.float64), LEAP_BUDGET)


@kernel
def _most_salient_line(salience: np.ndarray, budget: int) -> np.ndarray:
    """The column of `salience` in each row. From the last row backwards, with a full budget:

    V(t, p, c) = v(t, p) + max over |p - q| <= c of V(t - 1, q, min(budget, c - |p - q| + 1))
    """
    frames, notes = salience.shape
    origins = np.zeros((frames, notes, budget + 1), np.uint8)
    totals = np.zeros((notes, budget + 1))
    for t in range(frames):
        best = np.full((notes, budget + 1), -np.inf)
        for p in range(notes):
            for q in range(max(0, p - budget), min(notes, p + budget + 1)):
                leap = abs(p - q)
                for c in range(leap, budget + 1):
                    total = totals[q, min(budget, c - leap + 1)]
                    if total > best[p, c]:
                        best[p, c] = total
                        origins[t, p, c] = q
            best[p] += salience[t, p]
        totals = best
    line = np.empty(frames, np.uint8)
    note, left = totals[:, budget].argmax(), np.int64(budget)
    for t in range(frames - 1, -1, -1):
        line[t] = note
        origin = np.int64(origins[t, note, left])
        note, left = origin, np.minimum(budget, left - abs(note - origin) + 1)
    return line
