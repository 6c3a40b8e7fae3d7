"""The level of a spectrum at each MIDI note: the input of pitch trackers."""

import numpy as np

#: A frame whose loudest note is weaker than this (-80 dB of full scale) is silent.
SILENCE = 1e-4


def note_hertz(notes: np.ndarray) -> np.ndarray:
    """The frequencies of MIDI notes, which need not be whole."""
    return 440 * 2 ** ((notes - 69) / 12)


def note_levels(magnitude: np.ndarray, hertz: np.ndarray, lowest: int, highest: int) -> np.ndarray:
    """The largest magnitude within half a semitone of each note: (frames, highest - lowest + 1).

    A note too low to have a bin of its own takes the next bin up.
    """
    edges = np.searchsorted(hertz, note_hertz(np.arange(lowest, highest + 2) - 0.5))
    return np.maximum.reduceat(magnitude, edges, axis=1)[:, :-1]
