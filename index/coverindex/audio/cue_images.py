"""Finding the audio files that a cue sheet names."""

import os
import re

from coverindex.audio.cue_syntax import MOST_TRACKS, parse_file_line
from coverindex.audio.names import classify
from coverindex.audio.spelling import composed


class ImageFolder:
    """Finds a sheet's images, which are in its folder or below, never elsewhere."""

    def __init__(self, path: str) -> None:
        self._path = path
        try:
            names = sorted(os.listdir(path or "."), reverse=True)
        except OSError:
            names = []
        self._by_name = {_fold(name): name for name in names}
        self._by_stem = {
            _fold(os.path.splitext(name)[0]): name for name in names if classify(name) == "audio"
        }

    def find(self, written: str) -> str | None:
        """Images get moved, change case, and are compressed after the sheet is written."""
        parts = written.replace("\\", "/").split("/")
        below = "/".join(parts) if parts[0] and ".." not in parts else None
        stem = os.path.splitext(parts[-1])[0]
        for name in (below, self._by_name.get(_fold(parts[-1])), self._by_stem.get(_fold(stem))):
            if name and os.path.isfile(file := os.path.join(self._path, os.path.normpath(name))):
                return file
        return None

    def namesake(self, sheet_path: str) -> str | None:
        """The audio file named like the sheet: Album.flac, for Album.cue or Album.flac.cue."""
        stem = os.path.splitext(os.path.basename(sheet_path))[0]
        return self.find(stem if classify(stem) == "audio" else stem + ".wav")

    def has_images_of(self, text: str) -> bool:
        """Whether this reading of a sheet names a file of the folder, beyond ASCII."""
        arguments = re.findall(r"(?im)^[ \t]*FILE[ \t]+([^\r\n]*)", text)[:MOST_TRACKS]
        names = (parse_file_line(argument.strip()).name for argument in arguments)
        return any(not name.isascii() and self.find(name) for name in names)


def _fold(name: str) -> str:
    return composed(name).casefold()
