"""Spectra of any window and hop, and their level at each MIDI note: the input of pitch trackers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.features.model import RATE

#: A frame whose loudest note is weaker than this (-80 dB of full scale) is silent.
SILENCE = 1e-4


class Spectra:
    """Magnitude spectra of a stream at RATE, in which a full-scale sine reads 1.

    Frame k starts at sample k * hop, and is zero-padded to twice the length of `window`.
    """

    def __init__(self, window: np.ndarray, hop: int) -> None:
        self._window = (2 * window / window.sum()).astype(np.float32)
        self._hop = hop
        self._pending = np.zeros(0, np.float32)
        self.hertz = np.fft.rfftfreq(2 * len(window), 1 / RATE)

    def add(self, block: np.ndarray) -> np.ndarray:
        """The frames that `block` completes, as float32 (frames, len(hertz))."""
        from scipy.fft import rfft  # slow to import, and only analysis needs it

        size = len(self._window)
        self._pending = np.concatenate((self._pending, block), dtype=np.float32)
        if len(self._pending) < size:
            return np.zeros((0, len(self.hertz)), np.float32)
        frames = sliding_window_view(self._pending, size)[:: self._hop] * self._window
        self._pending = self._pending[len(frames) * self._hop :]
        return np.abs(rfft(frames, 2 * size))


def note_hertz(notes: np.ndarray) -> np.ndarray:
    """The frequencies of MIDI notes, which need not be whole."""
    return 440 * 2 ** ((notes - 69) / 12)


def note_levels(magnitude: np.ndarray, hertz: np.ndarray, lowest: int, highest: int) -> np.ndarray:
    """The largest magnitude within half a semitone of each note: (frames, highest - lowest + 1).

    A note too low to have a bin of its own takes the next bin up.
    """
    edges = np.searchsorted(hertz, note_hertz(np.arange(lowest, highest + 2) - 0.5))
    return np.maximum.reduceat(magnitude, edges, axis=1)[:, :-1]
