"""Power in 40 mel bands every 8 ms: the front end of beat tracking and of MFCCs."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
    from scipy.fft import rfft  # slow to import, and only analysis needs it

    bank = _filter_bank()
    taper = (np.hanning(_WINDOW + 1)[:-1] * 4 / _WINDOW).astype(np.float32)

    def transform(samples: np.ndarray, count: int) -> np.ndarray:
        spectrum = rfft(sliding_window_view(samples, _WINDOW)[::_HOP][:count] * taper)
        return (spectrum.real**2 + spectrum.imag**2) @ bank

    pending = np.zeros(_WINDOW // 2, np.float32)
    for block in blocks:
        pending = np.concatenate((pending, block), dtype=np.float32)
        count = ((len(pending) - _WINDOW) // _HOP + 1) // GROUP * GROUP
        if count > 0:
            yield transform(pending, count)
            pending = pending[count * _HOP :]
    if len(pending) >= _WINDOW:
        yield transform(pending, GROUP)
