"""One file by itself: its spectrum, where that ends, and how many channels it really has."""

import numpy as np
from scipy import fft, signal

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.findings import FileFindings
from coverindex.duplicates.close.tunables import SPECTRUM_STEP_HZ

_FRAMES_A_SECOND = 4
_STEPS_A_KHZ = 1000 // SPECTRUM_STEP_HZ
_LEVELS = 200


def decibels(power: np.ndarray | float) -> np.ndarray:
    """A power, or a ratio of powers, in dB. Zero gives -200."""
    return 10 * np.log10(np.maximum(power, 1e-20))


class Profile:
    """Takes a file's blocks at its own rate, and keeps only sums."""

    def __init__(self, rate: int, channels: int) -> None:
        self._size = 1 << round(np.log2(rate / 22))
        self._hop = rate // _FRAMES_A_SECOND
        window = signal.windows.blackmanharris(self._size, sym=False)
        self._window = (window * np.sqrt(2 / self._size / (window @ window))).astype(np.float32)
        top = min(rate / 2, tunables.SPECTRUM_TOP_HZ)
        edges = np.arange(0, top + 1, SPECTRUM_STEP_HZ) * self._size / rate
        self._edges = np.round(edges).astype(np.intp)
        steps = len(edges) - 1
        self._power = np.zeros(steps)
        #: For each step, how many frames had each level, in whole dB under full scale.
        self._counts = np.zeros((steps, _LEVELS), np.int64)
        self._products = np.zeros((channels, channels))
        self._energies = np.zeros(channels)
        self._waiting: list[np.ndarray] = []

    def add(self, block: np.ndarray) -> None:
        """Take the next samples, shaped (channels, samples)."""
        # Of every sample, since frames may miss a panned drum. Codecs drop a DC offset.
        if block.shape[1]:
            self._energies += block.shape[1] * block.var(axis=1)
        for first in range(0, block.shape[1] - self._size + 1, self._hop):
            self._waiting.append(block[:, first : first + self._size] * self._window)
        if len(self._waiting) >= 64:
            self._sum_up()

    def _sum_up(self) -> None:
        if not self._waiting:
            return
        frames, self._waiting = np.stack(self._waiting, axis=1), []
        flat = frames.reshape(len(frames), -1)[:, ::7].astype(np.float64)
        self._products += flat @ flat.T
        bins = np.square(np.abs(fft.rfft(frames)[..., : self._edges[-1]])).mean(axis=0)
        power = np.add.reduceat(bins, self._edges[:-1], axis=1)
        power = power[power.sum(axis=1) > tunables.SILENT_POWER]
        self._power += power.sum(axis=0)
        depths = np.clip(-decibels(power), 0, _LEVELS - 1).astype(np.intp)
        cells = (depths + _LEVELS * np.arange(power.shape[1])).ravel()
        self._counts += np.bincount(cells, minlength=self._counts.size).reshape(-1, _LEVELS)

    def mean(self) -> np.ndarray:
        """The mean level of each step, over the frames that are not silent."""
        self._sum_up()
        return decibels(self._power / max(1, self._counts[0].sum()))

    def percentile(self, share: float) -> np.ndarray:
        """The level of each step that `share` of the frames stay under."""
        self._sum_up()
        louder = self._counts.cumsum(axis=1)
        return -0.5 - (louder < (1 - share) * louder[:, -1:]).sum(axis=1)

    def music(self) -> np.ndarray:
        """Which steps hold more than rounding, dither or the steady noise of a DSD conversion."""
        mean = self.mean()
        # Within the audible band, steady noise may be a part of the recording.
        varies = mean - self.percentile(0.3) > tunables.STEADY_DB + 1
        return (mean > tunables.EMPTY_DB) & (varies | (np.arange(len(mean)) < 16 * _STEPS_A_KHZ))

    def findings(self) -> FileFindings:
        """What can be said of the file without the other."""
        mean = self.mean()
        end, has_cliff = self._end()
        spectrum = tuple(np.clip(-np.round(mean), 0, 140).astype(int).tolist())
        return FileFindings(end * SPECTRUM_STEP_HZ, has_cliff, spectrum, *self._channels())

    def _end(self) -> tuple[int, bool]:
        # Loud frames show the bandwidth. The mean would also count a few clicks.
        level = self.percentile(0.9)
        beyond = np.maximum.accumulate(level[::-1])[::-1]
        music = self.music() & (level > tunables.EMPTY_DB)
        runs = np.flatnonzero(music[1:] & music[:-1])
        end = int(runs[-1]) + 2 if len(runs) else 0
        falls = level[:-_STEPS_A_KHZ] - beyond[_STEPS_A_KHZ:]
        cliffs = np.flatnonzero(falls[:end] >= tunables.CLIFF_DB)
        cliffs = cliffs[cliffs >= 3 * _STEPS_A_KHZ]
        if not len(cliffs):
            return end, False
        foot = cliffs[0] + int(np.argmax(beyond[cliffs[0] :] < level[cliffs[0]] - 12))
        return min(end, int(foot)), True

    def _channels(self) -> tuple[int, int, int, tuple[float, ...], bool]:
        """The fields of `FileFindings` from `channels` to `is_spatial`."""
        power = np.diag(self._products)
        live = np.flatnonzero(power > power.max() * 10 ** (-tunables.DEAD_CHANNEL_DB / 10))
        likeness = self._products[np.ix_(live, live)] ** 2 / np.outer(power[live], power[live])
        copies = np.tril(1 - likeness < 10 ** (-tunables.SAME_CHANNEL_DB / 10), -1).any(axis=1)
        under = decibels(self._energies.max()) - decibels(self._energies)
        levels = tuple(np.minimum(under, tunables.FAINT_CHANNEL_DB).round(1).tolist())
        is_spatial = bool((1 - likeness > 10 ** (-tunables.SPATIAL_DB / 10)).any())
        return len(power), len(live) - int(copies.sum()), len(power) - len(live), levels, is_spatial


