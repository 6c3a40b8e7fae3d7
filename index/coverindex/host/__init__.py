"""All that the daemon may use of this package, besides `errors` and `text`. It is not public.

The modules are divided by what they cost to import, since a command must start quickly: this one,
`paths` and `types` need only the standard library, `storage` and `wishes` load numpy, `analysis`,
`playback` and `pairs` add PyAV and numba, `searching` and `timelines` add faiss, and `matching`
SciPy's filters.
"""

from coverindex.audio.guard import GUARDED, guard, guarded_folders, is_guarded
from coverindex.audio.info import LONGEST_SONG_SECONDS
from coverindex.audio.spelling import composed, on_disk
from coverindex.kernels.heap import (
    collect_garbage_seldom,
    give_back_freed_memory,
    share_freed_memory,
)
from coverindex.methods import DEFAULT_METHOD, METHOD_NAMES, get_method
from coverindex.timeline.limits import CHANNELS, RATES

__all__ = ["CHANNELS", "DEFAULT_METHOD", "METHOD_NAMES", "RATES", "get_method"]
__all__ += ["GUARDED", "composed", "guard", "guarded_folders", "is_guarded", "on_disk"]
__all__ += ["LONGEST_SONG_SECONDS"]
__all__ += ["collect_garbage_seldom", "give_back_freed_memory", "share_freed_memory"]
