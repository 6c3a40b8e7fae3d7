"""Two files side by side, with no library."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from coverindex.audio.spelling import on_disk
from coverindex.errors import AudioError, UsageError
from coverindex.features.analysis import Analysis, analyse
from coverindex.features.model import Features
from coverindex.features.track import AnalysedTrack, Runner, run_here
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.methods.base import Method
from coverindex.quality.conclusions import Assessment
from coverindex.search.matches import Match
from coverindex.search.relations import checked, part_of_excerpt

Source = str | os.PathLike[str] | Features


def read_track(
    source: Source, start: float = 0.0, duration: float | None = None, runner: Runner = run_here
) -> AnalysedTrack:
    """Analyse a file, or cut features, from `start` for `duration` seconds. Errors name a file."""
    check_excerpt(start, duration)
    whole = start == 0 and duration is None
    if isinstance(source, Features):
        if not whole and start >= source.duration:
            raise UsageError(f"start is past the end: the track lasts {source.duration:.0f} s")
        return AnalysedTrack(source if whole else source.cut(start, duration))
    path = on_disk(os.path.abspath(source))
    try:
        analysis: Analysis = runner(analyse, path, start, duration)
    except AudioError as error:
        raise AudioError(f"{path}: {error}") from error
    info = analysis.info
    digest = info.digest if whole else None
    tags = info.title, info.artist
    return AnalysedTrack(
        analysis.features, path, start, duration, digest, runner, None, *tags, info
    )


def compare(
    a: Source,
    b: Source,
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
    plot: str | None = None,
    read: Callable[[Any], AnalysedTrack] = read_track,
) -> Match:
    """`b` as seen from `a`. With `plot`, also draw the alignment in that PNG file."""
    chosen = get_method(method, options)
    query, candidate = read(a), read(b)
    prepared = prepare(chosen, query), prepare(chosen, candidate)
    found = checked(query, candidate, chosen.compare(*prepared))
    if plot is not None:
        from coverindex.search.plot import save_plot

        if (matrix := chosen.similarity(*prepared)) is None:
            raise UsageError(f"method {method} has no matrix to plot: use fused or dpla")
        save_plot(plot, matrix, found, query, candidate)
    path = candidate.path or ("" if isinstance(b, Features) else os.fspath(b))
    match = Match.of(found, path, candidate.title, candidate.artist)
    match = replace(match, duration=round(candidate.features.duration, 2))
    if candidate.info:
        match = replace(match, album=candidate.info.album, year=candidate.info.year)
    if match.relation == "excerpt":
        return replace(match, part=part_of_excerpt(query.features, candidate.features))
    if match.relation == "duplicate" and query.path and candidate.path:
        from coverindex.quality.differences import assess_files

        files = query.path, candidate.path, query.info, candidate.info
        return match.assessed(query.runner(assess_files, *files))
    return match.assessed(Assessment()) if match.relation == "identical" else match


def check_excerpt(start: float, duration: float | None) -> None:
    """Raise UsageError unless these can describe a part of a track."""
    if not (math.isfinite(start) and start >= 0):
        raise UsageError(f"start cannot be {start}: use 0 or more seconds")
    if duration is not None and not (math.isfinite(duration) and duration > 0):
        raise UsageError(f"duration cannot be {duration}: use more than 0 seconds")


def prepare(method: Method[Any], track: AnalysedTrack) -> Any:
    """`method.prepare`, after checking that the method can hold a track of this length."""
    if track.features.duration > method.longest_seconds:
        raise UsageError(
            f"method {method.name} takes tracks of up to {method.longest_seconds / 60:g} minutes, "
            f"and {track.path or 'this one'} is longer: use fused, or an excerpt"
        )
    return method.prepare(track)
