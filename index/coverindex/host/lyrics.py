"""Reading the lyrics that a user has."""

from coverindex.audio.lyrics import embedded_lyrics
from coverindex.store.lyrics import DueFolder
from coverindex.surroundings.lyrics import FolderLyrics, read_folder
from coverindex.surroundings.sidecars import is_lrc

__all__ = ["DueFolder", "FolderLyrics", "embedded_lyrics", "is_lrc", "read_folder"]
