"""A passage as one vector, which finds the covers that share few segments with it.

Some signatures are near to everything. Once there is a sample of the library, each is divided by
how near it usually is to that sample, so that these hubs do not fill every shortlist.
"""

import numpy as np

from coverindex.features.detrend import detrend, whiten
from coverindex.features.model import CHROMA_BINS
from coverindex.features.passages import in_every_key, signature
from coverindex.shortlist.tunables import HUB_POWER, SIGNATURE_LAGS
from coverindex.shortlist.vectors import VectorIndex
from coverindex.shortlist.voting import KEY_MASK, Votes, nearest

SIZE = len(SIGNATURE_LAGS) * CHROMA_BINS**2

#: The values of two bins at all lags vary together, so they stand side by side and share a code.
_ORDER = np.arange(SIZE).reshape(len(SIGNATURE_LAGS), -1).T.ravel()
_SAME_SONG = 0.4  # the cosine above which a sampled signature says nothing more of a hub
#: A code shrinks an unusual signature most. The spare bits of its label name one of these gains.
_GAINS = 0.9 * 1.04 ** np.arange(KEY_MASK + 1)


def signature_of(chroma: np.ndarray) -> np.ndarray:
    """The signature of a passage of `Features.chroma`."""
    return signature(whiten(detrend(chroma)), SIGNATURE_LAGS).astype(np.float32)


class Signatures:
    """Exact if `sample` is empty. Otherwise it holds the mean, then signatures less the mean."""

    def __init__(self, index: VectorIndex | None = None, sample: VectorIndex | None = None) -> None:
        self.index = VectorIndex.exact(SIZE) if index is None else index
        self.sample = VectorIndex.exact(SIZE) if sample is None else sample
        self._sampled = self.sample.vectors()
        self._usual = np.median(self._nearness(self._sampled[1:])) if len(self.sample) else 0.0

    @classmethod
    def trained(cls, signatures: list[np.ndarray]) -> "Signatures":
        """An empty index for signatures like these."""
        mean = in_every_key(np.mean(signatures, axis=0)).mean(axis=0)
        keys = np.array([_unit(in_every_key(each - mean)).take(_ORDER, 1) for each in signatures])
        numbers = np.arange(len(keys))
        sample = VectorIndex.exact(SIZE)
        sample.add(np.vstack([mean[_ORDER], keys[numbers, numbers % 12]]), np.append(-1, numbers))
        return cls(VectorIndex.for_signatures(keys.reshape(-1, SIZE), len(SIGNATURE_LAGS)), sample)

    def add(self, signatures: list[np.ndarray], labels: np.ndarray) -> None:
        """Add signatures under labels whose key bits are zero."""
        vectors = self._centred(np.array(signatures))
        if len(self.sample):
            vectors *= self._weights(vectors)[:, None]
            coded = self.index.as_coded(vectors)
            wanted = self._weights(_unit(coded)) / (np.linalg.norm(coded, axis=1) + 1e-9)
            labels = labels | abs(wanted[:, None] - _GAINS).argmin(axis=1)
        self.index.add(vectors, labels)

    def questions(self, chroma: np.ndarray) -> np.ndarray:
        """The vectors with which to search `index` for a passage, raised by 0 to 11 semitones."""
        return self._centred(in_every_key(signature_of(chroma)))

    @staticmethod
    def rank(similarities: np.ndarray, hits: np.ndarray) -> Votes:
        """The tracks that a search for the twelve `questions` found."""
        return nearest(similarities * _GAINS[hits & KEY_MASK], hits)

    def _centred(self, signatures: np.ndarray) -> np.ndarray:
        vectors = signatures.take(_ORDER, axis=1)
        return _unit(vectors - self._sampled[0]) if len(self.sample) else vectors

    def _nearness(self, vectors: np.ndarray) -> np.ndarray:
        cosines = np.minimum(vectors @ self._sampled[1:].T, _SAME_SONG)
        return np.sqrt(np.mean(cosines**2, axis=1)) + 1e-9

    def _weights(self, vectors: np.ndarray) -> np.ndarray:
        return np.minimum(self._usual / self._nearness(vectors), 2) ** HUB_POWER


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-9))
