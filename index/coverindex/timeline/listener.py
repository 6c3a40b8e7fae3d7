"""The timeline of a stream, while it plays."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from coverindex.audio.pcm import PcmMixer, Samples
from coverindex.errors import UsageError
from coverindex.features.model import RATE
from coverindex.features.running import RunningExtractor
from coverindex.search.searcher import Searcher
from coverindex.timeline.entries import Progress, Timeline
from coverindex.timeline.limits import CHANNELS, RATES
from coverindex.timeline.tracker import Tracker


class Listener:
    """Follows one stream, in constant memory apart from its entries. One thread at a time uses it.

    It holds nothing that must be released, so an unwanted one can simply be dropped.
    """

    def __init__(self, searcher: Searcher, rate: int, channels: int) -> None:
        _check("rate", rate, RATES)
        _check("channels", channels, CHANNELS)
        self._mixer = PcmMixer(int(rate), int(channels), RATE)
        self._extractor, self._tracker = RunningExtractor(), Tracker(searcher)
        self._reported, self._is_finished = 0, False

    def feed(self, samples: Samples) -> Progress:
        """Take the next piece of the stream. Where it is cut does not alter the timeline.

        Args:
            samples: Bytes of interleaved little-endian 16-bit samples, or an array of int16 or of
                floats with a full scale of 1. An array is interleaved, or (frames, channels).

        Raises:
            UsageError: The samples have another form, or the stream is finished.
        """
        self._require_open()
        self._hear(self._mixer.add(samples))
        ended = self._tracker.ended[self._reported :]
        self._reported += len(ended)
        position = round(self._mixer.seconds, 3)
        return Progress(position, self._tracker.playing(position), ended)

    def finish(self) -> Timeline:
        """End the stream. Its timeline begins with the entries that `feed` gave as ended."""
        self._require_open()
        self._is_finished = True
        self._hear(self._mixer.finish())
        for step in self._extractor.finish():
            self._tracker.add(step)
        return self._tracker.finish(self._mixer.seconds)

    def _hear(self, blocks: Iterable[np.ndarray]) -> None:
        for block in blocks:
            for step in self._extractor.add(block):
                self._tracker.add(step)

    def _require_open(self) -> None:
        if self._is_finished:
            raise UsageError("the stream is finished: listen again for another")


def _check(name: str, value: object, allowed: range) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) not in allowed:
        raise UsageError(
            f"{name} cannot be {value!r}: use a whole number from {allowed[0]} to {allowed[-1]}"
        )
