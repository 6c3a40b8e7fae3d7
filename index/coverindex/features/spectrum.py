"""The one short-time spectrum that feeds every stored feature.

Frame k is centred on sample k * HOP. Magnitudes are scaled so that a full-scale sine reads 1.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from coverindex.features.model import HOP, RATE, WINDOW
from coverindex.kernels.jit import kernel

BINS = WINDOW // 2 + 1
BIN_HZ = RATE / WINDOW
_BATCH = 160  # frames a transform: 7 s, few enough to stay in the CPU's cache


def _blackman_harris_62db() -> np.ndarray:
    phase = 2 * np.pi * np.arange(WINDOW) / WINDOW
    window = 0.44959 - 0.49364 * np.cos(phase) + 0.05677 * np.cos(2 * phase)
    return (2 * window / window.sum()).astype(np.float32)


_WINDOW = _blackman_harris_62db()


def magnitudes(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Turn mono blocks at RATE, of any sizes, into float32 blocks of (frames, BINS)."""
    from scipy.fft import rfft  # slow to import, and only analysis needs it

    padding = np.zeros(WINDOW // 2, np.float32)
    frames = np.empty((_BATCH, WINDOW), np.float32)
    pending = padding

    def drain(at_least: int) -> Iterator[np.ndarray]:
        nonlocal pending
        while (count := min(_BATCH, (len(pending) - WINDOW) // HOP + 1)) >= at_least:
            _cut(pending, _WINDOW, frames[:count])
            yield _modulus(rfft(frames[:count]).view(np.float32))
            pending = pending[count * HOP :]

    for block in blocks:
        pending = np.concatenate((pending, block), dtype=np.float32)
        yield from drain(_BATCH)
    pending = np.concatenate((pending, padding[1:]))
    yield from drain(1)


@kernel
def _cut(samples: np.ndarray, window: np.ndarray, frames: np.ndarray) -> None:
    for frame in range(len(frames)):
        source, target = samples[frame * HOP :], frames[frame]
        for i in range(WINDOW):
            target[i] = source[i] * window[i]


@kernel
def _modulus(interleaved: np.ndarray) -> np.ndarray:
    result = np.empty((len(interleaved), BINS), np.float32)
    for frame in range(len(interleaved)):
        source, target = interleaved[frame], result[frame]
        for k in range(BINS):
            target[k] = np.sqrt(source[2 * k] ** 2 + source[2 * k + 1] ** 2)
    return result
