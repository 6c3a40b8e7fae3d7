"""Fingerprints that damage hardly changes. They are made only for files that may be damaged copies.

Each channel has its own, so a dead or an inverted channel does not alter the other's. The samples
are first limited to their running median magnitude. That takes the top off a click, and gives the
same wave whether or not higher peaks were clipped before.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, tee

import numpy as np
import soxr

from coverindex.errors import AudioError
from coverindex.features.fingerprinter import Fingerprinter
from coverindex.features.model import FEATURE_VERSION, RATE
from coverindex.features.spectrum import magnitudes
from coverindex.features.track import Arrays
from coverindex.kernels.jit import kernel

#: The limit moves by 200 dB a second, which follows a note but not a click.
_STEP = 10 ** (200 / 20 / RATE)
_LEAST_LIMIT = 1e-5
#: From a pair of channels to: left, right, their sum, and their difference.
_STEREO = np.array([[1, 0], [0, 1], [0.5, 0.5], [0.5, -0.5]], np.float32)
# Ratios between the energies of the difference and of the sum. Wide music has about as much of
# each, and its difference must not be taken for the mix, since that lacks a voice in the middle.
_INVERTED_RATIO = 2.0
_MONO_RATIO = 0.01


@dataclass(frozen=True)
class LimitedFingerprints:
    """Extracts them from a file that still holds the audio with this digest."""

    digest: bytes
    name = "limited-fingerprints"
    version = 100 * FEATURE_VERSION + 2

    def extract(self, path: str, start: float, duration: float | None) -> Arrays:
        """The arrays of a whole file or cue track. Raises AudioError.

        `channels` has a fingerprint in each of two rows, or no rows unless the sound is stereo.
        `mix` is that of all channels, in phase. `holes` has rows of `ChannelStream.holes`.
        """
        from coverindex.audio.channels import decode_channels  # Only workers need the decoder.

        with decode_channels(path) as stream:
            first = next(iter(stream))
            count = len(first)
            mixing = _STEREO if count == 2 else np.full((1, count), 1 / count, np.float32)
            resampled = _resampled(chain([first], stream), stream.rate, count)
            prints, energies = _fingerprints((mixing @ it for it in resampled), len(mixing))
            if stream.info.digest != self.digest:
                raise AudioError("the file has changed since it was analysed: scan again")
        channels, mix = prints[:0], prints[0]
        if count == 2:
            total, difference = energies[2:]
            mix = prints[3 if difference > _INVERTED_RATIO * total else 2]
            if min(total, difference) > _MONO_RATIO * max(total, difference):
                channels = prints[:2]
        return {"channels": channels, "mix": mix, "holes": np.reshape(stream.holes, (-1, 2))}


def _resampled(blocks: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(rate, RATE, channels, quality="MQ")
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block.T)).T
    yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True).T


def _fingerprints(blocks: Iterable[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The fingerprint of each row of the blocks, once limited, and its energy."""
    energies = np.zeros(rows)

    def limited(row: int, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        limit = _LEAST_LIMIT
        for block in blocks:
            limit = _limit(samples := block[row].copy(), limit)
            energies[row] += samples @ samples
            yield samples

    fingerprinters = [Fingerprinter() for _ in range(rows)]
    spectra = (magnitudes(limited(*each)) for each in enumerate(tee(blocks, rows)))
    for batches in zip(*spectra, strict=True):
        for fingerprinter, batch in zip(fingerprinters, batches, strict=True):
            fingerprinter.add(batch)
    return np.array([each.finish() for each in fingerprinters]), energies


@kernel
def _limit(samples: np.ndarray, limit: float) -> float:
    """Clip the samples in place, at a limit that half of them exceed. Returns its last value."""
    for at in range(len(samples)):
        if abs(samples[at]) > limit:
            samples[at] = np.copysign(limit, samples[at])
            limit *= _STEP
        else:
            limit = max(limit / _STEP, _LEAST_LIMIT)
    return limit