def alone_above_hz(
    own: Profile, other: Profile, gain_db: float, excess_db: np.ndarray
) -> int | None:
    """From where `own` has treble that `other`, which is `gain_db` quieter, lacks.

    `excess_db` is how much more `own` has in each of the first steps, measured in the same frames
    of both. Two profiles sample different moments, so they serve only above those steps.
    """
    level, known = own.mean(), other.mean() + gain_db
    theirs = np.full(len(level), -200.0)
    theirs[: len(known)] = known[: len(level)]
    theirs[: len(excess_db)] = level[: len(excess_db)] - excess_db
    usual = own.percentile(0.9) > tunables.EMPTY_DB
    alone = own.music() & usual & (level - theirs > tunables.LACKING_DB)
    # A whole kilohertz, since resamplers differ in the last few hundred hertz.
    runs = np.flatnonzero(np.convolve(alone, np.ones(_STEPS_A_KHZ), "valid") == _STEPS_A_KHZ)
    if not len(runs):
        return None
    edge = int(runs[0])
    # Clipping leaves a little above the cliff of its source.
    below, above = level[max(0, edge - _STEPS_A_KHZ - 1)], level[edge + 1 : edge + _STEPS_A_KHZ]
    is_spill = below - above.mean() > tunables.CLIFF_DB and edge < 20 * _STEPS_A_KHZ
    return None if is_spill else edge * SPECTRUM_STEP_HZ


def hiss_db(own: Profile, other: Profile, gain_db: float, top_hz: float) -> float:
    """How far a steady noise in `own` lies above the quiet moments of `other`, up to `top_hz`."""
    steps = slice(_STEPS_A_KHZ, int(top_hz / SPECTRUM_STEP_HZ))
    floor, theirs = own.percentile(0.1)[steps], other.percentile(0.1)[steps] + gain_db
    is_steady = (own.percentile(0.3)[steps] - floor <= 2) & (floor > tunables.EMPTY_DB + 10)
    excess = np.where(is_steady, floor - theirs, 0)
    return float(np.percentile(excess, 80)) if len(excess) else 0.0
