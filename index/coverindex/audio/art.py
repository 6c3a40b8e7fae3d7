"""Cover art, and whether one picture can stand for another."""

import hashlib
import io
from typing import NamedTuple

import numpy as np

from coverindex.audio.id3_frames import LARGEST_TAG_BYTES
from coverindex.audio.reader import open_regular, unreadable

_THUMBNAIL = (8, 8)
#: A picture with more pixels than this is not decoded, and is like no other.
_MOST_PIXELS = 50_000_000
#: The thumbnails of one picture differ by at most this part of its contrast, and so many levels.
_ALIKE = 0.35, 6.0
#: A stand-in has at least these parts of a picture's pixels and of its bytes, if both are JPEG.
_LEAST_PIXELS, _LEAST_BYTES = 0.9, 0.33


class Picture(NamedTuple):
    digest: str
    #: Its size if it is a JPEG, and otherwise 0. Converters make a larger PNG of any cover.
    jpeg_bytes: int = 0
    #: 0 for a picture that cannot be decoded.
    pixels: int = 0
    #: Its colours at a few places, in hexadecimal.
    thumbnail: str = ""

    def shows_the_same(self, other: "Picture") -> bool:
        if not (self.pixels and other.pixels):
            return self.digest == other.digest
        own, theirs = (np.array(list(bytes.fromhex(it.thumbnail))) for it in (self, other))
        share, levels = _ALIKE
        contrast = own.reshape(-1, 3).std(axis=0).mean()
        return bool(np.sqrt(np.square(own - theirs).mean()) <= share * contrast + levels)

    def stands_for(self, other: "Picture") -> bool:
        """Whether it is the same picture, and about as large and as fine."""
        is_coarser = 0 < self.jpeg_bytes < _LEAST_BYTES * other.jpeg_bytes
        is_smaller = self.pixels < _LEAST_PIXELS * other.pixels
        return not (is_coarser or is_smaller) and other.shows_the_same(self)


def describe_picture(data: bytes) -> Picture:
    from PIL import Image  # Only workers need it, and every command imports this module.

    unknown = Picture(hashlib.sha256(data).hexdigest()[:24])
    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP", "GIF", "BMP")) as image:
            pixels = image.width * image.height
            if pixels > _MOST_PIXELS:
                return unknown
            image.draft("RGB", (128, 128))
            small = image.convert("RGB").resize(_THUMBNAIL, Image.Resampling.BOX)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return unknown
    return Picture(
        unknown.digest, len(data) * (image.format == "JPEG"), pixels, small.tobytes().hex()
    )


def read_picture(path: str) -> Picture:
    """Raises AudioError."""
    with open_regular(path) as file:
        try:
            return describe_picture(file.read(LARGEST_TAG_BYTES))
        except OSError as error:
            raise unreadable(error) from error
