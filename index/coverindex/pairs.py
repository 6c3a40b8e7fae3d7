"""Two files side by side, with no library."""

import math
import os
from collections.abc import Mapping
from typing import Any

from coverindex.errors import AudioError, UsageError
from coverindex.features.analysis import Analysis, analyse
from coverindex.matches import Match, Verdict
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.methods.base import Method
from coverindex.relations import sameness, verdict
from coverindex.track import Runner, Track, run_here


def compare(
    a: str,
    b: str,
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
    plot: str | None = None,
    runner: Runner = run_here,
) -> Match:
    """File `b` as seen from file `a`. With `plot`, also draw the alignment in that PNG file."""
    chosen = get_method(method, options)
    a, b = os.path.abspath(a), os.path.abspath(b)
    query, _ = read_track(a, runner)
    candidate, analysis = read_track(b, runner)
    found = judge_pair(chosen, query, candidate, plot)
    return Match.of(found, b, analysis.info.title, analysis.info.artist)


def judge_pair(
    method: Method[Any], query: Track, candidate: Track, plot: str | None = None
) -> Verdict:
    """The method's comparison of two tracks, and their relation."""
    prepared = prepare(method, query), prepare(method, candidate)
    comparison = method.compare(*prepared)
    found = verdict(comparison, sameness(query, candidate, comparison.path))
    if plot is not None:
        from coverindex.plot import save_plot

        if (matrix := method.similarity(*prepared)) is None:
            raise UsageError(f"method {method.name} has no matrix to plot: use fused or dpla")
        save_plot(plot, matrix, found, query, candidate)
    return found


def read_track(
    path: str, runner: Runner, start: float = 0.0, duration: float | None = None
) -> tuple[Track, Analysis]:
    """Analyse a file, or a part of it. An error names the file."""
    check_excerpt(start, duration)
    try:
        analysis: Analysis = runner(analyse, path, start, duration)
    except AudioError as error:
        raise AudioError(f"{path}: {error}") from error
    digest = analysis.info.digest if start == 0 and duration is None else None
    return Track(analysis.features, path, start, duration, digest, runner), analysis


def check_excerpt(start: float, duration: float | None) -> None:
    """Raise UsageError unless these can describe a part of a track."""
    if not (math.isfinite(start) and start >= 0):
        raise UsageError(f"start cannot be {start}: use 0 or more seconds")
    if duration is not None and not (math.isfinite(duration) and duration > 0):
        raise UsageError(f"duration cannot be {duration}: use more than 0 seconds")


def prepare(method: Method[Any], track: Track) -> Any:
    """`method.prepare`, after checking that the method can hold a track of this length."""
    if track.features.duration > method.longest_seconds:
        raise UsageError(
            f"method {method.name} takes tracks of up to {method.longest_seconds / 60:g} minutes, "
            f"and {track.path or 'this one'} is longer: use fused, or an excerpt"
        )
    return method.prepare(track)
