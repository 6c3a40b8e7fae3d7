"""What a path stands for, a file or a range of an album image, and what its packets say."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from ctypes import c_int32
from dataclasses import replace
from typing import BinaryIO

from coverindex.audio import cue
from coverindex.audio.demux import Demuxer, NotAudioError, open_part
from coverindex.audio.digest import InfoBuilder
from coverindex.audio.info import AudioInfo
from coverindex.audio.names import classify
from coverindex.audio.parts import Part, find_parts, raw_cd_image
from coverindex.audio.reader import open_regular, unreadable
from coverindex.audio.warnings import WarningCode
from coverindex.errors import AudioError

LONGEST_SECONDS = 24 * 3600
_NO_AUDIO = "no audio could be decoded, so the file is damaged: replace or exclude it"


class Source:
    """An open file, and the range of it that a path stands for."""

    def __init__(self, path: str, file: BinaryIO, track: cue.CueTrack | None) -> None:
        self.path = path
        self.track = track
        self.start = track.start if track else 0.0
        self.end = track.end if track and track.end else math.inf
        self._file = file

    def demuxers(self, builder: InfoBuilder, start: float) -> Iterator[tuple[Demuxer, bool]]:
        """Each part in turn, and whether it has jumped to just before `start`."""
        try:
            parts = self._parts()
        except OSError as error:
            raise unreadable(error) from error
        if not parts:
            raise AudioError(_NO_AUDIO)
        if self.track is None and _embeds_malformed_sheet(self.path):
            builder.warn(WarningCode.MALFORMED_SHEET)
        for part in parts:
            with ExitStack() as stack:
                try:
                    demuxer = stack.enter_context(open_part(self._file, part))
                except NotAudioError:
                    if part is parts[0]:
                        raise
                    builder.warn(WarningCode.DAMAGED)
                    continue
                if part is parts[0] and (len(parts) > 1 or demuxer.may_outlast(LONGEST_SECONDS)):
                    self._refuse_if_too_long(parts)
                builder.open_part(demuxer)
                has_jumped = len(parts) == 1 and demuxer.can_seek(start)
                if has_jumped and not demuxer.seek_before(start):
                    demuxer, has_jumped = stack.enter_context(open_part(self._file, part)), False
                yield demuxer, has_jumped

    def _refuse_if_too_long(self, parts: list[Part]) -> None:
        """A header may be wrong, so seek to the limit and look for audio there."""
        seconds = -self.start
        for part in parts if self.end - self.start > LONGEST_SECONDS else ():
            with suppress(NotAudioError), open_part(self._file, part) as demuxer:
                seconds += demuxer.measure(LONGEST_SECONDS - seconds)
            require_within_limit(seconds)

    def _parts(self) -> list[Part]:
        if self.track and self.track.raw_format:
            return [raw_cd_image(self._file, self.track.raw_format)]
        # Searching an image for joins would read all of it for each of its tracks.
        return list(find_parts(self._file, joined=self.track is None))


def _embeds_malformed_sheet(path: str) -> bool:
    try:
        if cue.may_embed_sheet(path):
            cue.read_sheet(path)
    except AudioError:
        return True
    return False


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    """Open an audio file, or the image that a cue track lies in."""
    track = cue.locate(path)
    if track is None and classify(path) == "cue" and os.path.isfile(path):
        raise AudioError("a cue sheet is not one track: add /track0001 or so to its path")
    with open_regular(track.file if track else path) as file:
        yield Source(path, file, track)


def read_packets(source: Source) -> AudioInfo:
    """Describe a source from its packets, without decoding them."""
    builder = InfoBuilder()
    seconds = 0.0
    for demuxer, has_jumped in source.demuxers(builder, source.start):
        began = seconds
        for packet in demuxer.packets():
            if (has_jumped or demuxer.has_rough_durations) and packet.pts is not None:
                seconds, has_jumped = began + demuxer.seconds(packet.pts), False
            if seconds >= source.end:
                break
            # FFmpeg gives a negative duration, as an Ogg's last packet may have, as unsigned.
            seconds += c_int32(packet.duration or 0).value * demuxer.tick_seconds
            if seconds >= source.start or source.start == 0:
                builder.add([packet])
            require_within_limit(seconds - source.start)
        else:
            builder.close_part(demuxer, seconds - began)
    if builder.is_empty:
        raise no_audio_error(source)
    if source.track is None:
        return builder.info(seconds)
    track = source.track
    builder.add_to_digest(track.start, track.end)
    if track.end and not track.precedes_data and seconds < track.end - 1:
        builder.warn(WarningCode.CUT_SHORT)
    info = builder.info(min(seconds, source.end) - source.start)
    return replace(
        info,
        title=track.title,
        artist=track.artist or info.artist,
        album=track.album or info.album,
        year=track.year or info.year,
        warnings=track.warnings + info.warnings,
    )


def no_audio_error(source: Source) -> AudioError:
    """The error for a source that yields no audio."""
    if source.start == 0:
        return AudioError(_NO_AUDIO)
    return AudioError(
        f"the cue sheet starts this track at {source.start:.0f} s, after the end of its audio "
        "file: check that the two belong together"
    )


def require_within_limit(seconds: float) -> None:
    """Refuse audio that has run past LONGEST_SECONDS."""
    if seconds > LONGEST_SECONDS:
        raise AudioError("the audio is longer than the limit of 24 hours: split the file")
