"""What is known of an audio file besides its sound."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

#: A track that is longer may hold several songs.
LONGEST_SONG_SECONDS = 600


@dataclass(frozen=True)
class AudioInfo:
    """Describes a whole file, or a whole track of a cue sheet."""

    #: A hash of the encoded audio. Tags, pictures and the file's name do not enter it.
    digest: bytes
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    year: int | None = None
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
    #: Codes: see `audio.warnings`.
    warnings: tuple[str, ...] = ()

    def with_warnings(self, more: Iterable[str]) -> "AudioInfo":
        """A copy that has these warnings too, each once."""
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *more])))
