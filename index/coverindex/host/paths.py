"""What a path names: audio, a cue sheet, one of its tracks, or something else."""

from coverindex.audio import cue
from coverindex.audio.housekeeping import is_housekeeping, lies_in_housekeeping
from coverindex.audio.names import classify, looks_like_audio

__all__ = ["classify", "cue", "is_housekeeping", "lies_in_housekeeping", "looks_like_audio"]
