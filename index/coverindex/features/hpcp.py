from collections.abc import Iterable

import numpy as np

from coverindex.features.spectrum import BIN_HZ, BINS
from coverindex.jit import kernel

FINE = 120


@kernel
def _fold(magnitude: np.ndarray) -> np.ndarray:
    out = np.zeros((len(magnitude), FINE), np.float32)
    total = np.zeros(BINS + 1)
    for t in range(len(magnitude)):
        row = magnitude[t]
        for k in range(BINS):
            total[k + 1] = total[k] + row[k]
        for k in range(8, 928):
            if row[k] > row[k - 1] and row[k] >= row[k + 1] and row[k] > 1e-4:
                a, b, c = np.log(row[k - 1] + 1e-12), np.log(row[k]), np.log(row[k + 1] + 1e-12)
                d = 0.5 * (a - c) / min(a - 2 * b + c, -1e-9)
                low = max(0, k - 28)
                envelope = (total[k + 29] - total[low]) / (k + 29 - low)
                place = int(FINE * (np.log2((k + d) * BIN_HZ / 440) + 8) + 0.5) % FINE
                out[t, place] += row[k] / np.sqrt(envelope)
    return out


def hpcp_sequence(
    magnitude_blocks: Iterable[np.ndarray], *, bins: int = 36, averaging: int = 10
) -> np.ndarray:
    fine = np.concatenate([np.zeros((0, FINE), np.float32), *map(_fold, magnitude_blocks)])
    fine /= np.maximum(fine.max(1, keepdims=True), 1e-9)
    count = len(fine) // averaging
    fine = fine[: count * averaging].reshape(count, averaging, FINE).sum(1)
    pitch = np.arange(FINE) * 12 / FINE
    tuning = np.angle(fine.sum(0) @ np.exp(2j * np.pi * pitch)) / (2 * np.pi)
    weights = np.zeros((FINE, bins))
    for h in range(1, 5):
        d = (pitch[:, None] - tuning - 12 * np.log2(h) - np.arange(bins) * 12 / bins + 6) % 12 - 6
        weights += 0.6 ** (h - 1) * np.cos(np.pi * d * 0.75) ** 2 * (abs(d) < 2 / 3)
    result = fine @ weights.astype(np.float32)
    return result / np.maximum(result.max(1, keepdims=True), 1e-9)
