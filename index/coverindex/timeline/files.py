"""The timeline of a file, of a stored recording or of features."""

import math
import os
from collections.abc import Callable

from coverindex.audio.spelling import on_disk
from coverindex.errors import AudioError
from coverindex.features.model import Features
from coverindex.features.running import STEP_SECONDS, analyse_running
from coverindex.search.searcher import Searcher
from coverindex.timeline.entries import Timeline
from coverindex.timeline.tracker import Tracker


def timeline_of(
    searcher: Searcher,
    source: str | Features,
    *,
    stored: bool = False,
    check: Callable[[], object] = lambda: None,
) -> Timeline:
    """What plays when. A file of the library is never named in its own timeline.

    A file is decoded by the searcher's runner. The library's features stand in for a file that
    cannot be reached, and with `stored` for any that is unchanged. That is quicker, but they have
    one tuning throughout. `check` is called at each step, and may raise to abandon the work.
    """
    features = source if isinstance(source, Features) else _read(searcher, source, stored)
    own = None if isinstance(source, Features) else searcher.record(source)
    tracker = Tracker(searcher, [own.recording] if own else [])
    for step in range(math.ceil(features.duration / STEP_SECONDS)):
        check()
        tracker.add(features.cut(step * STEP_SECONDS, STEP_SECONDS))
    return tracker.finish(features.duration)


def _read(searcher: Searcher, path: str, stored: bool) -> Features:
    files, absolute = searcher.store.files, os.path.abspath(path)
    record = files.unchanged(path) or files.unchanged(absolute)
    if record and (stored or record.external or not record.online):
        return searcher.read(path).features
    try:
        features: Features = searcher.runner(analyse_running, on_disk(absolute))
    except AudioError as error:
        raise AudioError(f"{absolute}: {error}") from error
    return features
