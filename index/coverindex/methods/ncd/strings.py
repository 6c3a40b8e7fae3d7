"""From a track's frames to the strings that are compressed (Ahonen 2016, 5.2 and 6.2)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from coverindex.features.track import Arrays
from coverindex.methods.align.oti import global_profile

NAMES = ("chords", "power", "melody", "bass", "intervals", "templates", "binary", "contour")

_CHORDS = [(0, 4, 7), (0, 3, 7), (0, 5, 7), (0, 3, 6), (0, 4, 8)]
#: The semitones of each kind of template. Augmented triads repeat after four roots, hence 52.
CODEBOOKS: dict[str, list[tuple[int, ...]]] = {
    "12a": [(0,)],
    "12b": [(0, 7)],
    **{size: list(_CHORDS[: 2 + more]) for more, size in enumerate(("24", "36", "48", "52"))},
}


def quantise(
    arrays: Arrays, name: str, shift: int, *, median: int, codebook: str, threshold: float
) -> np.ndarray:
    """One median-filtered symbol a frame, for `arrays` (see `describe`) raised by `shift`.

    A median depends on how symbols are numbered, so the key is changed before filtering.
    """
    if name == "intervals":
        # A step lasts one frame, so filtering after the difference would erase it.
        notes = median_filter(arrays["melody"].astype(np.int64), median, mode="nearest")
        return 64 + np.diff(notes)
    return median_filter(_labels(arrays, name, shift, codebook, threshold), median, mode="nearest")


def _labels(arrays: Arrays, name: str, shift: int, codebook: str, threshold: float) -> np.ndarray:
    if name in ("chords", "power"):
        states = arrays[name].astype(np.int64)
        return states - states % 12 + (states + shift) % 12
    if name in ("melody", "bass"):
        return (arrays[name].astype(np.int64) + shift) % 12
    if name == "contour":
        return chroma_contour(arrays["chroma"])
    chroma = np.roll(arrays["chroma"], shift, axis=1) / 255
    if name == "binary":
        return (chroma > threshold) @ (1 << np.arange(12))
    return nearest_templates(chroma, codebook)


def templates(codebook: str) -> np.ndarray:
    """The codebook's distinct binary chroma vectors, by kind and then by root."""
    chords = dict.fromkeys(
        frozenset((root + tone) % 12 for tone in kind)
        for kind in CODEBOOKS[codebook]
        for root in range(12)
    )
    return np.array([[tone in chord for tone in range(12)] for chord in chords], np.float64)


def nearest_templates(chroma: np.ndarray, codebook: str) -> np.ndarray:
    """Each frame's nearest template. All have one length, so it has the largest dot product."""
    return (chroma @ templates(codebook).T).argmax(axis=1)


def chroma_contour(chroma: np.ndarray) -> np.ndarray:
    """The transposition index of each frame against the whole track, which no key changes."""
    profile = global_profile(chroma)
    return (chroma @ np.array([np.roll(profile, -shift) for shift in range(12)]).T).argmax(axis=1)


def duplicated(symbols: np.ndarray, length: int) -> np.ndarray:
    """Every run of `length` symbols in turn: with 3, abcde becomes abcbcdcde."""
    return sliding_window_view(symbols, min(length, len(symbols))).ravel()


def encode(symbols: np.ndarray, name: str) -> bytes:
    """One byte a symbol; two for binary chroma, which has 4,096."""
    return symbols.astype(">u2" if name == "binary" else np.uint8).tobytes()
