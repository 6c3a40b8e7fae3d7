"""A file as a queue of samples at the rate, and with the channels, at which a pair is compared."""

from itertools import chain

import numpy as np
import soxr

from coverindex.audio.channels import ChannelStream
from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.profile import Profile

#: Samples whose power is measured together.
SEGMENT = 256
# The usual stereo downmix (ITU-R BS.775). Other channels go to their side, or to both, at -3 dB.
_DOWNMIX = {"FL": (1, 0), "FR": (0, 1), "LFE": (0, 0), "LFE2": (0, 0)}
_SIDES = {"L": (0.707, 0), "R": (0, 0.707)}


def segment_powers(samples: np.ndarray) -> np.ndarray:
    """The mean square of each whole SEGMENT, over all channels."""
    count = samples.shape[1] // SEGMENT
    segments = samples[:, : count * SEGMENT].reshape(len(samples), count, SEGMENT)
    return np.vecdot(segments, segments).mean(axis=0) / SEGMENT


class Reader:
    """Holds only what has been looked at and not yet passed. Call `convert` first."""

    def __init__(self, stream: ChannelStream) -> None:
        first = next(iter(stream))
        self._blocks = chain([first], stream)
        self._names = stream.channel_names
        self.rate, self.channels = stream.rate, len(first)
        self.profile = Profile(self.rate, self.channels)
        #: Samples passed so far, and how many of them were audible and had no counterpart.
        self.position = self.unmatched = 0
        self._mix: np.ndarray | None = None
        self._resamplers: list[soxr.ResampleStream] = []
        self._signs: np.ndarray | None = None
        self._held = first[:, :0]

    def convert(self, rate: int, channels: int) -> None:
        """Give samples at this rate, with these channels: its own, or else one or two."""
        if channels != self.channels:
            shares = [_DOWNMIX.get(n) or _SIDES.get(n[-1:], (0.707, 0.707)) for n in self._names]
            mix = np.array(shares, np.float32).T
            self._mix = mix if channels == 2 else mix.mean(axis=0, keepdims=True)
        if rate != self.rate:
            self._resamplers = [
                soxr.ResampleStream(self.rate, rate, 1, quality="MQ") for _ in range(channels)
            ]
        self.rate, self._held = rate, np.zeros((channels, 0), np.float32)

    def invert_right(self) -> None:
        """Turn the second of two channels upside down from here on."""
        self._signs = np.array([[1], [-1]], np.float32)
        self._held = self._held * self._signs

    def peek(self, count: int) -> np.ndarray:
        """The next `count` samples, or all that are left, shaped (channels, samples)."""
        pieces, held = [self._held], self._held.shape[1]
        while held < count and (piece := self._read()) is not None:
            pieces.append(piece if self._signs is None else piece * self._signs)
            held += piece.shape[1]
        if len(pieces) > 1:
            self._held = np.concatenate(pieces, axis=1)
        return self._held[:, :count]

    def advance(self, count: int) -> None:
        """Pass samples that `peek` has given."""
        self.position += min(count, self._held.shape[1])
        self._held = self._held[:, count:]

    def pass_unmatched(self, count: int) -> None:
        """Pass samples that the other file does not have."""
        audible = segment_powers(self.peek(count)) > tunables.AUDIBLE_POWER
        self.unmatched += SEGMENT * int(audible.sum())
        self.advance(count)

    def pass_silence(self) -> None:
        """Go on to the next sound, or to the end."""
        while len(powers := segment_powers(self.peek(self.rate))):
            sound = np.flatnonzero(powers > tunables.SILENT_POWER)
            self.advance(SEGMENT * int(sound[0] if len(sound) else len(powers)))
            if len(sound):
                return

    def pass_the_rest(self) -> None:
        """Read to the end, which the profile needs."""
        while self.peek(1).size:
            self.pass_unmatched(4 * self.rate)

    def _read(self) -> np.ndarray | None:
        block = next(self._blocks, None)
        if block is None:
            resamplers, self._resamplers = self._resamplers, []
            tails = [one.resample_chunk(np.zeros(0, np.float32), last=True) for one in resamplers]
            return np.array(tails) if tails else None
        self.profile.add(block)
        if self._mix is not None:
            block = self._mix @ block
        if self._resamplers:
            pairs = zip(self._resamplers, block, strict=True)
            block = np.array([resampler.resample_chunk(channel) for resampler, channel in pairs])
        return block
