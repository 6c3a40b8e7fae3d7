"""Power in 40 mel bands every 8 ms: the front end of beat tracking and of MFCCs."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from coverindex.features.stft import Stft

RATE = 16000
BANDS = 40
_WINDOW = 512  # 32 ms
_HOP = 128
HOP_SECONDS = _HOP / RATE
#: Every block but the last has a multiple of this many frames.
GROUP = 4


def _filter_bank() -> np.ndarray:
    """(bins, BANDS) triangles from 0 Hz to half the rate, evenly spaced in mels."""
    edges = 700 * np.expm1(np.linspace(0, np.log1p(RATE / 2 / 700), BANDS + 2))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / RATE)
    triangles = [np.interp(hertz, edges[band : band + 3], (0, 1, 0)) for band in range(BANDS)]
    return np.array(triangles, np.float32).T


def mel_power(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Turn mono blocks at RATE into float32 (frames, BANDS), where a full-scale sine is about 1.

    Frame k is centred on k * HOP_SECONDS.
    """
    stft, bank = Stft(np.hanning(_WINDOW + 1)[:-1], _HOP, centred=True), _filter_bank()
    grouped = (spectrum for block in blocks for spectrum in stft.add(block, multiple=GROUP))
    for spectrum in chain(grouped, stft.add(np.zeros(0, np.float32))):
        yield (spectrum.real**2 + spectrum.imag**2) @ bank
