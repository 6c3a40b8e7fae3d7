"""A passage as one vector, which finds the covers that share few segments with it.

The vector holds the signature of the chords, and then that of the melody, or zeros if there is
none. It is stored in the passage's own key, so that a large index need not be asked in all twelve.

Some signatures are near to everything. Once there is a sample of the library, each is divided by
how near it usually is to that sample, so that these hubs do not fill every shortlist.
"""

from typing import NamedTuple

import numpy as np

from coverindex.features.detrend import detrend, whiten
from coverindex.features.model import CHROMA_BINS
from coverindex.features.passages import in_every_key, signature
from coverindex.ranker.passage import Passage
from coverindex.shortlist import tunables
from coverindex.shortlist.segments import key_of
from coverindex.shortlist.tunables import CHORD_LAGS, HUB_POWER, MELODY_LAGS
from coverindex.shortlist.vectors import VectorIndex
from coverindex.shortlist.voting import KEY_MASK, Votes, nearest, passage_label

_LAGS = len(CHORD_LAGS)
_CHORDS = _LAGS * CHROMA_BINS**2
SIZE = _CHORDS + _LAGS * 12**2
_PARTS = (slice(0, _CHORDS), 1.0), (slice(_CHORDS, SIZE), tunables.MELODY_SHARE**0.5)
_WITHOUT_MELODY = (1 + tunables.MELODY_SHARE) ** -0.5

_SAME_SONG = 0.4  # Above this cosine, a sampled signature says nothing more of a hub.
#: A code shrinks an unusual signature most. The spare bits of its label name one of these gains.
_GAINS = 0.9 * 1.04 ** np.arange(KEY_MASK + 1)


def _grouped(values: np.ndarray) -> np.ndarray:
    """The values of two bins at all lags vary together, so they stand side by side in one code."""
    return values.reshape(*values.shape[:-1], _LAGS, -1).swapaxes(-1, -2).reshape(values.shape)


def _raised(bins: int) -> np.ndarray:
    return _grouped(in_every_key(np.arange(_LAGS * bins**2).reshape(-1, _LAGS).T.ravel(), bins))


#: Row k holds the places from which to take a vector that is raised by k semitones.
_RAISED = np.hstack([_raised(CHROMA_BINS), _CHORDS + _raised(12)])


class Signature(NamedTuple):
    """A passage's vector, which has been lowered by `key` semitones, and its first frame."""

    vector: np.ndarray
    key: int
    first: int

    @classmethod
    def of(cls, passage: Passage, tempos: tuple[float, ...] = (1.0,)) -> "Signature":
        # Toneless frames count here, so that copies of a drum solo find each other.
        is_tonal = passage.tonal_frames == len(passage.chroma)
        chords = passage.detail if is_tonal else whiten(detrend(passage.chroma))
        vector, key = np.zeros(SIZE, np.float32), key_of(passage.chroma)
        vector[:_CHORDS] = _grouped(signature(chords, CHORD_LAGS, tempos))
        if len(passage.features.melody):
            vector[_CHORDS:] = _grouped(signature(passage.melody, MELODY_LAGS, tempos))
        return cls(vector[_RAISED[-key]], key, passage.first)


class SignatureProbe(NamedTuple):
    """The vectors with which to search for a passage, and by how much each has been raised."""

    vectors: np.ndarray
    semitones: np.ndarray

    def rank(self, similarities: np.ndarray, hits: np.ndarray, count: int) -> Votes:
        """The tracks that a search for `vectors` found, from `count` hits for each on average."""
        gained = similarities * _GAINS[hits & KEY_MASK]
        return nearest(gained, hits, self.semitones, count * len(self.vectors))


class Signatures:
    """Exact if `sample` is empty. Otherwise it holds the mean, then signatures less the mean."""

    def __init__(self, index: VectorIndex | None = None, sample: VectorIndex | None = None) -> None:
        self.index = VectorIndex.exact(SIZE) if index is None else index
        self.sample = VectorIndex.exact(SIZE) if sample is None else sample
        stored = self.sample.vectors()
        self._mean = stored[0] if len(stored) else np.zeros(SIZE, np.float32)
        self._sampled = stored[1:]
        self._usual = np.median(self._nearness(self._sampled)) if len(stored) else 0.0

    @classmethod
    def trained(cls, signatures: list[Signature]) -> "Signatures":
        """An empty index for signatures like these."""
        vectors = np.array([each.vector for each in signatures])
        mean = vectors.sum(axis=0)[_RAISED].mean(axis=0)
        for part, _ in _PARTS:
            mean[part] /= max(vectors[:, part].any(axis=1).sum(), 1)
        keys, numbers = _centred(vectors, mean).take(_RAISED, axis=1), np.arange(len(vectors))
        sample = VectorIndex.exact(SIZE)
        sample.add(np.vstack([mean, keys[numbers, numbers % 12]]), np.append(-1, numbers))
        return cls(VectorIndex.for_signatures(keys.reshape(-1, SIZE), _LAGS), sample)

    def add(self, signatures: list[tuple[int, Signature]]) -> None:
        """Add each signature under its track's serial."""
        vectors = _centred(np.array([each.vector for _, each in signatures]), self._mean)
        labels = np.array([passage_label(serial, it.first, it.key) for serial, it in signatures])
        # Chords must count no more for standing alone, or such tracks would fill every shortlist.
        lengths = np.where(vectors[:, _CHORDS:].any(axis=1), 1, _WITHOUT_MELODY)
        weights = self._weights(vectors) if len(self.sample) else 1
        vectors *= (lengths * weights)[:, None]
        if len(self.sample):
            coded = self.index.as_coded(vectors)
            wanted = lengths * self._weights(_unit(coded)) / (np.linalg.norm(coded, axis=1) + 1e-9)
            labels = labels | abs(wanted[:, None] - _GAINS).argmin(axis=1)
        self.index.add(vectors, labels)

    def probe(self, query: Signature, is_brief: bool = False) -> SignatureProbe:
        """In every key, or in a large index, in those for which the query's own may be mistaken."""
        is_large = len(self.index) > tunables.ALL_KEYS_LIMIT
        shifts = np.array(tunables.NEAR_KEYS if is_large or is_brief else range(12))
        vector = _centred(query.vector[None], self._mean)[0]
        return SignatureProbe(vector[_RAISED[shifts]], shifts - query.key)

    def _nearness(self, vectors: np.ndarray) -> np.ndarray:
        cosines = np.minimum(vectors @ self._sampled.T, _SAME_SONG)
        return np.sqrt(np.mean(cosines**2, axis=1)) + 1e-9

    def _weights(self, vectors: np.ndarray) -> np.ndarray:
        return np.minimum(self._usual / self._nearness(vectors), 2) ** HUB_POWER


def _centred(vectors: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Unit vectors, in which each part has lost its mean, unless it is missing."""
    result = np.empty_like(vectors)
    for part, weight in _PARTS:
        is_there = vectors[:, part].any(axis=1, keepdims=True)
        result[:, part] = weight * _unit(vectors[:, part] - mean[part]) * is_there
    return _unit(result)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-9))
