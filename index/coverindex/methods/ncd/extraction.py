"""Chroma, chords and lines at the thesis's frame of 0.37 s, from one decode."""

from collections.abc import Iterable, Iterator

import numpy as np

from coverindex.features.hpcp import hpcp
from coverindex.features.model import FEATURE_VERSION, HOP, RATE
from coverindex.features.peaks import gather
from coverindex.features.spectrum import magnitudes
from coverindex.features.stft import Stft
from coverindex.features.track import Arrays, Extractor
from coverindex.methods.features.notes import SILENCE, note_levels
from coverindex.methods.ncd import lines
from coverindex.methods.ncd.chords import POWER_CHORDS, TRIADS

FRAME = 4096
FRAME_SECONDS = FRAME / RATE


def describe(blocks: Iterable[np.ndarray]) -> Arrays:
    """uint8 arrays with a row for each frame that is not silent.

    `chroma` is (frames, 12) from A, with a maximum of 255. `chords` and `power` are states of
    the two models, and `melody` and `bass` are MIDI notes.
    """
    stft = Stft(np.hanning(FRAME), FRAME, size=2 * FRAME)
    hertz = stft.hertz(RATE)
    measured = [np.zeros((0, lines.HIGHEST - lines.LOWEST + 1), np.float32)]

    def measuring() -> Iterator[np.ndarray]:
        for block in blocks:
            for spectrum in stft.add(block):
                measured.append(note_levels(np.abs(spectrum), hertz, lines.LOWEST, lines.HIGHEST))
            yield block

    chroma = hpcp(gather(magnitudes(measuring()), averaging=FRAME // HOP), bins=12)
    levels = np.concatenate(measured)[: len(chroma)]
    chroma = chroma[: len(levels)]
    sounding = (levels.max(axis=1) > SILENCE) & chroma.any(axis=1)
    # Squared, because the models expect little between the tones of a chord.
    chroma, levels = chroma[sounding] ** 2, levels[sounding]
    return {
        "chroma": np.rint(255 * chroma).astype(np.uint8),
        "chords": TRIADS.labels(chroma),
        "power": POWER_CHORDS.labels(chroma),
        **{line: lines.trace(levels, line) for line in lines.RANGES},
    }


# The chroma comes from the stored features' front end, so its version counts too.
SYMBOLS = Extractor("symbols", 100 * FEATURE_VERSION + 1, RATE, describe)
