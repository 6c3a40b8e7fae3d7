"""Whether two tracks are the same recording."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from coverindex.features import fingerprint
from coverindex.features.model import Features

Span = tuple[float, float]


@dataclass(frozen=True)
class SameRecording:
    relation: Literal["duplicate", "excerpt"]
    query_span: Span
    match_span: Span


def same_recording(
    query: Features, other: Features, path: np.ndarray | None = None
) -> SameRecording | None:
    a, b = (_levels(features.fingerprint) for features in (query, other))
    if min(len(a), len(b)) < 8:
        return None
    size = len(a) + len(b)
    spectra = [np.fft.rfft(np.diff(x, axis=0), size, axis=0) for x in (a, b)]
    lag = int(np.fft.irfft((spectra[0].conj() * spectra[1]).sum(axis=1), size).argmax())
    lag -= size if lag >= len(b) else 0
    first, last = max(0, -lag), min(len(a), len(b) - lag)
    if last - first < 0.9 * min(len(a), len(b)):
        return None
    difference = a[first:last] - b[first + lag : last + lag]
    if np.abs(difference - np.median(difference, axis=0)).mean() > 1.5:
        return None
    step = fingerprint.FRAME_SECONDS
    return SameRecording(
        "duplicate" if last - first > 0.9 * max(len(a), len(b)) else "excerpt",
        (first * step, last * step),
        ((first + lag) * step, (last + lag) * step),
    )


def _levels(data: np.ndarray) -> np.ndarray:
    level, depths = fingerprint.unpack(data)
    levels = depths * np.float32(-fingerprint.BAND_STEP_DB)
    return (levels - levels.mean(axis=1, keepdims=True))[: len(level) if level.any() else 0]
