"""What can be wrong with audio that is read all the same.

A warning is a string: a code, which may be followed by a colon and a detail. The store keeps
warnings in that form, so a code never changes, while its message is free to.
"""

from enum import StrEnum, auto


class WarningCode(StrEnum):
    """The kinds of warning. A member's value is its name in lower case."""

    DAMAGED = auto()
    CUT_SHORT = auto()
    INVALID_SAMPLES = auto()
    UNKNOWN_ENCODING = auto()
    MALFORMED_SHEET = auto()
    #: Its detail is the code page that was chosen.
    AMBIGUOUS_CODE_PAGE = auto()


#: The warnings that say that some of the sound is lost.
DAMAGE = frozenset({WarningCode.DAMAGED, WarningCode.CUT_SHORT, WarningCode.INVALID_SAMPLES})
#: The warnings that reading a file's packets may miss, and decoding them does not.
FOUND_BY_DECODING = (WarningCode.DAMAGED, WarningCode.INVALID_SAMPLES)

_USE_UTF8 = "if titles look wrong, save the sheet as UTF-8"
_MESSAGES: dict[str, str] = {
    WarningCode.DAMAGED: "part of the audio is damaged and was left out: "
    "replace the file if you can",
    WarningCode.CUT_SHORT: "there is less audio than there should be: "
    "the file is cut short, or damaged",
    WarningCode.INVALID_SAMPLES: "some samples are not valid numbers and were read as silence",
    WarningCode.MALFORMED_SHEET: "the cue sheet in the file's tags is malformed, so the file was "
    "read as one track: correct the tag, or put a .cue file beside it",
    WarningCode.UNKNOWN_ENCODING: "the cue sheet holds bytes that fit no known encoding: "
    + _USE_UTF8,
    WarningCode.AMBIGUOUS_CODE_PAGE: "the cue sheet's code page is ambiguous, "
    "and was taken for {}: " + _USE_UTF8,
}


def message(warning: str) -> str:
    """The sentence that tells a user of a warning. One with an unknown code is shown as it is."""
    code, _, detail = warning.partition(":")
    return _MESSAGES[code].format(detail) if code in _MESSAGES else warning
