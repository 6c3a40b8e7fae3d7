"""The one short-time spectrum that feeds every stored feature.

Frame k is centred on sample k * HOP. Magnitudes are scaled so that a full-scale sine reads 1.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from coverindex.features.model import HOP, RATE, WINDOW
from coverindex.features.stft import Stft
from coverindex.kernels.jit import kernel

BINS = WINDOW // 2 + 1
BIN_HZ = RATE / WINDOW
_BATCH = 160  # frames a transform: 7 s, few enough to stay in the CPU's cache
_PHASE = 2 * np.pi * np.arange(WINDOW) / WINDOW
_BLACKMAN_HARRIS_62DB = 0.44959 - 0.49364 * np.cos(_PHASE) + 0.05677 * np.cos(2 * _PHASE)


class Spectra:
    """Turns mono blocks at RATE, of any sizes, into float32 blocks of (`batch`, BINS).

    Bin b is at b * BIN_HZ. There is a frame for every HOP samples, the last one begun included.
    """

    def __init__(self, batch: int = _BATCH) -> None:
        self._stft, self._batch = Stft(_BLACKMAN_HARRIS_62DB, HOP, centred=True), batch

    def add(self, block: np.ndarray) -> Iterator[np.ndarray]:
        """The batches that `block` completes."""
        for spectrum in self._stft.add(block, multiple=self._batch, most=self._batch):
            yield _modulus(spectrum.view(np.float32))

    def finish(self) -> Iterator[np.ndarray]:
        """The frames that are left, of which the last batch may be short."""
        for spectrum in self._stft.add(np.zeros(WINDOW // 2 - 1, np.float32), most=self._batch):
            yield _modulus(spectrum.view(np.float32))


def magnitudes(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The `Spectra` of all these blocks."""
    spectra = Spectra()
    for block in blocks:
        yield from spectra.add(block)
    yield from spectra.finish()


@kernel
def _modulus(interleaved: np.ndarray) -> np.ndarray:
    result = np.empty((len(interleaved), BINS), np.float32)
    for frame in range(len(interleaved)):
        source, target = interleaved[frame], result[frame]
        for k in range(BINS):
            target[k] = np.sqrt(source[2 * k] ** 2 + source[2 * k + 1] ** 2)
    return result
