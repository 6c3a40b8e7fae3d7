"""The functions that workers run on a file, and their results."""

from coverindex.audio.decode import read_info, read_year
from coverindex.audio.info import AudioInfo
from coverindex.features.analysis import Analysis, analyse
from coverindex.features.model import FEATURE_VERSION

__all__ = ["FEATURE_VERSION", "Analysis", "AudioInfo", "analyse", "read_info", "read_year"]
