"""One part of a file, opened with FFmpeg and kept from reading anything else."""

import functools
import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from operator import attrgetter
from typing import TYPE_CHECKING, Any, BinaryIO

import av
from av.stream import Discard

from coverindex.audio import dts, tags
from coverindex.audio.parts import PROTECTED, Part
from coverindex.audio.reader import Window
from coverindex.errors import AudioError

if TYPE_CHECKING:
    from coverindex.audio.sndfile import Samples

# No playlist or concat script is among these, so no file leads on to another. Bare MP3 and AAC
# are absent too: the probe sees them in any noise, and `parts` has looked for them already.
_PROBED_FORMATS = (
    "ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dtshd,eac3,flac,flv,iff,loas,matroska,mlp,mov,"
    "mpc,mpc8,mpeg,mpegts,ogg,oma,rm,shn,tak,truehd,tta,w64,wav,wv"
)
# Where a packet's time is known to the sample after a seek.
_EXACT_SEEKS = {"aiff", "ape", "caf", "flac", "mov", "mp3", "tta", "wv"}
_RAW_FORMATS = {"f64le", "s16be", "s16le"}
# These work the time out from an average byte rate, which is exact only for PCM and DTS.
_SEEKS_BY_BYTE_RATE = {"w64", "wav"}
# Where packets' durations do not add up to the length, and their timestamps do.
_ROUGH_DURATIONS = {"asf", "matroska", "ogg"}
_GUESSED_LENGTHS = {"ac3", "amr", "dts", "eac3", "loas", "mlp", "mpeg", "mpegts", "truehd"}
# MP4 sample entries: Apple's FairPlay, Audible's, and any other encryption.
_PROTECTED_TAGS = {"drms", "aavd", "enca"}
#: Lossy decoders need some earlier packets before their output is right.
_PRE_ROLL_SECONDS = 1.0
_ERRORS_IN_A_ROW = 20
_LARGEST_BATCH = 192
_SIZE = attrgetter("size")
#: Headers count an encoder's padding, and some round to whole packets.
_PADDING_SECONDS = 0.75
# A tag's bytes that are not UTF-8 must come out as surrogate escapes, for its code page to be
# found. PyAV 19 always does that and refuses the argument, while earlier versions must be asked.
_ESCAPE_BAD_BYTES: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class NotAudioError(AudioError):
    """The bytes were read, and are not audio that can be decoded."""


