"""Align two fingerprints: find their offset, and measure the residual at that offset.

Positions and offsets are frames of the fingerprint; an offset is the second one's position
less the first one's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.duplicates import tunables
from coverindex.features.fingerprint import BAND_STEP_DB, BANDS, DEEPEST, unpack

# The offset search runs on bands folded into fewer channels, blind to the level of the frame.
_FOLDING = (np.arange(BANDS)[:, None] % 12 == np.arange(12)).astype(np.float32)
_FOLDING -= _FOLDING.mean(axis=0)


@dataclass(frozen=True)
class Spectrogram:
    """A fingerprint unpacked, or a range of one. `level` and `depths` are those of `unpack`."""

    level: np.ndarray
    depths: np.ndarray
    #: The level of the whole track's loud passages.
    loud: float

    @classmethod
    def of(cls, fingerprint: np.ndarray) -> "Spectrogram":
        level, depths = unpack(fingerprint)
        heard = np.sort(level[level > tunables.NOISE_FLOOR_DB])
        return cls(level, depths, float(heard[len(heard) * 9 // 10]) if len(heard) else 0.0)

    def __len__(self) -> int:
        return len(self.level)

    def cut(self, first: int, last: int) -> "Spectrogram":
        return replace(self, level=self.level[first:last], depths=self.depths[first:last])

    def within(self, decibels: float) -> np.ndarray:
        """Which frames are less than `decibels` under the loud passages."""
        return self.level > max(tunables.NOISE_FLOOR_DB, self.loud - decibels)


def correlation(one: Spectrogram, another: Spectrogram) -> np.ndarray:
    """How alike the two change, near 1 at best, at each offset. Negative offsets wrap round."""
    x, y = _changes(one), _changes(another)
    needed = len(one) + len(another)
    size = min(odd << (needed // odd).bit_length() for odd in (1, 3, 5))
    products = (np.fft.rfft(x, size).conj() * np.fft.rfft(y, size)).sum(axis=0)
    return np.fft.irfft(products, size) / max(1.0, min(np.vdot(x, x), np.vdot(y, y)))


def signature(fingerprint: np.ndarray) -> np.ndarray:
    """A unit vector of which bands change a second before which others, whatever the offset.

    Like `correlation`, the product of two is near 1 for copies and near 0 for unrelated tracks.
    """
    changes = _changes(Spectrogram.of(fingerprint))
    leads = changes[:, :-3] @ changes[:, 3:].T
    vector = (leads - leads.T)[np.triu_indices(len(leads), 1)]
    return (vector / (np.linalg.norm(vector) or 1)).astype(np.float32)


def _changes(track: Spectrogram) -> np.ndarray:
    folded = _FOLDING.T @ track.depths.T.astype(np.float32)
    change = np.zeros_like(folded)
    change[:, 1:-1] = folded[:, 2:] - folded[:, :-2]
    strength = np.sqrt(np.einsum("ij,ij->j", change, change) + tunables.CHANGE_FLOOR)
    return change * (track.within(tunables.SILENT_DB) / strength)


class Residual(NamedTuple):
    """Decibels for each frame."""

    #: By how much the average band differs.
    broad: np.ndarray
    #: The same, counting only bands that stand out from their neighbours, as the partials of a
    #: voice do and the errors of codecs mostly do not.
    narrow: np.ndarray
    #: The gain that was taken out.
    gain: np.ndarray


def residual(one: Spectrogram, another: Spectrogram, frames: np.ndarray, offset: float) -> Residual:
    """What differs in `one`'s `frames`, after one EQ curve and a gain a frame are taken out."""
    whole = round(offset)
    # Each goes half the way, so that both are blurred alike.
    a, a_floor = _interpolate(one, frames, (whole - offset) / 2)
    b, b_floor = _interpolate(another, frames + whole, (offset - whole) / 2)
    weights = (
        (a > a_floor + tunables.TOLERANCE_DB) & (b > b_floor + tunables.TOLERANCE_DB)
    ) + np.float32(1e-3)
    gain = np.average(a - b, axis=1, weights=weights, keepdims=True)
    for _ in range(2):
        curve = np.average(a - b - gain, axis=0, weights=weights)
        gain = np.average(a - b - curve, axis=1, weights=weights, keepdims=True)
    b += curve + gain

    masked = np.maximum(a, b).max(axis=1, keepdims=True) - tunables.MASKED_DB
    buried = np.minimum(one.loud, another.loud + gain) - tunables.BURIED_DB
    floor = np.maximum(np.maximum(a_floor, b_floor + curve + gain), np.maximum(masked, buried))
    left = np.maximum(a, floor) - np.maximum(b, floor)
    return Residual(_excess(left), _excess(left - _local_median(left)), gain[:, 0])


def _interpolate(
    track: Spectrogram, frames: np.ndarray, fraction: float
) -> tuple[np.ndarray, np.ndarray]:
    """Band levels at `frames + fraction`, and the lowest that the fingerprint could have held."""
    # A quadratic B-spline, which blurs by the same amount at every fraction.
    spline = ((0.5 - fraction) ** 2 / 2, 0.75 - fraction**2, (0.5 + fraction) ** 2 / 2)
    shares = 10 ** (np.arange(DEEPEST + 1, dtype=np.float32) * (-BAND_STEP_DB / 10))
    bands = np.zeros((len(frames), BANDS), np.float32)
    strongest = np.zeros((len(frames), 1), np.float32)
    for step, weight in enumerate(spline, -1):
        rows = np.clip(frames + step, 0, len(track) - 1)
        power = weight * 10 ** (track.level[rows, None] / 10)
        bands += power * shares[track.depths[rows]]
        strongest += power
    return 10 * np.log10(bands), 10 * np.log10(strongest * shares[-1])


def _local_median(values: np.ndarray) -> np.ndarray:
    half = tunables.MEDIAN_BANDS // 2
    windows = sliding_window_view(
        np.pad(values, ((0, 0), (half, half)), "reflect"), 2 * half + 1, 1
    )
    # In slices, since sorting copies each value nine times.
    slices = (windows[first : first + 4096] for first in range(0, len(values), 4096))
    return np.concatenate([np.sort(part)[..., half].copy() for part in slices])


def _excess(decibels: np.ndarray) -> np.ndarray:
    return np.maximum(np.abs(decibels) - tunables.TOLERANCE_DB, 0).mean(axis=1)
