"""How two duplicates differ, for a comparison outside any library."""

from dataclasses import replace

from coverindex.audio.inventory import read_contents
from coverindex.duplicates.close.capacity import Encoding
from coverindex.duplicates.close.check import close_check
from coverindex.quality.assessment import assess
from coverindex.quality.conclusions import Assessment


def assess_files(one: str, other: str, *encodings: Encoding) -> Assessment:
    """The assessment of two files, with "extras" among its differences. Raises AudioError."""
    sound = assess(close_check(one, other), *encodings)
    has_extras = read_contents(one).streams_digest != read_contents(other).streams_digest
    return replace(sound, differences=sound.differences + ("extras",) * has_extras)
