"""Reading audio back, and holding it against what was written."""

import functools
import os

import numpy as np
import soxr
from scipy.signal import correlate

from coverd.sample import perform
from coverindex.audio.decode import decode
from coverindex.audio.info import AudioInfo

RATE = 11025


@functools.cache
def music(song: int = 1, seconds: float = 6.0, rate: int = 22050) -> np.ndarray:
    """The same piece at any rate."""
    samples = soxr.resample(perform(song, seconds=seconds), 22050, rate)
    samples.flags.writeable = False
    return samples


def load(path: str | os.PathLike[str], **options: float) -> tuple[np.ndarray, AudioInfo]:
    """All that `decode` gives, at RATE unless told otherwise."""
    with decode(os.fspath(path), **{"rate": RATE, **options}) as stream:
        return np.concatenate(list(stream)), stream.info


def likeness(one: np.ndarray, another: np.ndarray) -> float:
    """The correlation of two waveforms at their best offset, from 0 to 1."""
    products = correlate(one, another, method="fft")
    return float(products.max() / np.linalg.norm(one) / np.linalg.norm(another))
