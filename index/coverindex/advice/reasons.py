"""The codes that the advice gives, besides those of `quality.reasons`."""

from collections.abc import Iterable
from enum import auto

from coverindex.quality.reasons import Code, Criterion, Reason


class Loss(Code):
    """What might go with a file, other than its sound."""

    NO_SURE_COPY = auto()
    UNREAD = auto()
    STREAMS = auto()
    ONLY_ART = auto()
    PLACE_IN_ALBUM = auto()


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
    ALL_TRACKS_HELD = auto()
    ALL_TRACKS_LINKED = auto()


def why_kept(criteria: Iterable[Criterion]) -> list[Reason]:
    """The reasons of a file or an album that won by these criteria, which may be none."""
    return [criterion.of() for criterion in criteria] or [Standing.AS_GOOD.of()]
