"""A fingerprint unpacked, and how alike two of them are at each offset.

Positions and offsets are frames of the fingerprint. An offset is a position in the second track
less the same moment's position in the first.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates import tunables
from coverindex.features.fingerprint import BAND_STEP_DB, BANDS, DEEPEST, FRAME_SECONDS, unpack

# The offset search runs on bands folded into fewer channels, blind to the level of the frame.
_FOLDING = (np.arange(BANDS)[:, None] % 12 == np.arange(12)).astype(np.float32)
_FOLDING -= _FOLDING.mean(axis=0)
# For each depth, a band's power as a share of the power of the frame's strongest band.
_SHARES = 10 ** (np.arange(DEEPEST + 1, dtype=np.float32) * (-BAND_STEP_DB / 10))


@dataclass(frozen=True)
class Spectrogram:
    """A whole fingerprint, or a range of one. `level` and `depths` are those of `unpack`."""

    level: np.ndarray
    depths: np.ndarray
    #: The level of the whole track's loud passages.
    loud: float
    #: The frame of the whole track at which this range begins.
    start: int = 0
    #: The residual that other sound leaves, as a share of what it leaves in a plain fingerprint.
    sensitivity: float = 1.0

    @classmethod
    def of(cls, fingerprint: np.ndarray, sensitivity: float = 1.0) -> "Spectrogram":
        level, depths = unpack(fingerprint)
        heard = np.sort(level[level > tunables.NOISE_FLOOR_DB])
        loud = float(heard[len(heard) * 9 // 10]) if len(heard) else 0.0
        return cls(level, depths, loud, sensitivity=sensitivity)

    def __len__(self) -> int:
        return len(self.level)

    def cut(self, first: int, last: int) -> "Spectrogram":
        part = slice(first, last)
        return replace(self, level=self.level[part], depths=self.depths[part], start=first)

    def within(self, decibels: float) -> np.ndarray:
        """Which frames are less than `decibels` under the loud passages."""
        return self.level > max(tunables.NOISE_FLOOR_DB, self.loud - decibels)

    def near(self, positions: np.ndarray) -> np.ndarray:
        """Which frames lie at, or next to, one of `positions`."""
        near = np.zeros(len(self), bool)
        near[(np.rint(positions).astype(int)[:, None] + [-1, 0, 1]).clip(0, len(self) - 1)] = True
        return near

    @cached_property
    def sound(self) -> np.ndarray:
        """The frames that are not silent."""
        return np.flatnonzero(self.within(tunables.SILENT_DB))

    @cached_property
    def power(self) -> np.ndarray:
        """The power in each band, as float32 (frames, BANDS)."""
        return 10 ** (self.level[:, None] / 10) * _SHARES[self.depths]


def span(positions: np.ndarray, duration: float) -> Span:
    """The seconds from the first of `positions` to the end of the last."""
    edges = np.array([positions.min(), positions.max() + 1]) * FRAME_SECONDS
    start, end = edges.clip(0, duration).tolist()
    return start, end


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
