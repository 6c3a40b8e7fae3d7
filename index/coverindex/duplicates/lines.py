"""One recording heard within other sound: through a room, under talk, or at another speed.

The changes of the two agree along a straight line, which another performance does not keep to.
Each frame's agreement, less that of chance, adds to the evidence. This is no proof that either
is a copy of the other; `verify` gives that. Places are frames of the fingerprint.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverindex.features import fingerprint
from coverindex.features.detrend import less_local_mean, to_unit_length
from coverindex.features.fingerprint import BAND_STEP_DB, BANDS, EDGES, FRAME_BYTES
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.timbre import interpolate
from coverindex.kernels.jit import kernel

#: The columns of `changes`.
PITCHES, SPECTRUM = slice(0, 12), slice(12, 12 + BANDS)
#: Their shares of an agreement; tuned on microphone clips, where the melody and bass add nothing.
SHARES = 0.36, 0.64

_REACH = 3  # A change is counted from the mean of this many frames on each side.
_PITCH_SCALE = 20.0  # A change of a unit chroma frame by less than 1 in this many is damped.
_CHROMA_FRAMES = fingerprint.FRAME_SECONDS / FRAME_SECONDS
_BAND_SEMITONES = 12 * np.log2(EDGES[-1] / EDGES[0]) / BANDS


def pitch_changes(chroma: np.ndarray) -> np.ndarray:
    """How the treble of each frame of `Features.chroma` differs from its neighbours', up to 1."""
    moving = less_local_mean(to_unit_length(chroma[:, 12:], centred=True), _REACH)
    return to_unit_length(_PITCH_SCALE * moving)


def changes(features: Features, first: int, last: int) -> np.ndarray:
    """These frames as float32, nearly of unit length, and zero beyond the recording.

    A room or an equaliser adds a constant to each band's level, and a compressor one to each
    frame's, so both means are taken out.
    """
    frames = np.zeros((last - first, SPECTRUM.stop), np.float32)
    low, high = max(first - _REACH, 0), max(last + _REACH, 0)
    level, depths = fingerprint.unpack(features.fingerprint[low * FRAME_BYTES : high * FRAME_BYTES])
    begin, end = max(first, 0), min(last, low + len(level))
    places = (np.arange(begin, end) + 0.5) * _CHROMA_FRAMES - 0.5
    if begin >= end or (skipped := max(int(places[0]) - _REACH, 0)) >= len(features.chroma):
        return frames
    pitches = pitch_changes(features.chroma[skipped : int(places[-1]) + _REACH + 2])
    spectrum = less_local_mean(np.float32(-BAND_STEP_DB) * depths, _REACH)[begin - low : end - low]
    inside = frames[begin - first : end - first]
    inside[:, PITCHES] = SHARES[0] ** 0.5 * to_unit_length(
        _PITCH_SCALE * interpolate(pitches, places - skipped)
    )
    inside[:, SPECTRUM] = SHARES[1] ** 0.5 * to_unit_length(spectrum, centred=True)
    return frames


@lru_cache(256)
def raising(semitones: int, pitch: float) -> np.ndarray:
    """The matrix that raises the pitch classes of `changes`, and their spectrum by `pitch`.

    The two differ, since each recording's pitch classes count from its own tuning.
    """
    matrix, bands = np.zeros((SPECTRUM.stop,) * 2, np.float32), np.arange(BANDS)
    matrix[PITCHES, PITCHES] = np.roll(np.eye(12), semitones, axis=1)
    shifted = (1 - np.abs(bands[:, None] + pitch / _BAND_SEMITONES - bands)).clip(0)
    matrix[SPECTRUM, SPECTRUM] = shifted / np.linalg.norm(shifted[BANDS // 2])
    return matrix


class Line(NamedTuple):
    """Frame `row` of the sound answers to `place` in a recording, which advances by `slope`."""

    row: float
    place: float
    slope: float

    def at(self, row: float) -> float:
        return self.place + self.slope * (row - self.row)


class Run(NamedTuple):
    """The frames from `first` to before `last`, and the sum of their agreement above a floor."""

    gain: float
    first: int
    last: int


def best_line(
    heard: np.ndarray, track: Features, near: Line, reach: float, slopes: np.ndarray, floor: float
) -> tuple[Line, Run]:
    """The line with the best run, among those that pass within `reach` of `near` at its row.

    `heard` are `changes`, raised to the track's pitch. Rows count from their first.
    """
    margin = reach + len(heard) * float(slopes.max()) + 2
    first = int(near.place - margin)
    cosines = heard @ changes(track, first, int(near.place + margin) + 1).T
    places = np.arange(-reach, reach + 0.25, 0.5) + near.place - first
    gain, begin, end, place, slope = _best_line(cosines, near.row, places, slopes, floor)
    return Line(near.row, place + first, slope), Run(gain, begin, end)


def along(track: Features, line: Line, rows: int) -> np.ndarray:
    """The track's `changes` that answer to so many rows."""
    first = int(np.floor(line.at(0)))
    frames = changes(track, first, int(line.at(rows)) + 2)
    return interpolate(frames, line.place + line.slope * (np.arange(rows) - line.row) - first)


def best_run(agreement: np.ndarray, floor: float) -> Run:
    """The consecutive frames whose agreement most exceeds `floor` in all."""
    sums = np.concatenate([[0], np.cumsum(agreement - floor)])
    last = int((sums - np.minimum.accumulate(sums)).argmax())
    first = int(sums[: last + 1].argmin())
    return Run(float(sums[last] - sums[first]), first, last)


@kernel
def _best_line(
    cosines: np.ndarray, middle: float, places: np.ndarray, slopes: np.ndarray, floor: float
) -> tuple:
    best = (0.0, 0, 0, places[len(places) // 2], slopes[len(slopes) // 2])
    for slope in slopes:
        for place in places:
            gain, first = 0.0, 0
            for row in range(len(cosines)):
                column = place + slope * (row - middle)
                whole = int(column)
                before = cosines[row, whole]
                gain += before + (column - whole) * (cosines[row, whole + 1] - before) - floor
                if gain <= 0:
                    gain, first = 0.0, row + 1
                elif gain > best[0]:
                    best = (gain, first, row + 1, place, slope)
    return best
