"""Cross-correlation of beat-averaged HPCP (Serrà 2008, II-B1, after Ellis and Poliner).

The two sequences are correlated at every offset, and the result is divided by the shorter one's
length. A high-pass filter keeps the narrow peak of a true match, and the score is that peak's
height. The tracks slide past each other whole, so the method finds an offset but no spans. The
tempo ratio comes from the beats.

It departs from the paper as `serra` lists, and in these ways:

- Beats come from Ellis's dynamic programming tracker, where the paper uses aubio. If one track is
  tracked at twice the other's tempo, the pair is missed.
- The paper does not give its filter. Ours subtracts a Gaussian mean with a deviation of 8 beats.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from coverindex.features.track import AnalysedTrack
from coverindex.kernels.jit import kernel
from coverindex.methods import serra, timing
from coverindex.methods.base import Method, Option
from coverindex.methods.features.beats import BEATS, BIASES
from coverindex.methods.features.fine_hpcp import FINE_FRAME_SECONDS, FINE_HPCP
from coverindex.ranker.results import Comparison

_TREND_BEATS = 8  # the deviation of the Gaussian mean that the high-pass removes


@dataclass(frozen=True)
class Beats:
    """A track's HPCP, with the (from, to) seconds of each frame."""

    frames: np.ndarray
    windows: np.ndarray
    duration: float


@kernel
def _diagonal_sums(matrix: np.ndarray) -> np.ndarray:
    """Entry k sums the cells whose column less row is k - (rows - 1)."""
    height, width = matrix.shape
    sums = np.zeros(height + width - 1)
    for i in range(height):
        line, target = matrix[i], sums[height - 1 - i :]
        for j in range(width):
            target[j] += line[j]
    return sums


def high_pass(correlation: np.ndarray) -> np.ndarray:
    """Keep the narrow peaks of a true match, and drop the hump that mere overlap gives."""
    return correlation - gaussian_filter1d(correlation, _TREND_BEATS, mode="constant", truncate=3)


class Xcorr(Method[Beats]):
    name = "xcorr"
    symmetric = True
    longest_seconds = 1800.0
    options: ClassVar = {
        **serra.SERRA_OPTIONS,
        "averaging": Option(0, "46 ms frames averaged into one; 0 follows beats", limits=(0, 100)),
        "bias": Option(120, "the tempo that the beat tracker leans to, a minute", BIASES),
        "measure": Option("correlation", "how frames are compared", ("correlation", "cosine")),
    }

    def prepare(self, track: AnalysedTrack) -> Beats:
        duration = track.features.duration
        if self.settings["averaging"]:
            frames = serra.bounded_sequence(track, self.settings)
            step = serra.frame_seconds(self.settings)
            return Beats(frames, timing.frame_windows(len(frames), step, step, duration), duration)
        fine = track.extra(FINE_HPCP)["hpcp"]
        beats = track.extra(BEATS)[str(self.settings["bias"])]
        starts = np.rint(beats / FINE_FRAME_SECONDS).astype(np.intp)
        starts = starts[starts < len(fine)]
        frames = serra.pool(fine, starts, self.settings["bins"])[:-1]
        windows = np.column_stack((beats[: len(frames)], beats[1 : len(frames) + 1]))
        return Beats(frames, windows.astype(np.float64), duration)

    def _similarities(self, query: Beats, candidate: Beats) -> tuple[np.ndarray, int]:
        unit = serra.normalise if self.settings["measure"] == "cosine" else serra.standardise
        shift = serra.shift(query.frames, candidate.frames, self.settings)
        return unit(query.frames) @ unit(np.roll(candidate.frames, shift, axis=1)).T, shift

    def compare(self, query: Beats, candidate: Beats) -> Comparison:
        """The score is the high-passed correlation's peak: 1 over the paper's distance."""
        if not (query.frames.any() and candidate.frames.any()):
            return Comparison(0.0)
        similarities, shift = self._similarities(query, candidate)
        height, width = similarities.shape
        peaks = high_pass(_diagonal_sums(similarities) / min(height, width))
        lag = int(peaks.argmax()) - (height - 1)
        rows = np.arange(max(0, -lag), min(height, width - lag))
        cells = np.column_stack((rows, rows + lag))
        path = timing.path_times(cells, query.windows, candidate.windows)
        return Comparison(
            float(peaks.max()),
            transpose_semitones=serra.semitones(shift, self.settings["bins"]),
            tempo_ratio=None if self.settings["averaging"] else timing.tempo_ratio(path),
            path=path,
        )

    def similarity(self, query: Beats, candidate: Beats) -> np.ndarray:
        similarities, _ = self._similarities(query, candidate)
        rows = timing.even_rows(similarities.clip(0, 1), query.windows, query.duration)
        return timing.even_rows(rows.T, candidate.windows, candidate.duration).T
