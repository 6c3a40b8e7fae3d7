"""Raw samples in pieces of any size, turned into mono blocks as a file's are."""

import math
from collections.abc import Iterator

import av
import numpy as np

from coverindex.audio.mixer import Mixer
from coverindex.errors import UsageError

Samples = bytes | bytearray | memoryview | np.ndarray

_RUNS_PER_SECOND = 4


class PcmMixer:
    """Mixes runs of a fixed length, so that the sizes of the pieces leave no trace."""

    def __init__(self, rate: int, channels: int, target_rate: int) -> None:
        self._rate, self._channels = rate, channels
        self._mixer = Mixer(target_rate, 0.0, math.inf, block_seconds=0)
        self._waiting, self._odd_byte = np.zeros(0, np.float32), b""
        self._count = 0

    @property
    def seconds(self) -> float:
        """How much has been added."""
        return self._count // self._channels / self._rate

    def add(self, samples: Samples) -> Iterator[np.ndarray]:
        """The blocks that these samples complete. Iterate to the end before the next call.

        Raises UsageError, having taken nothing, if they are of no known form.
        """
        values, scale = self._interleaved(samples)
        run = self._rate // _RUNS_PER_SECOND * self._channels
        self._count += len(values)
        while len(values):
            head, values = np.split(values, [run - len(self._waiting)])
            with np.errstate(over="ignore"):
                self._waiting = np.concatenate([self._waiting, head * scale], dtype=np.float32)
            if len(self._waiting) == run:
                self._mix()
                yield from self._blocks()

    def finish(self) -> list[np.ndarray]:
        """The blocks that are left."""
        self._mix()
        self._mixer.finish()
        return self._blocks()

    def _interleaved(self, samples: Samples) -> tuple[np.ndarray, np.float32]:
        """The values in order of time, and the factor that gives them a full scale of 1."""
        if isinstance(samples, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(samples)
            samples = np.frombuffer(data, "<i2", len(data) // 2)
            self._odd_byte = data[samples.nbytes :]
        if not isinstance(samples, np.ndarray):
            raise UsageError(f"samples cannot be {type(samples).__name__}: use bytes or an array")
        is_float = samples.dtype.kind == "f"
        if not is_float and samples.dtype.name != "int16":
            raise UsageError(f"samples cannot be {samples.dtype}: use int16, or floats up to 1")
        if samples.ndim != 1 and samples.shape[1:] != (self._channels,):
            raise UsageError(
                f"samples have shape {samples.shape}: use (frames, {self._channels}), "
                "or interleave them"
            )
        return samples.ravel(), np.float32(1 if is_float else 2**-15)

    def _mix(self) -> None:
        whole = self._waiting[: len(self._waiting) // self._channels * self._channels]
        self._waiting = self._waiting[:0]
        if len(whole):
            frame = av.AudioFrame.from_ndarray(whole[None], "flt", f"{self._channels}c")
            frame.sample_rate = self._rate
            self._mixer.add([frame])

    def _blocks(self) -> list[np.ndarray]:
        blocks, self._mixer.blocks = self._mixer.blocks, []
        return blocks
