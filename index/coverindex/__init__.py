"""Find the versions of a song in audio files.

The names in `__all__` are the whole public interface; every module in the package is private.
They load on first use, so importing the package costs neither numba nor faiss.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coverindex.errors import AudioError, CoverIndexError, StoreError, UsageError

if TYPE_CHECKING:
    from coverindex.api import Library, analyse, compare
    from coverindex.features.model import Features
    from coverindex.search.matches import Match
    from coverindex.timeline.entries import Entry, Progress, Timeline
    from coverindex.timeline.listener import Listener

__all__ = [
    "AudioError",
    "CoverIndexError",
    "Entry",
    "Features",
    "Library",
    "Listener",
    "Match",
    "Progress",
    "StoreError",
    "Timeline",
    "UsageError",
    "analyse",
    "compare",
]

_HOMES = {"Features": "features.model", "Match": "search.matches", "Listener": "timeline.listener"}
_HOMES |= dict.fromkeys(("Entry", "Progress", "Timeline"), "timeline.entries")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
