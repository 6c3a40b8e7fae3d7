"""A quarter of the sample rate, as from 44,100 Hz to 11,025 Hz, by two half-band filters.

Every other tap of such a filter is zero, so this costs a fraction of a general resampler. Up to
0.9 of the new Nyquist frequency, the gain is within 0.01 dB of 1 and aliases are 70 dB down.
"""

from typing import Any

import numpy as np

from coverindex.kernels.jit import inlined, kernel
from coverindex.kernels.simd import LANES, load, load_one, splat
from coverindex.kernels.vectors import store

_TAPS = (5, 26)  # non-zero taps on each side of the centre, in the first filter and the second
_KAISER_BETA = 7.5
_TILE = 4 * LANES


class Decimator:
    """A stream with the interface of soxr's. Output sample n lies at input sample 4 * n."""

    def __init__(self) -> None:
        self._halvers = [_Halver(taps) for taps in _TAPS]

    def resample_chunk(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        """The float32 output that these samples complete; with `last`, all that is left."""
        for halver in self._halvers:
            samples = halver.add(samples, last)
        return samples


class _Halver:
    def __init__(self, taps: int) -> None:
        offsets = np.arange(1 - 2 * taps, 2 * taps, 2)
        weights = np.sinc(offsets / 2) * np.kaiser(4 * taps + 1, _KAISER_BETA)[1::2]
        self._weights = (weights / weights.sum() / 2).astype(np.float32)
        self._silence = self._pending = np.zeros(2 * taps - 1, np.float32)

    def add(self, samples: np.ndarray, last: bool) -> np.ndarray:
        if last:
            samples = np.concatenate([samples, self._silence])
        halved, self._pending = _halve(
            self._pending, samples.astype("f4", copy=False), self._weights
        )
        return halved


@kernel
def _halve(pending: np.ndarray, samples: np.ndarray, weights: np.ndarray) -> tuple:
    """Filter `pending` and then `samples`. Returns the output, and the input that is still needed.

    The weights fall on even places of the input, and the centre's one half on an odd place.
    """
    length, reach = len(pending) + len(samples), len(weights) - 1
    count = max((length + 1) // 2 - reach, 0)
    size = (count + _TILE - 1) // _TILE * _TILE
    evens, odds = np.empty(size + reach + 1, np.float32), np.empty(size + reach + 1, np.float32)
    evens[length // 2 :], odds[length // 2 :] = 0, 0
    for at in range(len(pending)):
        (odds if at % 2 else evens)[at // 2] = pending[at]
    half = len(pending) // 2
    first, second = (
        (odds[half:], evens[half + 1 :]) if len(pending) % 2 else (evens[half:], odds[half:])
    )
    for at in range(np.uint64(len(samples) // 2)):
        first[at], second[at] = samples[at + at], samples[at + at + np.uint64(1)]
    if len(samples) % 2:
        first[len(samples) // 2] = samples[-1]

    result = np.empty(size, np.float32)
    for n in range(0, size, _TILE):
        at, weight = n + reach // 2, splat(0.5)
        s0, s1 = weight * load(odds, at), weight * load(odds, at + LANES)
        s2, s3 = weight * load(odds, at + 2 * LANES), weight * load(odds, at + 3 * LANES)
        for k in range(len(weights) // 2):
            weight, early, late = load_one(weights, k), n + k, n + reach - k
            s0 = s0 + weight * _pair(evens, early, late, 0)
            s1 = s1 + weight * _pair(evens, early, late, LANES)
            s2 = s2 + weight * _pair(evens, early, late, 2 * LANES)
            s3 = s3 + weight * _pair(evens, early, late, 3 * LANES)
        store(result, n, s0)
        store(result, n + LANES, s1)
        store(result, n + 2 * LANES, s2)
        store(result, n + 3 * LANES, s3)
    rest = np.empty(length - 2 * count, np.float32)
    for at in range(len(rest)):
        rest[at] = (odds if at % 2 else evens)[count + at // 2]
    return result[:count], rest


@inlined
def _pair(samples: np.ndarray, early: int, late: int, offset: int) -> Any:
    return load(samples, early + offset) + load(samples, late + offset)
