"""The timeline of a file, of a stored recording or of features."""

import math
import os
from collections import defaultdict
from collections.abc import Callable

from coverindex.audio.info import LONGEST_SONG_SECONDS
from coverindex.audio.spelling import on_disk
from coverindex.errors import AudioError
from coverindex.features.model import Features
from coverindex.features.running import STEP_SECONDS, analyse_running
from coverindex.search.searcher import Searcher
from coverindex.timeline.entries import Timeline
from coverindex.timeline.plays import Unnamed
from coverindex.timeline.tracker import Tracker

_NEARLY_ALL = 0.8  # Pauses and unclear passages may take up the rest of a copy.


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
    record = None if isinstance(source, Features) else searcher.record(source)
    own = record.recording if record else None
    hidden = frozenset({own, *searcher.store.decisions.dismissed_with(own)} if own else ())
    found = [_tracked(Tracker(searcher, Unnamed(own, hidden)), features, check)]
    # The library may hold copies of the whole programme, which would hide the songs in it.
    while (copy := _copy_of_all(found[-1])) is not None:
        hidden |= {copy}
        found.append(_tracked(Tracker(searcher, Unnamed(own or copy, hidden)), features, check))
    return max(found, key=lambda it: len({each.match.path for each in it.entries if each.match}))


def _tracked(tracker: Tracker, features: Features, check: Callable[[], object]) -> Timeline:
    for step in range(math.ceil(features.duration / STEP_SECONDS)):
        check()
        tracker.add(features.cut(step * STEP_SECONDS, STEP_SECONDS))
    return tracker.finish(features.duration)


def _copy_of_all(timeline: Timeline) -> int | None:
    """A recording that is too long for one song, and is heard nearly throughout."""
    seconds: dict[int | None, float] = defaultdict(float)
    for entry in timeline.entries:
        match = entry.match
        if match and match.same_recording and (match.duration or 0) > LONGEST_SONG_SECONDS:
            seconds[match.recording] += entry.end - entry.start
    least = max(_NEARLY_ALL * timeline.duration, LONGEST_SONG_SECONDS)
    return next((recording for recording in seconds if seconds[recording] > least), None)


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
