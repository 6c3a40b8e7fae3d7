"""How two duplicates differ, for a comparison outside any library."""

from coverindex.audio.contents import read_contents
from coverindex.audio.decode import read_info
from coverindex.duplicates.close.check import close_check
from coverindex.quality.assessment import assess


def differences(one: str, other: str) -> tuple[str, ...]:
    """The `differences` of two files' match. It decodes both, and raises AudioError."""
    sound = assess(close_check(one, other), read_info(one), read_info(other))
    has_extras = read_contents(one).streams_digest != read_contents(other).streams_digest
    return sound.differences + ("extras",) * has_extras
