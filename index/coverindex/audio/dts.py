"""DTS that poses as stereo PCM, as on a DTS CD and in any lossless rip of one.

Played as it stands, it is loud noise. Each DTS frame fills as many samples as it decodes to.
"""

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress

import av
import numpy as np

CARRIER_RATES = (44100, 48000)

# A frame's first bits in words of 14 or 16 bits, in either byte order (ETSI TS 102 114, 5.3).
_SYNC = re.compile(
    rb"\xff\x1f\x00\xe8[\xf0-\xff]\x07|\x1f\xff\xe8\x00\x07[\xf0-\xff]"
    rb"|\xfe\x7f\x01\x80[\x00-\xff][\xfc-\xff]|\x7f\xfe\x80\x01[\xfc-\xff]"
)
_BYTES_A_SAMPLE = 4
#: A frame has at most 4096 samples. A longer stretch with no sync word is ordinary PCM.
_LARGEST_FRAME_BYTES = 4096 * _BYTES_A_SAMPLE
#: How far leading silence is followed in search of the first frame.
_MOST_SILENT_BYTES = 10 * 44100 * _BYTES_A_SAMPLE


def count_channels(frames: Iterable[av.AudioFrame]) -> int | None:
    """The channels of the DTS stream with which a file's `frames` begin; None for real PCM."""
    data, seen = b"", 0
    for frame in frames:
        words = _words(frame)
        data, seen = data + words if data or words.strip(b"\0") else b"", seen + len(words)
        if len(data) > 3 * _LARGEST_FRAME_BYTES or not words or seen > _MOST_SILENT_BYTES:
            break
    starts = [sync.start() for sync in itertools.islice(_SYNC.finditer(data), 4)]
    for start, end in itertools.pairwise(starts):
        if decoded := _decode(_new_decoder(), data[start:end]):
            return decoded[0].layout.nb_channels
    return None


class Unwrapper:
    """Turns the carrier's frames into the music's, and keeps every sample at its time."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._decoder = _new_decoder()
        self._waiting = b""
        self._has_decoded = False
        #: True once a frame after the first good one could not be decoded.
        self.damaged = False

    def feed(self, frames: list[av.AudioFrame]) -> list[av.AudioFrame]:
        """The music that these frames complete."""
        data = self._waiting + b"".join(map(_words, frames))
        cuts = [0, *(sync.start() for sync in _SYNC.finditer(data, 1))]
        if len(data) - cuts[-1] > 2 * _LARGEST_FRAME_BYTES:
            cuts.append(len(data) - _LARGEST_FRAME_BYTES)
        self._waiting = data[cuts[-1] :]
        return [frame for a, b in itertools.pairwise(cuts) for frame in self._unwrap(data[a:b])]

    def finish(self) -> list[av.AudioFrame]:
        """The last frame, which a rip may have cut short without being damaged."""
        self._has_decoded = False
        return self._unwrap(self._waiting)

    def _unwrap(self, data: bytes) -> list[av.AudioFrame]:
        frames = []
        if _SYNC.match(data):
            frames = _decode(self._decoder, data[:_LARGEST_FRAME_BYTES])
            self.damaged |= self._has_decoded and not frames
            self._has_decoded |= bool(frames)
        count = len(data) // _BYTES_A_SAMPLE - sum(frame.samples for frame in frames)
        if count > 0:
            rest = data[-count * _BYTES_A_SAMPLE :]
            words = np.frombuffer(
                rest if len(rest) > _LARGEST_FRAME_BYTES else bytes(len(rest)), "<i2"
            )
            frames.append(av.AudioFrame.from_ndarray(words[None], format="s16", layout="stereo"))
            frames[-1].sample_rate = self._rate
        return frames


def _new_decoder() -> av.AudioCodecContext:
    decoder = av.CodecContext.create("dca", "r")
    assert isinstance(decoder, av.AudioCodecContext)
    return decoder


def _decode(decoder: av.AudioCodecContext, data: bytes) -> list[av.AudioFrame]:
    packet = av.Packet(len(data))  # Allocated by FFmpeg, with the padding that decoders need.
    packet.update(data)
    with suppress(av.FFmpegError):
        return decoder.decode(packet)
    return []


def _words(frame: av.AudioFrame) -> bytes:
    """The top 16 bits of each sample, as a CD has them. Empty if the frame cannot carry DTS."""
    if frame.layout.nb_channels != 2 or frame.format.packed.name not in ("s16", "s32"):
        return b""
    samples: np.ndarray = frame.to_ndarray()
    if frame.format.bits == 32:
        samples = samples >> 16
    return samples.T.astype("<i2", copy=False).tobytes()
