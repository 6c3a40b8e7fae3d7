"""The codes that the advice gives, besides those of `quality.reasons`."""

from collections.abc import Iterable
from enum import auto

from coverindex.quality.reasons import Code, Criterion, Reason


class Loss(Code):
    """What might go with a file, other than its sound."""

    NO_SURE_COPY = auto()
    UNREAD = auto()
    UNSEEN = auto()
    STREAMS = auto()
    BELONGING = auto()
    GAPLESS = auto()
    ONLY_ART = auto()
    OTHER_ART = auto()
    LARGER_ART = auto()
    NAME = auto()
    SIDECAR = auto()
    NEEDED = auto()
    FOLDER_NEEDED = auto()
    LISTED = auto()
    MAYBE_NEEDED = auto()
    PLACE_IN_ALBUM = auto()
    BALANCE = auto()


class Dependant(Code):
    """Another file that needs this one, and that `coverd tidy` can mend."""

    IN_PLAYLIST = auto()
    LINKED = auto()
    LYRICS_BESIDE = auto()


class Hold(Code):
    """Why a file or an album stays, however good the other is."""

    MAYBE_ONE_FILE = auto()
    ONE_FILE = auto()
    IMAGE = auto()
    LINK_TARGET = auto()
    HOLE = auto()
    ALBUM_STAYS = auto()
    UNMATCHED = auto()
    NO_DUPLICATE = auto()
    OTHER_TRACKS = auto()
    OTHER_NAMES = auto()
    BETWEEN_TRACKS = auto()
    STAND_IN_GOES = auto()


class Caution(Code):
    """What the user has said, which only ever takes files off the list of spares."""

    KEPT = auto()
    PROTECTED = auto()
    DISMISSED = auto()
    UNKNOWN_FOLDER = auto()
    BAD_CONFIG = auto()


class Standing(Code):
    """Why a file or an album has its role, where nothing speaks against that role."""

    AS_GOOD = auto()
    OFFLINE = auto()
    CUE_TRACK = auto()
    LINK = auto()
    LINK_OUTSIDE = auto()
    IDENTICAL = auto()
    NO_BETTER = auto()
    ALBUM_SPARE = auto()
    AGREED = auto()
    MENDABLE = auto()
    ALL_TRACKS_HELD = auto()
    ALL_TRACKS_LINKED = auto()


#: The names of a report's `losses`, in their order, each with the reasons that stand for it.
_LOSSES: dict[str, set[Code]] = {
    **{name: set() for name in ("sound", "rating", "cues", "chapters")},
    "lyrics": {Dependant.LYRICS_BESIDE},
    "art": {Loss.ONLY_ART, Loss.OTHER_ART, Loss.LARGER_ART},
    "name": {Loss.NAME},
    "album": {Loss.PLACE_IN_ALBUM, Hold.IMAGE, Hold.HOLE, Hold.ALBUM_STAYS},
    "playlist": {Dependant.IN_PLAYLIST},
    "link": {Dependant.LINKED, Hold.LINK_TARGET},
    "extras": {Loss.STREAMS, Loss.NEEDED, Loss.LISTED, Loss.MAYBE_NEEDED},
}
_LOSSES["album"] |= {Hold.OTHER_TRACKS, Hold.OTHER_NAMES}
_LOSS_OF = {code: name for name, codes in _LOSSES.items() for code in codes}


def at_stake(why: Iterable[Reason]) -> tuple[Reason, ...]:
    """Of the reasons that hold a file back, those that speak of something lost with it."""
    return tuple(it for it in why if not isinstance(it.code, Caution) and "track" not in it.values)


def loss_names(lost: Iterable[Reason]) -> list[str]:
    """A reason may name its own `loss`. Any other that is not listed here puts sound at risk."""
    found = {one.values.get("loss") or _LOSS_OF.get(one.code, "sound") for one in lost}
    return [name for name in _LOSSES if name in found]


def why_kept(criteria: Iterable[Criterion]) -> list[Reason]:
    """The reasons of a file or an album that won by these criteria, which may be none."""
    return [criterion.of() for criterion in criteria] or [Standing.AS_GOOD.of()]
