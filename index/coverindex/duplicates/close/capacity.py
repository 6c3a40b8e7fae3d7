"""How much sound a file can hold by its headers, and how well another file fits that."""

from typing import Protocol

import numpy as np

from coverindex.duplicates.close.findings import Findings

#: The share of a codec's bits that `Findings.shared_bit_rate` finds again when a file is compared
#: with its input, at _RATES a channel. Medians of FFmpeg's encoders on the tuning cuts.
_RATES = (32_000, 64_000, 96_000)
_EFFICIENCY = {
    "mp3": (0.50, 0.54, 0.63),
    "aac": (0.40, 0.54, 0.60),
    "vorbis": (0.43, 0.58, 0.64),
    "opus": (0.59, 0.65, 0.68),
}
#: MP2, WMA, AC-3, ADPCM and the rest. Judgement.
_OTHER_EFFICIENCY = (0.30, 0.38, 0.45)


class Encoding(Protocol):
    """What a file's headers say. A FileRecord and an AudioInfo both serve."""

    @property
    def codec(self) -> str: ...
    @property
    def lossless(self) -> bool: ...
    @property
    def bit_rate(self) -> int | None: ...
    @property
    def sample_rate(self) -> int: ...
    @property
    def channels(self) -> int: ...
    @property
    def bit_depth(self) -> int | None: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


def is_dsd(file: Encoding) -> bool:
    """Whether it is a one-bit stream."""
    return file.lossless and file.bit_depth == 1


def is_exact(file: Encoding) -> bool:
    """Whether it can hold a recording with no audible loss, which 8-bit PCM cannot."""
    return file.lossless and (is_dsd(file) or (file.bit_depth or 16) > 8)


def capacity(file: Encoding) -> float:
    """Bits a second of its input that a file can hold. Comparable between codecs."""
    if is_exact(file):
        return float(file.sample_rate * file.channels * max(16, file.bit_depth or 16))
    rate = file.bit_rate or 0
    shares = _EFFICIENCY.get(file.codec, _OTHER_EFFICIENCY)
    return rate * float(np.interp(rate / max(1, file.channels), _RATES, shares))


def fit(found: Findings, file: Encoding) -> float:
    """Near 1 if the other file, or something as good, was the input of this lossy one."""
    return found.shared_bit_rate / max(1.0, capacity(file))
