"""All that a file holds: its bytes, its audio, other streams, art, and its owner's belongings."""

import json
from dataclasses import asdict, dataclass

from coverindex.audio.art import Picture
from coverindex.audio.belongings import Belonging

#: Raise this when `inventory.read_contents` finds more; stored results are then read again.
VERSION = 3


@dataclass(frozen=True)
class Contents:
    """The defaults are those of a bare file. A cue track has the contents of its image."""

    #: The hash of the whole file.
    sha256: str | None = None
    #: The hash that names its recording.
    audio_digest: str | None = None
    track: int | None = None
    disc: int | None = None
    #: How many tags it has that somebody filled in.
    tags: int = 0
    belongings: tuple[Belonging, ...] = ()
    pictures: tuple[Picture, ...] = ()
    #: False if a player cannot tell its sound from the padding that its encoder added.
    is_gapless: bool = True
    #: Streams besides the main one, of each kind. Stems are further audio streams.
    video: int = 0
    audio: int = 0
    subtitles: int = 0
    #: A hash of those streams; None if there are none.
    streams_digest: str | None = None

    def lacking_in(self, other: "Contents") -> list[Belonging]:
        """Its belongings that another file does not have."""
        return [one for one in self.belongings if one not in other.belongings]

    def to_json(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Contents":
        fields = json.loads(text)
        fields["belongings"] = tuple(Belonging(*one) for one in fields["belongings"])
        fields["pictures"] = tuple(Picture(*one) for one in fields["pictures"])
        return cls(**fields)
