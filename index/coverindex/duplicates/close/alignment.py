"""Walk through two files in step, to the sample, and notice where one of them skips.

A lag is how many samples later the other file plays what the first one does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.findings import Fault
from coverindex.duplicates.close.reader import SEGMENT, Reader, segment_powers

_PROBE = 8192
_DECIMATION = 8
#: Samples that a block shares with the one before, so that no moment lies only at an edge.
OVERLAP = 16 * tunables.FRAME


class Block(NamedTuple):
    """The same passage of both files, and the second at which it starts in each."""

    one: np.ndarray
    other: np.ndarray
    starts: tuple[float, float]


class Aligner:
    """Iterate once for the blocks; then read `skips`, `aligned` and `inverted`."""

    def __init__(self, one: Reader, other: Reader) -> None:
        self._readers = one, other
        self._rate = one.rate
        self._reach = round(tunables.LONGEST_SKIP_SECONDS * self._rate)
        #: The skips of each file.
        self.skips: tuple[list[Fault], list[Fault]] = [], []
        #: The file that has one channel upside down, which the blocks have turned back.
        self.inverted: int | None = None
        self._small_steps = self._lost_in_a_row = self._lost = self._blocks = 0

    @property
    def aligned(self) -> bool:
        """Whether most blocks lined up, and the offset did not creep."""
        is_lost = self._lost_in_a_row >= tunables.MOST_LOST_BLOCKS or 2 * self._lost >= self._blocks
        return not is_lost and self._small_steps < 3

    def __iter__(self) -> Iterator[Block]:
        length = round(tunables.BLOCK_SECONDS * self._rate)
        self._match_polarity()
        self._begin()
        while self._lost_in_a_row < tunables.MOST_LOST_BLOCKS:
            one, other = (reader.peek(length + 2 * self._reach) for reader in self._readers)
            left = min(one.shape[1], other.shape[1])
            if left < OVERLAP:
                self._advance(left, left)
                break
            # The last block takes in a short remainder, which would be too little to judge.
            end = left if left < length + 2 * self._reach else length
            lag = self._lag_at(one, other, end)
            self._blocks += 1
            pause = None if lag == 0 else _pause(one[:, :end], other[:, :end], self._rate // 4)
            if pause is not None:
                end = pause
            elif lag:
                end = _turning_point(mid(one[:, :end]), mid(other), lag)
            elif lag is None and _misfit(mid(one), mid(other), slice(0, end), 0) < 0.6:
                lag = 0  # The block ends in a dropout, or in noise.
            is_lost = pause is None and (lag is None or end < OVERLAP)
            self._lost += is_lost
            self._lost_in_a_row = self._lost_in_a_row + 1 if is_lost else 0
            if end >= OVERLAP:
                first, second = (reader.position / self._rate for reader in self._readers)
                yield Block(one[:, :end], other[:, :end], (first, second))
            if pause is not None:
                self._advance(end, end)
                self._begin()
            elif lag:
                self._skip(one, other, end, lag)
            else:
                self._advance(*2 * [end if end == left else end - OVERLAP])
        for reader in self._readers:
            reader.pass_the_rest()

    def _advance(self, *counts: int) -> None:
        for reader, count in zip(self._readers, counts, strict=True):
            reader.advance(count)

    def _match_polarity(self) -> None:
        """An inverted channel cancels the other in the mid, by which the files are lined up."""
        for reader in self._readers:
            reader.pass_silence()
        length = round(tunables.OPENING_SECONDS * self._rate)
        one, other = (reader.peek(length) for reader in self._readers)
        if len(one) != 2 or min(one.shape[1], other.shape[1]) < OVERLAP:
            return
        left, right = ([_decimated(one[k]), _decimated(other[k])] for k in (0, 1))
        lag, whole = _best_lag(*left), slice(0, len(left[0]))
        likeness = [_correlation(x, _shifted(y, whole, lag)) for x, y in (left, right)]
        if likeness[0] * likeness[1] < -tunables.INVERTED_LIKENESS:
            # In nearly all music, left and right go together.
            self.inverted = int(_correlation(*other) < _correlation(*one))
            self._readers[self.inverted].invert_right()

    def _begin(self) -> None:
        """Line the two up at their next sound."""
        for reader in self._readers:
            reader.pass_silence()
        length = round(tunables.OPENING_SECONDS * self._rate)
        one, other = (mid(reader.peek(length)) for reader in self._readers)
        if min(len(one), len(other)) < OVERLAP:
            return
        lag = _DECIMATION * _best_lag(_decimated(one), _decimated(other))
        # The first seconds decide, since a skip or a pause may give the rest another lag.
        first = max(0, -lag)
        opening = slice(first, min(first + self._reach, len(one), len(other) - lag))
        lag = _refined(one, other, opening, lag)
        misfit = _misfit(one, other, opening, lag)
        rivals = (opening, lag), (slice(0, self._reach), 0)
        for passage, near in rivals if misfit > 0.05 else ():
            rival = self._search(one, other, passage, near)
            if _misfit(one, other, passage, rival) < misfit / 2:
                lag = rival
                break
        self._readers[lag > 0].pass_unmatched(abs(lag))

    def _lag_at(self, one: np.ndarray, other: np.ndarray, end: int) -> int | None:
        """The lag at the last sound before `end`: 0 if it is unchanged, and None if none fits."""
        powers = np.maximum(segment_powers(one[:, :end]), segment_powers(other[:, :end]))
        sound = np.flatnonzero(powers > tunables.AUDIBLE_POWER)
        if not len(sound):
            return 0
        last = SEGMENT * (int(sound[-1]) + 1)
        probe = slice(max(0, last - _PROBE), last)
        x, y = mid(one[:, probe]), mid(other[:, probe])
        if abs(_best_lag(x, y)) <= 1 and _misfit(x, y, slice(0, len(x)), 0) < 0.5:
            return 0
        x, y, passage = mid(one), mid(other), slice(max(0, last - self._rate), last)
        lag = self._search(x, y, passage, 0)
        before, after = _misfit(x, y, passage, 0), _misfit(x, y, passage, lag)
        if abs(lag) > 1 and after < min(0.5, before / 2):
            return lag
        return 0 if before < 0.6 else None

    def _search(self, one: np.ndarray, other: np.ndarray, passage: slice, near: int) -> int:
        first = max(0, passage.start + near - self._reach)
        lag = _best_lag(one[passage], other[first : passage.stop + near + self._reach])
        return lag + first - passage.start

    def _skip(self, one: np.ndarray, other: np.ndarray, at: int, lag: int) -> None:
        """Pass the piece that only one file has at `at`, and blame one of the two."""
        longer = int(lag > 0)
        samples, size = mid((one, other)[longer]), abs(lag)
        piece = samples[at : at + size]
        around = samples[max(0, at - SEGMENT) : at + size + SEGMENT]
        # Silence, or a repeat of what was just played, is no sound that the shorter file lacks.
        body = piece[size // 8 : size - size // 8]
        is_gap = np.mean(body**2) < 1e-3 * np.mean(samples[max(0, at - _PROBE) : at + size] ** 2)
        span = slice(at, at + len(piece))
        errors = [(piece - _shifted(samples, span, step)) ** 2 for step in (-size, size)]
        is_repeat = size > SEGMENT and np.minimum(*errors).sum() < 0.02 * (piece @ piece)
        faulty = longer if is_gap or is_repeat else 1 - longer
        self._small_steps += size < tunables.DRIFT_SAMPLES
        if np.mean(around**2) > tunables.AUDIBLE_POWER:
            moment = (self._readers[faulty].position + at) / self._rate
            self.skips[faulty].append(Fault("skip", moment, size / self._rate))
        self._advance(at + max(0, -lag), at + max(0, lag))


def mid(samples: np.ndarray) -> np.ndarray:
    """The mean of the channels."""
    return samples[0] if len(samples) == 1 else samples.sum(axis=0) / np.float32(len(samples))


def _decimated(samples: np.ndarray) -> np.ndarray:
    whole = samples[: len(samples) // _DECIMATION * _DECIMATION]
    return whole.reshape(-1, _DECIMATION) @ np.ones(_DECIMATION, np.float32)


def _best_lag(one: np.ndarray, other: np.ndarray) -> int:
    """The peak of the cross-correlation, half whitened so that a bass note does not rule it."""
    size = fft.next_fast_len(len(one) + len(other), real=True)
    cross = fft.rfft(one, size).conj() * fft.rfft(other, size)
    cross /= np.sqrt(np.abs(cross)) + np.float32(1e-12)
    peak = int(np.abs(fft.irfft(cross, size)).argmax())
    return peak if peak < len(other) else peak - size


def _shifted(samples: np.ndarray, passage: slice, lag: int) -> np.ndarray:
    """The samples `lag` after those of `passage`, with silence beyond either end."""
    first, length = passage.start + lag, passage.stop - passage.start
    inside = samples[max(0, first) : max(0, first + length)]
    before = min(length, max(0, -first))
    return np.pad(inside, (before, length - before - len(inside)))


def _refined(one: np.ndarray, other: np.ndarray, passage: slice, lag: int) -> int:
    step = _best_lag(one[passage], _shifted(other, passage, lag))
    return lag + step if abs(step) <= 4 * _DECIMATION else lag


def _misfit(one: np.ndarray, other: np.ndarray, passage: slice, lag: int) -> float:
    """The share of a passage's power that the other file does not explain, at the best gain.

    Codecs may drop the treble, or an offset and rumble, so the better of two weightings counts.
    """
    plain = _shifted(one, passage, 0), _shifted(other, passage, lag)
    return min(1 - _correlation(x, y) ** 2 for x, y in (plain, map(np.diff, plain)))


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    return float(one @ other) / (float(one @ one) * float(other @ other) + 1e-30) ** 0.5


def _turning_point(one: np.ndarray, other: np.ndarray, lag: int) -> int:
    """The last sample that both have before the lag changes from 0 to `lag`."""
    whole = slice(0, len(one))
    before, after = _shifted(other, whole, 0), _shifted(other, whole, lag)
    fit = float(one @ before) + float(one @ after)
    gain = np.float32(
        np.copysign(np.sqrt(float(one @ one) / (float(before @ before) + 1e-30)), fit)
    )
    old, new = (np.cumsum((one - gain * y) ** 2, dtype=np.float64) for y in (before, after))
    # Samples that only the first file has fit neither lag, and count for neither.
    own = min(max(0, -lag), len(one) - 1)
    return int((old[: len(one) - own] - new[own:]).argmin())


def _pause(one: np.ndarray, other: np.ndarray, shortest: int) -> int | None:
    """The end of the first stretch of `shortest` samples in which both are silent."""
    silent = np.maximum(segment_powers(one), segment_powers(other)) < tunables.AUDIBLE_POWER
    width = min(shortest // SEGMENT, len(silent))
    starts = np.flatnonzero(np.convolve(silent, np.ones(width), "valid") == width)
    return SEGMENT * (int(starts[0]) + width) if len(starts) else None
