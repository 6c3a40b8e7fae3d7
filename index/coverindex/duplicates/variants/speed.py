"""A first guess at the speed of a variant, which also refuses most covers at little cost.

The ranker's tempo cannot be trusted, since a cut can look like a faster performance. Its key can,
to within a semitone, and on tape the key gives the speed.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.duplicates.timemap import Speed, band_overlap, sample
from coverindex.duplicates.variants import tunables
from coverindex.duplicates.variants.alignment import changes
from coverindex.duplicates.variants.tunables import PROBE_FRAMES, PROBES


def guesses(path: np.ndarray, semitones: float, tempo: float) -> list[Speed]:
    """The speeds that would explain the ranker's alignment."""
    slope = _slope(path) or tempo
    if abs(semitones) >= 4 and semitones * np.log(slope) < 0:
        semitones -= 12 * np.sign(semitones)  # a fifth up is named as a fourth down
    ratios = [2 ** ((semitones + step) / 12) for step in (-0.5, 0, 0.5)]
    if abs(12 * np.log2(slope) - semitones) < 1:
        ratios = [slope, ratios[1]]
    speeds = [Speed(ratio, ratio) for ratio in ratios]
    if semitones == 0:
        speeds.append(Speed(slope, 1.0))
    return [it for it in speeds if max(it.tempo, 1 / it.tempo) <= tunables.FURTHEST_RATIO]


def _slope(path: np.ndarray) -> float | None:
    rows = min(tunables.SLOPE_ROWS, len(path) // 2)
    runs = path[rows:] - path[: len(path) - rows]
    runs = runs[(runs > 0).all(axis=1)]
    if not len(runs):
        return None
    slopes = np.log(runs[:, 0] / runs[:, 1])
    usual = np.abs(slopes - np.sort(slopes)[len(slopes) // 2]) < tunables.SLOPE_SPREAD
    return float(np.exp(slopes[usual].mean()))


def probe(one: np.ndarray, another: np.ndarray, speeds: list[Speed]) -> np.ndarray:
    """For each speed, how well short stretches of `one` are found anywhere in `another`.

    Both are band power. The stretches are spread over `one`, and the second best counts.
    """
    blurred = another[1:-1] + (another[:-2] + another[2:]) / 6
    theirs = changes(blurred, 1)
    width = theirs.shape[1]
    places = sliding_window_view(theirs.ravel(), PROBE_FRAMES * width)[::width]
    centres = (np.arange(PROBES)[:, None] + 0.5) * len(one) / PROBES
    steps = np.arange(PROBE_FRAMES + 2) - PROBE_FRAMES / 2
    probes = []
    for tempo, pitch in speeds:
        overlap = band_overlap(pitch)
        known = overlap.sum(axis=0) > 0.5
        power = sample(one, (centres + tempo * steps).ravel(), tempo) @ overlap[:, known]
        stretches = np.zeros((len(power), width), np.float32)
        stretches[:, known] = changes(power, 1) / np.sqrt(known.mean())
        probes.append(stretches.reshape(PROBES, -1, width)[:, 1:-1].reshape(PROBES, -1))
    best = (np.concatenate(probes) @ np.ascontiguousarray(places).T).max(axis=1) / PROBE_FRAMES
    return np.asarray(np.sort(best.reshape(-1, PROBES))[:, -2])
