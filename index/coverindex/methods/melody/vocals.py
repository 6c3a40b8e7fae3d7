"""Finds the passages in which nobody sings (Tsai, Yu and Wang 2008, section 3).

The paper trains a vocal and a non-vocal Gaussian mixture on labelled songs and adapts them to
each recording. Here both are seeded from the recording itself: a voice slides between pitches
all the time, and most instruments do not.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.vq import kmeans, vq
from scipy.ndimage import binary_opening, uniform_filter1d

SEGMENT_SECONDS = 1.0
SHORTEST_REMOVED_SECONDS = 2.0
#: A shorter recording has too few frames to fit two mixtures, and is kept whole.
SHORTEST_CLASSIFIED_SECONDS = 20.0
CUE_SECONDS = 2.0
#: The shares of a recording, by the cue, that seed the vocal and the non-vocal mixture.
VOCAL_SEED, NON_VOCAL_SEED = 0.5, 0.2
#: Unless the vocal seed glides this many times as much as the other, there is no voice to find.
LEAST_CONTRAST = 1.5
COMPONENTS = 8
CLUSTERS = 32
#: How many frames the seeded mean of a component outweighs in adaptation.
RELEVANCE = 16.0
#: The threshold of equation 1, in nats a frame. It is below zero because losing a sung phrase
#: costs more than keeping a break.
THRESHOLD = -3.0
_EM_ROUNDS = 8
_MOST_ADAPTATIONS = 10
_VARIANCE_FLOOR = 0.01


def glide(magnitude: np.ndarray) -> np.ndarray:
    """How much the partials move together between successive spectra, from 0 to 1.

    When every partial slides one way, the change of the spectrum over time is proportional to
    its slope over frequency. The result is the squared correlation of the two, with one value
    fewer than `magnitude` (frames, bins) has rows. Onsets, decays and noise give nearly 0.
    """
    level = np.sqrt(magnitude)
    change = (level[1:] - level[:-1])[:, 1:-1]
    both = level[1:] + level[:-1]
    slope = both[:, 2:] - both[:, :-2]
    # The second term keeps the faint ripple of a steady tone from counting as movement.
    steepness = np.vecdot(slope, slope).astype(np.float64)
    scale = (np.vecdot(change, change) + 0.01 * steepness) * steepness
    return np.vecdot(change, slope).astype(np.float64) ** 2 / np.maximum(scale, 1e-30)


@dataclass(frozen=True)
class Mixture:
    """Gaussians with diagonal covariances, one a row."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def fit(cls, frames: np.ndarray, components: int) -> "Mixture":
        """Start from k-means and refine by expectation-maximisation."""
        means = _centroids(frames, components)
        mixture = cls(np.full(len(means), 1 / len(means)), means, np.ones_like(means))
        for _ in range(_EM_ROUNDS):
            shares = mixture._posterior(frames)[0]
            counts = shares.sum(axis=0)[:, None] + 1e-9
            means = shares.T @ frames / counts
            variances = np.maximum(shares.T @ frames**2 / counts - means**2, _VARIANCE_FLOOR)
            mixture = cls(counts[:, 0] / len(frames), means, variances)
        return mixture

    def adapted(self, frames: np.ndarray) -> "Mixture":
        """The maximum a posteriori means given `frames` (Reynolds, Quatieri and Dunn 2000)."""
        shares = self._posterior(frames)[0]
        counts = shares.sum(axis=0)[:, None]
        return replace(
            self, means=(shares.T @ frames + RELEVANCE * self.means) / (counts + RELEVANCE)
        )

    def log_likelihood(self, frames: np.ndarray) -> np.ndarray:
        """The logarithm of the density at each frame."""
        return self._posterior(frames)[1]

    def _posterior(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        precision = 1 / self.variances
        constant = (self.means**2 * precision + np.log(2 * np.pi * self.variances)).sum(axis=1)
        joint = frames @ (self.means * precision).T - 0.5 * (frames**2 @ precision.T + constant)
        joint += np.log(self.weights)
        peak = joint.max(axis=1, keepdims=True)
        shares = np.exp(joint - peak)
        total = shares.sum(axis=1, keepdims=True)
        return shares / total, (peak + np.log(total))[:, 0]


def find_vocals(cepstra: np.ndarray, glides: np.ndarray, frame_seconds: float) -> np.ndarray:
    """A flag for each frame, false in non-vocal passages of two seconds or more.

    `cepstra` is (frames, coefficients), and `glides` holds `glide` for the same frames.
    """
    everything = np.ones(len(cepstra), dtype=bool)
    if len(cepstra) * frame_seconds < SHORTEST_CLASSIFIED_SECONDS:
        return everything
    cue = uniform_filter1d(glides.astype(np.float64), round(CUE_SECONDS / frame_seconds))
    order = np.argsort(cue, kind="stable")
    vocal_seed = np.sort(order[-round(VOCAL_SEED * len(order)) :])
    non_vocal_seed = np.sort(order[: round(NON_VOCAL_SEED * len(order))])
    if cue[vocal_seed].mean() <= LEAST_CONTRAST * cue[non_vocal_seed].mean():
        return everything

    frames = np.column_stack([cepstra, np.log(cue + 1e-4)])
    frames = (frames - frames.mean(axis=0)) / np.maximum(frames.std(axis=0), 1e-6)
    starts = _homogeneous_segments(frames, round(SEGMENT_SECONDS / frame_seconds))
    lengths = np.diff(starts, append=len(frames))
    seeded = [Mixture.fit(frames[seed], COMPONENTS) for seed in (vocal_seed, non_vocal_seed)]
    voice, rest = seeded
    vocal = everything
    for _ in range(_MOST_ADAPTATIONS):
        ratio = voice.log_likelihood(frames) - rest.log_likelihood(frames)
        decided = np.repeat(np.add.reduceat(ratio, starts) / lengths > THRESHOLD, lengths)
        if np.array_equal(decided, vocal):
            break
        vocal = decided
        voice, rest = seeded[0].adapted(frames[vocal]), seeded[1].adapted(frames[~vocal])
    if not vocal.any():
        return everything
    return ~binary_opening(~vocal, np.ones(round(SHORTEST_REMOVED_SECONDS / frame_seconds)))


def _homogeneous_segments(frames: np.ndarray, length: int) -> np.ndarray:
    """The first frames of runs of segments whose commonest cluster is the same."""
    clusters = vq(frames, _centroids(frames, CLUSTERS))[0]
    starts = np.arange(0, len(frames), length)
    majority = np.array([np.bincount(clusters[at : at + length]).argmax() for at in starts])
    return starts[np.diff(majority, prepend=-1) != 0]


def _centroids(frames: np.ndarray, count: int) -> np.ndarray:
    """At most `count` k-means centres. Evenly spaced frames start them, so runs repeat."""
    guess = frames[np.linspace(0, len(frames) - 1, count).astype(int)]
    return kmeans(frames, guess, thresh=1e-2)[0]
