"""One decode and one spectrum of a file, turned into everything that the store keeps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from coverindex.audio.decode import decode
from coverindex.audio.info import AudioInfo
from coverindex.features.fingerprinter import Fingerprinter
from coverindex.features.hpcp import chroma, hpcp
from coverindex.features.model import AVERAGING, MELODY_FRAMES, RATE, Features, as_bytes
from coverindex.features.peaks import gather
from coverindex.features.salience import Salience, melody
from coverindex.features.spectrum import magnitudes


@dataclass(frozen=True)
class Analysis:
    """A file's features, with its tags and stream properties."""

    features: Features
    info: AudioInfo


def analyse(path: str, start: float = 0.0, duration: float | None = None) -> Analysis:
    """Analyse a file, or `duration` seconds of it from `start`. Raises AudioError."""
    with decode(path, rate=RATE, start=start, duration=duration) as stream:
        features = extract(stream)
        return Analysis(features, stream.info)


def extract(blocks: Iterable[np.ndarray]) -> Features:
    """The features of mono float32 blocks of any sizes, sampled at RATE with a full scale of 1."""
    samples = 0
    fingerprinter, salience = Fingerprinter(), Salience()
    saliences = []

    def counted() -> Iterator[np.ndarray]:
        nonlocal samples
        for block in blocks:
            samples += len(block)
            yield block

    def spectra() -> Iterator[np.ndarray]:
        for magnitude in magnitudes(counted()):
            fingerprinter.add(magnitude)
            saliences.append(salience.add(magnitude))
            yield magnitude

    histograms = gather(spectra(), AVERAGING)
    return Features(
        as_bytes(hpcp(histograms)),
        as_bytes(chroma(histograms)),
        fingerprinter.finish(),
        samples / RATE,
        melody=melody(saliences, MELODY_FRAMES * len(histograms.tonal), histograms.tuning),
    )
