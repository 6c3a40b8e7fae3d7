"""Batches of packets, turned into frames of samples."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import av

from coverindex.audio.demux import Demuxer

_PADDING = 64  # FFmpeg may read so many bytes past the end of a packet.


class FrameDecoder:
    """Takes a demuxer's batches in order, and passes over the packets that are damaged."""

    def __init__(self, demuxer: Demuxer) -> None:
        self.demuxer = demuxer
        #: How many packets the decoder has refused.
        self.refused = 0
        self._last: list[av.Packet] = []

    def decode(self, batch: list[av.Packet]) -> list[av.AudioFrame]:
        """The frames of the next batch. An empty batch ends the stream."""
        before, self._last = self._last, batch
        if not batch:
            return self._singly([None])
        # The first batch may hold an encoder's delay, which is marked on a packet.
        if before and self.demuxer.may_join(batch):
            if len(frames := self._joined(batch)) == len(batch):
                return frames
            # Damage ends a joined packet early. The batch before puts the decoder back as it was.
            refused = self.refused
            self._singly(before)
            self.refused = refused
        return self._singly(batch)

    def _joined(self, batch: list[av.Packet]) -> list[av.AudioFrame]:
        """One call for a whole batch saves 2% of a scan."""
        pieces: list[Any] = [*batch, bytes(_PADDING)]
        packet = av.Packet(memoryview(b"".join(pieces))[:-_PADDING])  # type: ignore[arg-type]
        packet.pts, packet.time_base = batch[0].pts, batch[0].time_base
        with suppress(av.FFmpegError):
            return self.demuxer.decoder.decode(packet)
        return []

    def _singly(self, packets: Sequence[av.Packet | None]) -> list[av.AudioFrame]:
        frames, decode = [], self.demuxer.decoder.decode
        for packet in packets:
            try:
                frames += decode(packet)
            except av.FFmpegError:
                self.refused += 1
        return frames
