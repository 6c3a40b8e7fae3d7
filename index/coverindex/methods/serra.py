"""What the methods of Serrà et al. share: HPCP resolution, frame averaging and transposition.

An `averaging` that is not a multiple of 10 needs the track decoded again, once.

`dpla`, `xcorr`, `dtw` and `qmax` all depart from their papers in these ways:

- The HPCP's window is 186 ms at 11,025 Hz, not 93 ms, and peaks below 80 Hz fade out.
- The 2008 paper leaves the whitening open. We divide a peak's energy by the square root of an
  envelope that is 300 Hz wide.
- Silent and toneless frames are zero, and match nothing.
- Profiles of 12 or 24 bins are interpolated from those of 36.
- `transposition=key` correlates the mean profile with Krumhansl and Kessler's key profiles, where
  the papers use Gómez's algorithm. A minor key counts as its relative major.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from coverindex.align.paths import signed_semitones
from coverindex.errors import UsageError
from coverindex.features.model import AVERAGING
from coverindex.features.track import AnalysedTrack
from coverindex.methods.align.oti import global_profile, optimal_transposition
from coverindex.methods.base import Option
from coverindex.methods.features.fine_hpcp import FINE_FRAME_SECONDS, FINE_HPCP

Settings = Mapping[str, Any]

SERRA_OPTIONS: Mapping[str, Option] = {
    "bins": Option(36, "HPCP bins to the octave", choices=(12, 24, 36)),
    "averaging": Option(AVERAGING, "46 ms frames averaged into one", limits=(1, 100)),
    "transposition": Option(
        "oti", "match keys by the optimal transposition index or by key estimation", ("oti", "key")
    ),
}

#: Bounds on one track for a method that holds a pair's whole matrix: 256 MB of float32 at most.
LONGEST_SECONDS = 3600.0
_MOST_FRAMES = 8000

# Krumhansl and Kessler's probe-tone ratings, from the tonic up.
_MAJOR = np.array([6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88])
_MINOR = np.array([6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17])


def frame_seconds(settings: Settings) -> float:
    """The time that one frame of `sequence` covers."""
    return float(settings["averaging"] * FINE_FRAME_SECONDS)


def sequence(track: AnalysedTrack, settings: Settings) -> np.ndarray:
    """The track's HPCP as float32 (frames, bins); each frame peaks at 1, or is all zero.

    Averaging factors that are multiples of the stored one need no audio.
    """
    factor, remainder = divmod(settings["averaging"], AVERAGING)
    if remainder:
        frames, factor = track.extra(FINE_HPCP)["hpcp"], settings["averaging"]
    else:
        frames = track.features.hpcp
    return pool(frames, np.arange(0, len(frames), factor), settings["bins"])


def bounded_sequence(track: AnalysedTrack, settings: Settings) -> np.ndarray:
    """`sequence`, refusing an averaging factor so small that a pair's matrix could fill memory."""
    least = math.ceil(track.features.duration / FINE_FRAME_SECONDS / _MOST_FRAMES)
    if settings["averaging"] < least:
        raise UsageError(
            f"a track of {track.features.duration:.0f} s has too many frames at "
            f"averaging={settings['averaging']}: use averaging={least} or more"
        )
    return sequence(track, settings)


def pool(frames: np.ndarray, starts: np.ndarray, bins: int) -> np.ndarray:
    """Sum the frames from each of the ascending `starts` to the next, at a resolution of `bins`."""
    if not len(starts):
        return np.zeros((0, bins), np.float32)
    pooled = _resample(np.add.reduceat(frames, starts, axis=0, dtype=np.float32), bins)
    return pooled / np.maximum(pooled.max(axis=1, keepdims=True), np.float32(1e-12))


def _resample(frames: np.ndarray, bins: int) -> np.ndarray:
    """Read the profile at other bin centres: HPCP's window is as wide at every resolution."""
    given = frames.shape[-1]
    below, part = np.divmod(np.arange(bins) * given, bins)
    above = (part / bins).astype(np.float32)
    mixed = frames[..., below] * (1 - above) + frames[..., (below + 1) % given] * above
    return np.ascontiguousarray(mixed)


def shift(query: np.ndarray, candidate: np.ndarray, settings: Settings) -> int:
    """The bins by which to roll the candidate sequence right, into the query's key."""
    profiles = global_profile(query), global_profile(candidate)
    if settings["transposition"] == "oti":
        return int(optimal_transposition(*profiles))
    return (major_key(profiles[0]) - major_key(profiles[1])) % 12 * (query.shape[1] // 12)


def major_key(profile: np.ndarray) -> int:
    """The tonic of the best-fitting major key, in semitones above A.

    A minor key counts as its relative major, so that confusing the two does no harm.
    """
    modes = standardise(np.array([_MAJOR, np.roll(_MINOR, -3)]))
    pitch_classes = _resample(profile, 12)
    return int(np.argmax([(modes @ np.roll(pitch_classes, -tonic)).max() for tonic in range(12)]))


def semitones(rolled: int, bins: int) -> float:
    """How much higher the candidate is, in (-6, 6], if it had to be rolled right by `rolled`."""
    return signed_semitones(-rolled * 12 / bins)


def normalise(frames: np.ndarray) -> np.ndarray:
    """Rows of unit length, whose dot products are cosines. Empty rows stay zero."""
    lengths = np.linalg.norm(frames, axis=1, keepdims=True)
    return (frames / np.where(lengths > 1e-5, lengths, np.inf)).astype(np.float32)


def standardise(frames: np.ndarray) -> np.ndarray:
    """Centred rows of unit length, whose dot products are correlations. Flat rows become zero."""
    return normalise(frames - frames.mean(axis=1, keepdims=True))
