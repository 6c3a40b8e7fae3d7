"""The short-time Fourier transform of a stream, which every spectrum in the package comes from."""

from collections.abc import Iterator

import numpy as np

from coverindex.kernels.jit import kernel


class Stft:
    """Takes mono samples in blocks of any size, and keeps those that a later frame needs.

    Frame k starts at sample k * `hop`, or is centred there if `centred`. It is zero-padded to
    `size` samples, by default the length of `window`. A full-scale sine has a magnitude of 1.
    """

    def __init__(
        self, window: np.ndarray, hop: int, *, size: int | None = None, centred: bool = False
    ) -> None:
        if not 0 < hop <= len(window):
            raise ValueError(f"hop cannot be {hop}: use 1 to {len(window)} samples")
        self._window = (2 * window / window.sum()).astype(np.float32)
        self._hop, self._size = hop, size or len(window)
        self._pending = np.zeros(len(window) // 2 if centred else 0, np.float32)

    def hertz(self, rate: int) -> np.ndarray:
        """The frequency of each bin, for samples at `rate`."""
        return np.fft.rfftfreq(self._size, 1 / rate)

    def add(
        self, block: np.ndarray, multiple: int = 1, most: int = 1 << 30
    ) -> Iterator[np.ndarray]:
        """Yield the frames that `block` completes, as complex64 (frames, size // 2 + 1).

        Each array has a multiple of `multiple` frames, and no more than `most`. Frames that are
        left over wait for the next call. Iterate to the end before that call.
        """
        from scipy.fft import rfft  # slow to import, and only analysis needs it

        self._pending = np.concatenate((self._pending, block), dtype=np.float32)
        ready = (len(self._pending) - len(self._window)) // self._hop + 1
        while (count := min(most, ready) // multiple * multiple) > 0:
            frames = np.empty((count, len(self._window)), np.float32)
            _cut(self._pending, self._window, self._hop, frames)
            self._pending, ready = self._pending[count * self._hop :], ready - count
            yield rfft(frames, self._size)


@kernel
def _cut(samples: np.ndarray, window: np.ndarray, hop: int, frames: np.ndarray) -> None:
    for frame in range(len(frames)):
        source, target = samples[frame * hop :], frames[frame]
        for i in range(len(window)):
            target[i] = source[i] * window[i]
