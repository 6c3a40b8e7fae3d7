"""What a process that decodes for a listener needs."""

from coverindex.audio.decode import read_info
from coverindex.audio.playback import play

__all__ = ["play", "read_info"]