class Demuxer:
    """The packets of a part's main audio stream, and what its headers say."""

    def __init__(
        self, container: av.container.InputContainer, part: Part, window: "Window | Samples"
    ) -> None:
        stream = container.streams.best("audio")
        if not isinstance(stream, av.AudioStream) or not stream.time_base:
            raise NotAudioError("the file holds no audio stream: exclude it")
        if stream.codec_context is None:
            raise NotAudioError("no decoder reads this codec: convert the file, to FLAC for one")
        for other in container.streams:
            if other is not stream:
                other.discard = Discard.all
        #: The open file. Its other streams are set to be discarded.
        self.container = container
        self._stream = stream
        self._part = part
        self._window = window
        self._format = container.format.name.split(",")[0]
        self._peeked: av.Packet | None = None
        self.decoder = stream.codec_context
        with suppress(UnicodeDecodeError):
            if self.decoder.codec_tag in _PROTECTED_TAGS or "enc_key_id" in stream.metadata:
                raise AudioError(PROTECTED)
        if self.decoder.name in ("flac", "tta", "wavpack"):
            # Otherwise a block that fails its checksum comes out as loud noise.
            self.decoder.options = {"err_detect": "crccheck+explode"}
        self.tick_seconds = float(stream.time_base)
        self.has_rough_durations = self._format in _ROUGH_DURATIONS
        #: True once the container has turned out to be broken somewhere.
        self.damaged = False
        #: Set if the decoded samples are not sound, but a DTS stream of so many channels.
        self.dts_channels: int | None = None
        #: How many bytes of the file a byte of a packet stands for.
        self.stored_share = 1.0

    def packets(self) -> Iterator[av.Packet]:
        """The packets from here to the end, passing over what is broken."""
        if self._peeked is not None:
            yield self._peeked
        errors = 0
        while errors < _ERRORS_IN_A_ROW:
            try:
                packets: Iterator[av.Packet] = filter(_SIZE, self.container.demux(self._stream))
                if self._format == "mov":
                    packets = map(_unless_encrypted, packets)
                for first in packets:
                    errors = 0
                    yield first
                    yield from packets
                break
            except av.FFmpegError:
                self.damaged = True
                errors += 1
        self._window.check()

    def batches(self, length: float) -> Iterator[list[av.Packet]]:
        """The same packets, in lists of about `length` seconds.

        Going through demuxer, decoder and mixer a batch at a time keeps each one's code and
        tables in the CPU's cache. An MP3 has 38 packets a second, so that matters.
        """
        packets = self.packets()
        for first in packets:
            seconds = (first.duration or 0) * self.tick_seconds
            more = min(_LARGEST_BATCH, length / seconds) if seconds > 0 else 0
            yield [first, *itertools.islice(packets, int(more))]

    def may_join(self, batch: list[av.Packet]) -> bool:
        """Whether the decoder takes these as one packet, and loses no mark that is on them.

        Only an MP3 file's does. An encoder's padding is marked on the packets at the stated end.
        """
        last, end = batch[-1].pts, (self._stream.duration or 0) * self.tick_seconds
        is_timed = self._format == "mp3" and last is not None
        return is_timed and self.seconds(last or 0) < end - _PADDING_SECONDS

    def first_frames(self) -> Iterator[av.AudioFrame]:
        """The decoded audio, as far as the first packet that is broken."""
        with suppress(av.FFmpegError):
            for packet in self.packets():
                yield from self.decoder.decode(packet)

    @property
    def may_carry_dts(self) -> bool:
        """Whether the stream keeps the samples of a CD or of S/PDIF bit for bit."""
        decoder = self.decoder
        return (
            decoder.channels == 2
            and decoder.sample_rate in dts.CARRIER_RATES
            and decoder.codec.lossless
            and decoder.codec.canonical_name != "dts"
        )

    def can_seek(self, seconds: float) -> bool:
        """Whether `seek_before` would be exact, and save any work."""
        codec = self.decoder.codec.canonical_name
        if self._format in _SEEKS_BY_BYTE_RATE:
            is_exact = codec.startswith(("pcm_", "dts"))
        else:
            # GSM carries its state further than any pre-roll.
            is_exact = self._format in _EXACT_SEEKS | _RAW_FORMATS and codec != "gsm"
        return is_exact and _PRE_ROLL_SECONDS < seconds < 1e9

    def seek_before(self, seconds: float) -> bool:
        """Go to a little before `seconds`. After False, the position is unknown."""
        ticks = int((seconds - _PRE_ROLL_SECONDS) / self.tick_seconds)
        try:
            self.container.seek(ticks, stream=self._stream)
        except (av.FFmpegError, OverflowError):
            return False
        self._peeked = next(self.packets(), None)
        timestamp = self._peeked.pts if self._peeked is not None else None
        return timestamp is not None and self.seconds(timestamp) <= seconds

    def may_outlast(self, seconds: float) -> bool:
        """Whether it may be longer. A guess from the first bit rate can be ten times too short."""
        return not 0 < 10 * (self.container.duration or 0) <= seconds * av.time_base

    def measure(self, most: float) -> float:
        """The length by the packets' times, as far as just past `most`. Uses the packets up."""
        # The clock of a broadcast may jump.
        if self._format in ("mpeg", "mpegts"):
            return 0.0
        self.seek_before(most)
        seconds = 0.0
        for packet in self.packets():
            if packet.pts is not None and (seconds := self.seconds(packet.pts)) > most:
                break
        return seconds

    def is_cut_short(self, seconds: float) -> bool:
        """Whether the part should have been longer than the `seconds` that it gave."""
        # FLAC's length is exact, and its parser drops a damaged frame without a word.
        slack = 0.01 if self._format == "flac" else _PADDING_SECONDS
        return self._part.cut_short or seconds < (self.stated_seconds or 0) - slack

    def seconds(self, timestamp: int) -> float:
        """A packet's or frame's time, counted from the first sample."""
        return (timestamp - (self._stream.start_time or 0)) * self.tick_seconds

    @property
    def stated_seconds(self) -> float | None:
        """The length according to the header, if it has one."""
        if not self._part.states_length or self._format in _GUESSED_LENGTHS:
            return None
        if self._stream.duration:
            return self._stream.duration * self.tick_seconds
        alone = len(self.container.streams) == 1
        return (self.container.duration or 0) / av.time_base if alone else None

    def describe(self) -> dict[str, Any]:
        """The fields of AudioInfo that headers give."""
        codec = "dts" if self.dts_channels else self.decoder.codec.canonical_name
        lossless = self._is_lossless(codec)
        inner = tags.pick(self._stream.metadata) | tags.pick(self.container.metadata)
        return {
            **tags.decoded(self._part.tags | inner | self._part.inner_tags),
            "codec": codec,
            "lossless": lossless,
            "sample_rate": self.decoder.sample_rate,
            "channels": self.dts_channels or self.decoder.channels,
            "bit_depth": self._bit_depth(codec) if lossless else None,
        }

    def _is_lossless(self, codec: str) -> bool:
        if codec == "wavpack":
            position = self._window.tell()
            self._window.seek(24)
            is_hybrid = self._format == "wv" and any(flags & 8 for flags in self._window.read(1))
            self._window.seek(position)
            return not is_hybrid
        if codec == "dts":
            return "HD MA" in (self.decoder.profile or "")
        return bool(self.decoder.codec.lossless) or codec.startswith("dsd")

    def _bit_depth(self, codec: str) -> int | None:
        if codec.startswith(("dsd", "dst")):
            return 1
        if named := re.match(r"pcm_[suf](\d+)", codec):
            return int(named[1])
        # Decoders widen 24 bits to 32, and hardly any compressed file holds more than 24.
        sample = self.decoder.format
        return (24 if sample.name.startswith("s32") else sample.bits) if sample else None


