"""The transforms in which MP3, AAC and Vorbis round their input, for long frames."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

CODECS = ("mp3", "aac", "vorbis")


#: Only the lowest coefficients are given, to about 14 kHz: encoders often leave the others out.
_MDCT_LINES, _MP3_LINES = 640, 352


class Transform(NamedTuple):
    """`apply` turns rows of `size` samples into rows of coefficients, the lowest first.

    A codec's frames follow each other at `hop` samples, and usually begin at one of `offsets`.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    size: int
    hop: int
    offsets: tuple[int, ...]
    has_joint_stereo: bool = True


def _mdct(window: np.ndarray, frames: np.ndarray) -> np.ndarray:
    weighted, quarter = frames * window, len(window) // 4
    a, b, c, d = (weighted[..., at : at + quarter] for at in range(0, len(window), quarter))
    folded = np.concatenate([-c[..., ::-1] - d, a - b[..., ::-1]], axis=-1)
    return fft.dct(folded, 4, norm="ortho")[..., :_MDCT_LINES]


@cache
def _mp3_basis() -> np.ndarray:
    """The 32 polyphase bands of ISO 11172-3, an MDCT of 18 in each, and the alias butterflies."""
    # Fitted to a decoder's output. It stands for the standard's table of 512 numbers.
    lowpass = signal.firwin(513, 1.142 / 64, window=("kaiser", 11))
    band, line, slot = np.arange(32)[:, None], np.arange(18)[:, None], np.arange(36)
    filters = (lowpass * np.cos((2 * band + 1) * (np.arange(513) - 16) * np.pi / 64))[:, ::-1]
    mdct = np.sin(np.pi / 36 * (slot + 0.5)) * np.cos(np.pi / 72 * (2 * slot + 19) * (2 * line + 1))
    basis = np.zeros((32, 18, 513 + 35 * 32))
    for at in range(36):
        inverted = (-1.0) ** (band * at) * filters
        basis[..., 32 * at : 32 * at + 513] += inverted[:, None] * mdct[:, at, None]
    turns = np.arctan([-0.6, -0.535, -0.33, -0.185, -0.095, -0.041, -0.0142, -0.0037])[:, None]
    below, above = basis[:-1, :9:-1].copy(), basis[1:, :8].copy()
    basis[:-1, :9:-1] = below * np.cos(turns) + above * np.sin(turns)
    basis[1:, :8] = above * np.cos(turns) - below * np.sin(turns)
    rows = basis.reshape(576, -1)[:_MP3_LINES]
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


def _hybrid(frames: np.ndarray) -> np.ndarray:
    flat = _mp3_basis() @ frames.reshape(-1, frames.shape[-1]).T
    return flat.T.reshape(*frames.shape[:-1], -1)


def _long_frames(window: np.ndarray) -> Transform:
    # Vorbis moves its frames in steps of 64 samples, and AAC encoders' delays are such multiples.
    apply = partial(_mdct, window.astype(np.float32))
    return Transform(apply, len(window), len(window) // 2, tuple(range(0, len(window) // 2, 64)))


@cache
def transforms_of(codec: str) -> tuple[Transform, ...]:
    """Those that a codec chooses from. Opus has none here: it fills what it rounds away."""
    sine = signal.windows.cosine(2048)
    if codec == "mp3":
        # A decoder drops 1105 samples if the file has a LAME header, and otherwise none.
        return (Transform(_hybrid, 513 + 35 * 32, 576, (-1105 % 576, 0)),)
    if codec == "aac":
        return _long_frames(sine), _long_frames(
            signal.windows.kaiser_bessel_derived(2048, 4 * np.pi)
        )
    if codec == "vorbis":
        # It couples the channels in a way that keeps the zeros of left and right.
        return (_long_frames(np.sin(np.pi / 2 * sine**2))._replace(has_joint_stereo=False),)
    return ()
