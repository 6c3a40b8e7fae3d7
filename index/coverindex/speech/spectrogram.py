"""Whisper's input: the log-mel spectrogram of 30 seconds."""

from functools import cache

import numpy as np

RATE = 16_000
WINDOW_SECONDS = 30
_FRAME = 400
_HOP = 160


def log_mel(samples: np.ndarray, bands: int) -> np.ndarray:
    """Bands by frames, for at most WINDOW_SECONDS of samples, which are padded with silence."""
    padded = np.pad(samples, (0, WINDOW_SECONDS * RATE - len(samples)))
    frames = np.lib.stride_tricks.sliding_window_view(
        np.pad(padded, _FRAME // 2, "reflect"), _FRAME
    )[:-1:_HOP]
    power = np.abs(np.fft.rfft(frames * np.hanning(_FRAME + 1)[:-1].astype(np.float32))) ** 2
    levels = np.log10(np.maximum(_filters(bands) @ power.T, 1e-10))
    return ((np.maximum(levels, levels.max() - 8) + 4) / 4).astype(np.float32)


@cache
def _filters(bands: int) -> np.ndarray:
    """Triangles of equal area on Slaney's scale, which is linear up to 15 mels, or 1 kHz."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / step, bands + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp((mels - 15) * step))
    hertz = np.fft.rfftfreq(_FRAME, 1 / RATE)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.array(
        [np.interp(hertz, three, [0, 2 / (three[2] - three[0]), 0]) for three in corners],
        np.float32,
    )