class _SndfileDemuxer(Demuxer):
    """What libsndfile has decoded, in packets of raw samples."""

    _window: "Samples"

    def packets(self) -> Iterator[av.Packet]:
        yield from super().packets()
        self.damaged |= self._window.damaged

    def describe(self) -> dict[str, Any]:
        return super().describe() | self._window.describe()


def _unless_encrypted(packet: av.Packet) -> av.Packet:
    """Common Encryption is marked on each packet, and may begin after a clear lead."""
    if packet.has_sidedata("encryption_info"):
        raise AudioError(PROTECTED)
    return packet


@contextmanager
def open_part(file: BinaryIO, part: Part) -> Iterator[Demuxer]:
    """Raises NotAudioError if the part is not audio to FFmpeg, nor to libsndfile."""
    with ExitStack() as stack:
        try:
            demuxer = stack.enter_context(_open_with_ffmpeg(file, part))
        except NotAudioError:
            second = stack.enter_context(_open_with_sndfile(file, part))
            if second is None:
                raise
            demuxer = second
        else:
            if demuxer.may_carry_dts:
                with _open_with_ffmpeg(file, part) as probe:
                    demuxer.dts_channels = dts.count_channels(probe.first_frames())
        yield demuxer


@contextmanager
def _open_with_ffmpeg(file: BinaryIO, part: Part) -> Iterator[Demuxer]:
    window = Window(file, part.start, part.end, part.patch)
    is_raw = part.format in ("s16le", "s16be")
    options = {"sample_rate": "44100", "ch_layout": "stereo"} if is_raw else {}
    with open_container(window, part.format, options) as container:
        yield Demuxer(container, part, window)


@contextmanager
def _open_with_sndfile(file: BinaryIO, part: Part) -> Iterator[Demuxer | None]:
    from coverindex.audio import sndfile  # Few collections ever need the library.

    with sndfile.open_samples(Window(file, part.start, part.end, part.patch)) as samples:
        if samples is None:
            yield None
            return
        options = {"sample_rate": str(samples.rate), "ch_layout": f"{samples.channels}C"}
        with open_container(samples, sndfile.FORMAT, options) as container:
            demuxer = _SndfileDemuxer(container, part, samples)
            demuxer.stored_share = samples.stored_share
            yield demuxer


def open_container(
    window: Any, format: str | None, options: dict[str, str]
) -> av.container.InputContainer:
    """Open bytes that lead to no other file or address. `window` has `read` and `check`."""
    limits = {
        "format_whitelist": format or _PROBED_FORMATS,
        "protocol_whitelist": "none",
        "codec_whitelist": _audio_decoders(),
    }
    try:
        return av.open(
            window,
            "r",
            format,
            container_options=limits | options,
            buffer_size=1 << 16,
            **_ESCAPE_BAD_BYTES,
        )
    except av.FFmpegError:
        window.check()
        raise NotAudioError(
            "not audio in a known format, or its header is damaged: replace or exclude the file"
        ) from None


@functools.cache
def _audio_decoders() -> str:
    """Opening a file would otherwise decode its cover art, however large."""
    names = []
    for name in av.codecs_available:
        with suppress(ValueError):
            if av.Codec(name, "r").type == "audio":
                names.append(name)
    return ",".join(names)
