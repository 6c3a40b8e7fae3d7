"""Chroma as change: what sounds now, against what has sounded for the last and next seconds.

Every song in one key has much the same average chroma, so the average says little about which
song it is. Taking it away locally also keeps a drone, or a change of key, from mattering.
"""

import numpy as np

from coverindex.features.model import FRAME_SECONDS
from coverindex.kernels.checks import ANY, PITCH_BANDS, check_shape
from coverindex.kernels.jit import kernel, summed
from coverindex.kernels.simd8 import load, load_bytes, splat
from coverindex.kernels.vectors import store, total

BASS_WEIGHT = 0.7
_REACH = round(10 / FRAME_SECONDS)  # frames on each side in the local mean


def detrend(chroma: np.ndarray, *, power: int = 1) -> np.ndarray:
    """Unit frames less their local mean, as float32 of the shape of uint8 `chroma`.

    Each band of twelve bins is treated alone, and the first of two counts as the bass. A `power`
    of 2 favours the strongest pitch. All-zero frames stay zero, and count in no mean.

    `chroma` is (frames, 12 or 24), with a frame every FRAME_SECONDS. Each band is centred and
    scaled to unit length, or to BASS_WEIGHT for the bass. The mean covers 10 s on each side.
    """
    check_shape("chroma", chroma, ANY, PITCH_BANDS)
    if power not in (1, 2):
        raise ValueError(f"power cannot be {power}: use 1 or 2")
    return _detrend(np.require(chroma, np.uint8, ["C", "W"]), power)


def less_local_mean(frames: np.ndarray, reach: int) -> np.ndarray:
    """(frames, bins) less the mean of those within `reach` frames of each, as float32."""
    check_shape("frames", frames, ANY, ANY)
    if reach < 0:
        raise ValueError(f"reach cannot be {reach}: use 0 or more frames")
    return _less_local_mean(np.require(frames, np.float32, ["C", "W"]), reach)


def to_unit_length(frames: np.ndarray, *, centred: bool = False) -> np.ndarray:
    """Each of (frames, bins) divided by its norm plus 1, as float32; `centred`, less its mean."""
    check_shape("frames", frames, ANY, ANY)
    return _to_unit_length(np.array(frames, np.float32, order="C"), centred)


def whiten(frames: np.ndarray, *, power: float = 0.25, floor: float = 0.1) -> np.ndarray:
    """Even out the variance of the frames' principal directions, and keep their total.

    This plays down the few chords that a song uses most, which many songs share.

    `frames` is float32 (frames, bins), as `detrend` gives, and so is the result. A direction of
    variance v is scaled in proportion to (v + floor * mean variance) ** -power, so a `power` of
    0.5 with no `floor` whitens fully. Frames with no variance are returned as they are.
    """
    variances, directions = np.linalg.eigh((frames.T @ frames).astype(np.float64))
    if variances[-1] < 1e-6:
        return frames
    gains = (variances + floor * variances.mean()) ** -power
    gains *= np.sqrt(variances.sum() / (variances @ gains**2))
    return frames @ ((directions * gains) @ directions.T).astype(np.float32)


@kernel
def _less_local_mean(frames: np.ndarray, reach: int) -> np.ndarray:
    count, bins = frames.shape
    running, result = np.zeros((count + 1, bins)), np.empty((count, bins), np.float32)
    for i in range(count):
        for k in range(bins):
            running[i + 1, k] = running[i, k] + frames[i, k]
    for i in range(count):
        first, last = max(i - reach, 0), min(i + reach + 1, count)
        frame, before, after, share = frames[i], running[first], running[last], 1 / (last - first)
        for k in range(bins):
            result[i, k] = frame[k] - (after[k] - before[k]) * share
    return result


@kernel
def _to_unit_length(frames: np.ndarray, centred: bool) -> np.ndarray:
    for frame in frames:
        mean, energy = np.float32(summed(frame) / len(frame) if centred else 0), np.float32(0)
        for k in range(len(frame)):
            energy += (frame[k] - mean) ** 2
        scale = np.float32(1) / (np.sqrt(energy) + np.float32(1))
        for k in range(len(frame)):
            frame[k] = (frame[k] - mean) * scale
    return frames


@kernel
def _detrend(chroma: np.ndarray, power: int) -> np.ndarray:
    count, bins = chroma.shape
    result = np.empty((count, bins), np.float32)
    running, sounding = np.zeros((count + 1, bins), np.float32), np.zeros(count + 1, np.int64)
    given, frames, sums = chroma.ravel(), result.ravel(), running.ravel()
    upper = load(np.array([0, 0, 0, 0, 1, 1, 1, 1], np.float32), 0)
    for i in range(count):
        heard = False
        for band in range(0, bins, 12):
            # Two vectors hold a band: bins 0 to 7, and 4 to 11.
            at = i * bins + band
            low, high = load_bytes(given, at), load_bytes(given, at + 4)
            if power == 2:
                low, high = low * low, high * high
            mean = total(low + high * upper) / np.float32(12)
            low, high = low - splat(mean), high - splat(mean)
            energy = total(low * low + high * high * upper) + np.float32(1)
            scale = splat(np.float32(BASS_WEIGHT if band + 12 < bins else 1) / np.sqrt(energy))
            for start, part in ((at, low * scale), (at + 4, high * scale)):
                store(frames, start, part)
                store(sums, start + bins, load(sums, start) + part)
            heard |= mean > 0
        sounding[i + 1] = sounding[i] + heard
    for i in range(count):
        if sounding[i + 1] > sounding[i]:
            first, last = max(i - _REACH, 0), min(i + _REACH + 1, count)
            share = np.float32(1 / (sounding[last] - sounding[first]))
            frame, before, after = result[i], running[first], running[last]
            for k in range(bins):
                frame[k] -= (after[k] - before[k]) * share
    return result
