"""The second decoder: libsndfile, for what FFmpeg refuses, such as NIST SPHERE, IRCAM and PAF."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import soundfile

from coverindex.audio import tags
from coverindex.audio.reader import Cursor, Window

#: FFmpeg's name for the format in which `Samples` reads.
FORMAT = "f64le"

# Any file that begins with two certain bytes passes for this one.
_TOO_EASILY_RECOGNISED = ("MPC2K",)
_LOSSLESS = re.compile(r"(?:PCM_[SU]?|DPCM_|DWVW_|ALAC_)([0-9]+)")
_FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}


class Samples(Cursor):
    """The decoded samples as a file of raw PCM, so that they take the way of all other audio."""

    def __init__(self, sound: soundfile.SoundFile, window: Window) -> None:
        self._sound = sound
        self._window = window
        self._frame_bytes = 8 * sound.channels
        super().__init__(sound.frames * self._frame_bytes)
        self._next_frame = 0
        self.rate: int = sound.samplerate
        self.channels: int = sound.channels
        #: The size of the file as a share of the size of its samples.
        self.stored_share = window.size / max(1, self.size)
        #: True once libsndfile has failed to read on.
        self.damaged = False

    def describe(self) -> dict[str, Any]:
        """The fields of AudioInfo that the raw samples do not show."""
        subtype = self._sound.subtype
        named = _LOSSLESS.fullmatch(subtype)
        depth = int(named[1]) if named else _FLOAT_BITS.get(subtype)
        try:
            found = tags.pick(self._sound.copy_metadata())
        except UnicodeError:
            found = {}
        return {**found, "codec": subtype.lower(), "lossless": bool(depth), "bit_depth": depth}

    def read(self, size: int) -> bytes:
        first, skipped = divmod(self._position, self._frame_bytes)
        try:
            if first != self._next_frame:
                self._sound.seek(first)
            count = max(1, size // self._frame_bytes)
            samples = self._sound.read(count, "float64")
        except soundfile.SoundFileError:
            self.damaged = True
            return b""
        self._next_frame = first + len(samples)
        data = samples.astype("<f8", copy=False).tobytes()[skipped : skipped + size]
        self._position += len(data)
        return data

    def check(self) -> None:
        """Raise if any read of the file has failed."""
        self._window.check()


@contextmanager
def open_samples(window: Window) -> Iterator[Samples | None]:
    """None if libsndfile refuses the bytes too."""
    # Its MPEG decoder reads nothing that FFmpeg's does not, and complains on standard error.
    if window.read(3).startswith((b"\xff", b"ID3")):
        yield None
        return
    window.seek(0)
    try:
        sound = soundfile.SoundFile(window, "r")
    except soundfile.SoundFileError:
        window.check()
        yield None
        return
    with sound:
        yield None if sound.format in _TOO_EASILY_RECOGNISED else Samples(sound, window)
