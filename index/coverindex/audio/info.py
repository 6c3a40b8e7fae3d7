"""What is known of an audio file besides its sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AudioInfo:
    """Describes a whole file, or a whole track of a cue sheet."""

    #: A hash of the encoded audio. Tags, pictures and the file's name do not enter it.
    digest: bytes
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    codec: str = ""
    lossless: bool = False
    #: Bits of encoded audio per second, on average.
    bit_rate: int | None = None
    sample_rate: int = 0
    channels: int = 0
    #: Bits per sample, for lossless codecs.
    bit_depth: int | None = None
    #: Seconds, measured from the audio and not taken from a header.
    duration: float | None = None
    warnings: tuple[str, ...] = ()
