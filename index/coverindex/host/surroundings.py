"""The files that depend on an audio file, and pointing a playlist at another."""

from coverindex.surroundings.model import Sidecar, Surroundings
from coverindex.surroundings.playlists import PlaylistError, repoint
from coverindex.surroundings.survey import survey

__all__ = ["PlaylistError", "Sidecar", "Surroundings", "repoint", "survey"]
