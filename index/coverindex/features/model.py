"""What is stored of a recording, and its binary form."""

import struct
from dataclasses import dataclass, field

import numpy as np

from coverindex.errors import StoreError, UsageError
from coverindex.features import fingerprint

RATE = 11025
WINDOW = 2048  # 186 ms
HOP = 512  # 46 ms
AVERAGING = 10
FRAME_SECONDS = AVERAGING * HOP / RATE
HPCP_BINS = 36
CHROMA_BINS = 24
MELODY_FRAMES = 2  # for each frame of HPCP

#: Raise this whenever the extractor's output changes; older features are then redone.
FEATURE_VERSION = 2

_HEADER = struct.Struct("<HdI")
#: From version 2 on, this count of melody frames and then the frames follow the header.
_COUNT = struct.Struct("<I")


@dataclass(frozen=True, eq=False)
class Features:
    """All that matching needs of a recording. Frames last 0.464 s, and bin 0 is A.

    Make them with `analyse`, `from_chroma` or `from_bytes`. Other shapes raise UsageError.

    Attributes:
        hpcp: uint8 (frames, 36), three bins a semitone. Each frame peaks at 255, or is all zero
            where the sound is silent or toneless.
        chroma: uint8 (frames, 24): twelve bass bins, then twelve treble bins, which cross over
            at 220 Hz. Each band of a frame peaks at 255, or is all zero where it is silent.
        fingerprint: Opaque. Empty when the features were not made from audio.
        duration: Seconds.
        version: That of the extractor.
        melody: uint8 (2 * frames, 12): the salience of moving notes, every 0.232 s. It has no
            frames in features of version 1, or in those that were not made from audio.
    """

    hpcp: np.ndarray
    chroma: np.ndarray
    fingerprint: np.ndarray
    duration: float
    version: int = FEATURE_VERSION
    melody: np.ndarray = field(default_factory=lambda: np.zeros((0, 12), np.uint8))

    def __post_init__(self) -> None:
        frames, arrays = len(self.hpcp), (self.hpcp, self.chroma, self.fingerprint, self.melody)
        fine = MELODY_FRAMES * frames if len(self.melody) and self.version > 1 else 0
        shapes = (frames, HPCP_BINS), (frames, CHROMA_BINS), (self.fingerprint.size,), (fine, 12)
        fitting = (
            x.dtype == np.uint8 and x.shape == y for x, y in zip(arrays, shapes, strict=True)
        )
        if not (all(fitting) and 0 <= self.duration < np.inf):
            raise UsageError("these are no features: make them with analyse or from_chroma")

    @classmethod
    def from_chroma(cls, chroma: np.ndarray, frame_seconds: float) -> "Features":
        """Features from another extractor's chroma, whose first bin is A.

        `chroma` is (frames, 12), (frames, 36), or (frames, 24) for twelve bass bins and then
        twelve treble bins. Values are not negative, and their scale does not matter.
        `frame_seconds` is the time from one of its frames to the next, up to 10. The result is
        resampled to frames of 0.464 s, and has no fingerprint. Raises UsageError.
        """
        given = np.asarray(chroma, np.float64)
        if given.ndim != 2 or given.shape[1] not in (12, 24, 36):
            raise UsageError(f"chroma has shape {given.shape}: use (frames, 12, 24 or 36)")
        if not (np.isfinite(given).all() and (given >= 0).all()):
            raise UsageError("chroma has values that are negative or not finite")
        if not 0 < frame_seconds <= 10:
            raise UsageError(f"frame_seconds cannot be {frame_seconds}: use above 0, up to 10")
        frames = _resample(given, FRAME_SECONDS / frame_seconds)
        if given.shape[1] == HPCP_BINS:
            fine = frames
            bass = treble = _smear(frames)[:, ::3]
        else:
            bass, treble = frames[:, :12], frames[:, -12:]
            fine = _smear(np.kron(treble + bass / 2, [1, 0, 0]))
        bands = np.hstack([as_bytes(bass), as_bytes(treble)])
        return cls(as_bytes(fine), bands, np.zeros(0, np.uint8), len(given) * frame_seconds)

    def cut(self, start: float, duration: float | None = None) -> "Features":
        """The features of `duration` seconds from `start`, or to the end, to the nearest frame."""
        end = self.duration if duration is None else min(self.duration, start + duration)
        frames = slice(round(start / FRAME_SECONDS), round(end / FRAME_SECONDS))
        first, last = (
            round(time / fingerprint.FRAME_SECONDS) * fingerprint.FRAME_BYTES
            for time in (start, end)
        )
        arrays = self.hpcp[frames], self.chroma[frames], self.fingerprint[first:last]
        melody = self.melody[MELODY_FRAMES * frames.start : MELODY_FRAMES * frames.stop]
        return Features(*arrays, max(end - start, 0.0), self.version, melody)

    def to_bytes(self) -> bytes:
        """The form in which the store keeps them."""
        header = _HEADER.pack(self.version, self.duration, len(self.hpcp))
        if self.version > 1:
            header += _COUNT.pack(len(self.melody)) + self.melody.tobytes()
        return header + self.chroma.tobytes() + self.hpcp.tobytes() + self.fingerprint.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Features":
        """The inverse of `to_bytes`. The arrays are read-only views of `data`."""
        try:
            version, duration, frames = _HEADER.unpack_from(data)
            body = np.frombuffer(data, np.uint8, offset=_HEADER.size)
            fine, skipped = 0, 0
            if version > 1:
                (fine,), skipped = _COUNT.unpack_from(data, _HEADER.size), _COUNT.size
            melody = body[skipped : skipped + 12 * fine].reshape(fine, 12)
            body = body[skipped + 12 * fine :]
            first, second = frames * CHROMA_BINS, frames * (CHROMA_BINS + HPCP_BINS)
            chroma = body[:first].reshape(frames, CHROMA_BINS)
            hpcp = body[first:second].reshape(frames, HPCP_BINS)
        except (struct.error, ValueError) as error:
            raise StoreError(
                "the store holds damaged features: restore it from a backup, or move it away "
                "and scan again"
            ) from error
        return cls(hpcp, chroma, body[second:], duration, version, melody)


def as_bytes(frames: np.ndarray) -> np.ndarray:
    """Frames as uint8, each scaled to a maximum of 255."""
    scale = 255 / np.maximum(frames.max(axis=1, keepdims=True), 1e-20)
    return np.rint(frames * scale).astype(np.uint8)


def _resample(frames: np.ndarray, step: float) -> np.ndarray:
    """Sums over consecutive stretches of `step` frames, which need not be a whole number."""
    if not len(frames):
        return frames
    edges = np.arange(int(len(frames) / step + 1e-6) + 1) * step
    whole = np.minimum(edges.astype(int), len(frames) - 1)
    running = np.cumsum(frames, axis=0)[whole] - (whole + 1 - edges)[:, None] * frames[whole]
    sums = np.diff(running, axis=0)
    return np.where(sums > 1e-9 * frames.max(), sums, 0)


def _smear(frames: np.ndarray) -> np.ndarray:
    return frames + (np.roll(frames, 1, axis=1) + np.roll(frames, -1, axis=1)) / 2
