"""Beat tracking by dynamic programming, after Ellis (2007), at three tempo biases."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from coverindex.features.track import Arrays, Extractor
from coverindex.kernels.jit import kernel
from coverindex.methods.features.mel import HOP_SECONDS, RATE, mel_power

#: Beats a minute. A tracker often doubles or halves the tempo; one of these usually does not.
BIASES = (60, 120, 180)

_FLOOR = 1e-9  # -90 dB: changes below this are not onsets
_PERIOD_SECONDS = (0.2, 2.0)
_BIAS_OCTAVES = 1.0  # the standard deviation of the preference for a tempo
_TIGHTNESS = 100.0  # the cost of an interval, for each squared log ratio to the period


def onset_strength(power_blocks: Iterable[np.ndarray]) -> np.ndarray:
    """The rise in decibels from each mel frame to the next, summed over the bands that rise.

    It takes the blocks of `mel_power`, and gives float32 (frames,), a frame every HOP_SECONDS.
    """
    strengths = [np.zeros(0, np.float32)]
    last = None
    for power in power_blocks:
        level = 10 * np.log10(power + _FLOOR)
        rise = np.diff(level, axis=0, prepend=level[:1] if last is None else last)
        strengths.append(np.maximum(rise, 0).sum(axis=1))
        last = level[-1:]
    return np.concatenate(strengths)


def track_beats(strength: np.ndarray) -> Arrays:
    """Beat times in seconds, under the key `str(bias)` for each of BIASES. Silence has none.

    `strength` is the (frames,) of `onset_strength`. Each array of times is float32, and rises.
    """
    shortest, longest = (round(seconds / HOP_SECONDS) for seconds in _PERIOD_SECONDS)
    sounding = np.flatnonzero(strength > 1.0)
    if not len(sounding) or sounding[-1] - sounding[0] < longest:
        return {str(bias): np.zeros(0, np.float32) for bias in BIASES}
    onsets = strength[sounding[0] : sounding[-1] + 1].astype(np.float64)
    onsets = gaussian_filter1d(onsets, 0.012 / HOP_SECONDS)
    onsets -= gaussian_filter1d(onsets, 0.4 / HOP_SECONDS)
    onsets /= max(onsets.std(), 1e-9)

    periods = np.arange(shortest, longest + 1)
    periodicity = np.array([onsets[period:] @ onsets[:-period] for period in periods])
    beats = {}
    for bias in BIASES:
        octaves = np.log2(periods * HOP_SECONDS * bias / 60) / _BIAS_OCTAVES
        period = periods[np.argmax(periodicity * np.exp(-0.5 * octaves**2))]
        frames = sounding[0] + _best_beats(onsets, period, _TIGHTNESS)
        beats[str(bias)] = (frames * HOP_SECONDS).astype(np.float32)
    return beats


@kernel
def _best_beats(onsets: np.ndarray, period: int, tightness: float) -> np.ndarray:
    """The frames that maximise their summed `onsets` less tightness * log(interval / period)^2.

    Intervals are from half the period to twice it. The first and last beats are within a period
    of the ends.
    """
    shortest = (period + 1) // 2
    penalties = tightness * np.log(np.arange(shortest, 2 * period + 1) / period) ** 2
    totals = np.empty(len(onsets))
    previous = np.full(len(onsets), -1)
    for frame in range(len(onsets)):
        best = 0.0 if frame < period else -np.inf
        for interval in range(shortest, min(2 * period, frame) + 1):
            total = totals[frame - interval] - penalties[interval - shortest]
            if total > best:
                best, previous[frame] = total, frame - interval
        totals[frame] = best + onsets[frame]
    tail = max(0, len(onsets) - period)
    beats = [tail + np.argmax(totals[tail:])]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1])


def _extract(blocks: Iterable[np.ndarray]) -> Arrays:
    return track_beats(onset_strength(mel_power(blocks)))


BEATS = Extractor("beats", 1, RATE, _extract)
