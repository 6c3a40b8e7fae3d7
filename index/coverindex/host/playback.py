"""What a process that decodes for a listener needs."""

from coverindex.audio.decode import read_info
from coverindex.audio.live import decode_live
from coverindex.audio.playback import play
from coverindex.features.model import RATE

__all__ = ["RATE", "decode_live", "play", "read_info"]
