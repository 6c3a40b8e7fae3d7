"""Reading audio back, and holding it against what was written."""

import functools
import os
import struct

import numpy as np
import soxr
from scipy import signal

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
    products = signal.correlate(one, another, method="fft")
    return float(products.max() / np.linalg.norm(one) / np.linalg.norm(another))


def percussion(seed: int) -> np.ndarray:
    """About 35 s of noise bursts at RATE, with no pitch in them."""
    random = np.random.default_rng(seed)
    hits = []
    for _ in range(120):
        length = int(random.integers(2, 6)) * RATE // 12
        low = random.uniform(100, 2000)
        colour = signal.butter(1, [low, 2 * low], "band", fs=RATE)
        hits.append(
            signal.lfilter(*colour, random.normal(0, 0.3, length) * 0.999 ** np.arange(length))
        )
    return np.concatenate(hits).astype(np.float32)


def write_dsd(path: str | os.PathLike[str], samples: np.ndarray, rate: int) -> None:
    """Write a mono DSF file, by a sigma-delta modulator of the first order."""
    dsd_rate, block = 64 * 44100, 4096
    level = np.repeat((1 + samples.astype(np.float64) / 2) / 2, dsd_rate // rate)
    bits = np.diff(np.floor(np.cumsum(level)), prepend=0).astype(np.uint8)
    data = np.packbits(bits, bitorder="little").tobytes()
    data += b"\x69" * (-len(data) % block)
    with open(path, "wb") as file:
        file.write(struct.pack("<4s3Q", b"DSD ", 28, 92 + len(data), 0))
        file.write(
            struct.pack("<4sQ6IQ2I", b"fmt ", 52, 1, 0, 1, 1, dsd_rate, 1, len(bits), block, 0)
        )
        file.write(struct.pack("<4sQ", b"data", 12 + len(data)) + data)
