"""What a close check measures. These are facts: `coverindex.quality` draws the conclusions."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Literal

#: Raise this when the measurements change; stored findings are then made again.
VERSION = 6

_LISTS = ("spectrum", "channels_db")

FaultKind = Literal["click", "dropout", "skip", "change"]


@dataclass(frozen=True)
class Fault:
    """A moment at which a file departs from the other.

    A "change" is other sound in the two files. It cannot be blamed on one, so both list it.
    """

    kind: FaultKind
    #: Seconds into this file.
    at: float
    seconds: float


@dataclass(frozen=True)
class FileFindings:
    """One file of a pair."""

    #: Where its music ends, and whether it ends as abruptly as an encoder's filter makes it.
    bandwidth_hz: int
    has_cliff: bool
    #: Mean level in whole dB under full scale, for each `tunables.SPECTRUM_STEP_HZ`.
    spectrum: tuple[int, ...]
    channels: int
    #: Channels that are neither silent nor a copy of another.
    distinct_channels: int
    dead_channels: int
    #: Each channel's level under the loudest, down to `tunables.FAINT_CHANNEL_DB`.
    channels_db: tuple[float, ...]
    #: Its channels differ by more than a gain and the noise of a codec.
    is_spatial: bool
    #: From where the other file lacks treble that this one has; None if it lacks none.
    alone_above_hz: int | None = None
    #: It only seems to have more, because a codec spread the other's last treble upward.
    is_smeared: bool = False
    #: The share of the other's sound, in time and frequency, that is missing here.
    holes: float = 0.0
    #: The usual level of the difference, at this file's gain, over the rounding of 16 bits.
    residual_db: float = 0.0
    #: Its steady noise, above that of the other.
    hiss_db: float = 0.0
    is_clipped: bool = False
    #: One of its two channels is upside down.
    is_inverted: bool = False
    #: Sound before or after that of the other.
    extra_seconds: float = 0.0
    #: Its first few faults, and the number of all its faults other than changes.
    faults: tuple[Fault, ...] = ()
    fault_count: int = 0
    #: Its first few clicks and changes that show only in the difference of the two files.
    ticks: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class Findings:
    """Two files, compared sample for sample."""

    one: FileFindings
    other: FileFindings
    #: False if they drift apart or never line up, which leaves the rest without meaning.
    aligned: bool = False
    #: How far the difference between them lies under the music, at one gain.
    agreement_db: float = 0.0
    #: How much louder `one` is.
    gain_db: float = 0.0
    #: Bits a second that it would take to describe one as closely as the other does.
    shared_bit_rate: float = 0.0
    #: How much the difference in level varies with frequency, and with time.
    equalisation_db: float = 0.0
    dynamics_db: float = 0.0
    #: How much wider the stereo image of `one` is.
    width_db: float = 0.0
    channels_swapped: bool = False
    #: The evidence, in standard errors, that `other` holds the noise by which the two differ.
    blur: float = 0.0

    def reversed(self) -> "Findings":
        """The same findings, with the two files in each other's place."""
        swapped = replace(self, one=self.other, other=self.one, blur=-self.blur)
        return replace(swapped, gain_db=-self.gain_db, width_db=-self.width_db)

    def to_json(self) -> str:
        """The stored form."""
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Findings":
        """The inverse of `to_json`."""
        fields = json.loads(text)
        for name in ("one", "other"):
            each = fields[name]
            for key in ("faults", "ticks"):
                each[key] = tuple(Fault(**fault) for fault in each[key])
            fields[name] = FileFindings(**each | {key: tuple(each[key]) for key in _LISTS})
        return cls(**fields)
