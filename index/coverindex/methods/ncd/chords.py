"""Chord labels from hidden Markov models (Ahonen 2016, 2.3.1 and 6.4.1, after Bello and Pickens).

Each state is a fixed Gaussian over chroma. Only the prior and the transitions are learned, from
the song itself. State 12 * kind + root is the chord of that kind on chroma bin `root`.
"""

from dataclasses import dataclass

import numpy as np

from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

#: Keeps the furthest chord possible. The thesis gives no value.
EPSILON = 0.01
_OTHER_VARIANCE = 0.2
_TRIAD_COVARIANCE = [[1.0, 0.6, 0.8], [0.6, 1.0, 0.8], [0.8, 0.8, 1.0]]  # root, third, fifth
_FIFTH_COVARIANCE = [[1.0, 0.8], [0.8, 1.0]]
_MOST_ROUNDS = 100
_CONVERGED = 1e-3  # of the log-likelihood
_TINY = 1e-30


@dataclass(frozen=True)
class ChordModel:
    means: np.ndarray  # (states, 12)
    covariances: np.ndarray  # (states, 12, 12)
    transitions: np.ndarray  # (from, to)

    def labels(self, chroma: np.ndarray) -> np.ndarray:
        """The likeliest state of each frame of `chroma`, (frames, 12) with a maximum of 1."""
        check_shape("chroma", chroma, ANY, 12)
        if not len(chroma):
            return np.zeros(0, np.uint8)
        log_density = self.log_density(chroma)
        density = np.exp(log_density)
        prior, transitions = np.full(len(self.means), 1 / len(self.means)), self.transitions
        before = -np.inf
        for _ in range(_MOST_ROUNDS):
            likelihood, prior, transitions = _reestimate(density, prior, transitions)
            if likelihood - before < _CONVERGED * abs(likelihood):
                break
            before = likelihood
        return _viterbi(log_density, np.log(prior), np.log(transitions))

    def log_density(self, chroma: np.ndarray) -> np.ndarray:
        """The logarithm of each state's density at each frame: (frames, states)."""
        offsets = chroma - self.means[:, None]
        distances = np.vecdot(offsets @ np.linalg.inv(self.covariances), offsets)
        volumes = np.linalg.slogdet(2 * np.pi * self.covariances)[1]
        return np.ascontiguousarray(-0.5 * (distances.T + volumes))


def _model(
    kinds: list[tuple[int, ...]], covariance: list[list[float]], ring: np.ndarray
) -> ChordModel:
    """States for each kind of chord on each root; `ring` is their place on a circle of fifths."""
    states = len(ring)
    means = np.zeros((states, 12))
    covariances = np.tile(_OTHER_VARIANCE * np.eye(12), (states, 1, 1))
    for state in range(states):
        tones = (state + np.array(kinds[state // 12])) % 12
        means[state, tones] = 1
        covariances[state][np.ix_(tones, tones)] = covariance
    closeness = np.abs(np.abs(ring - ring[:, None]) - states / 2) + EPSILON
    return ChordModel(means, covariances, closeness / closeness.sum(axis=1, keepdims=True))


_FIFTHS = 7 * np.arange(12) % 12
#: Major, then minor. On the ring, C is followed by E minor, G, B minor and so on.
TRIADS = _model(
    [(0, 4, 7), (0, 3, 7)],
    _TRIAD_COVARIANCE,
    np.concatenate((2 * _FIFTHS, 2 * np.roll(_FIFTHS, 4) + 1)),
)
POWER_CHORDS = _model([(0, 7)], _FIFTH_COVARIANCE, _FIFTHS)


@kernel
def _reestimate(
    density: np.ndarray, prior: np.ndarray, transitions: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """One Baum-Welch round: the given model's log-likelihood, and a new prior and transitions."""
    frames, states = density.shape
    forward = np.zeros((frames, states))
    scales = np.empty(frames)
    for t in range(frames):
        forward[t] = (forward[t - 1] @ transitions if t else prior) * density[t]
        scales[t] = forward[t].sum()
        forward[t] /= scales[t]

    counts = np.full((states, states), _TINY)
    backward = np.ones(states)
    for t in range(frames - 1, 0, -1):
        steps = transitions * (backward * density[t] / scales[t])
        counts += forward[t - 1][:, None] * steps
        backward = steps.sum(axis=1)
    counts /= counts.sum(axis=1)[:, None]
    return np.log(scales).sum(), forward[0] * backward + _TINY, counts


def _viterbi(
    log_density: np.ndarray, log_prior: np.ndarray, log_transitions: np.ndarray
) -> np.ndarray:
    """The likeliest sequence of states, as uint8."""
    frames, states = log_density.shape
    origins = np.zeros((frames, states), np.uint8)
    scores = log_prior + log_density[0]
    for t in range(1, frames):
        arrivals = scores[:, None] + log_transitions
        origins[t] = arrivals.argmax(axis=0)
        scores = arrivals.max(axis=0) + log_density[t]
    path = np.empty(frames, np.uint8)
    path[-1] = scores.argmax()
    for t in range(frames - 1, 0, -1):
        path[t - 1] = origins[t, path[t]]
    return path
