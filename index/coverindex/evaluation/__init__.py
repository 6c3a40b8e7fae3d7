"""Retrieval quality on a folder whose subfolders are works.

Every track that has another version is a query, itself left out. The tracks go into a temporary
library, so the figures are those of the real store, shortlist and ranker.
"""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from coverindex.audio.names import classify, looks_like_audio
from coverindex.errors import AudioError, CoverIndexError
from coverindex.evaluation.trial import Labelled, Progress, run_trial
from coverindex.features.analysis import Analysis, analyse
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.features.track import AnalysedTrack, Runner, run_here
from coverindex.methods import DEFAULT_METHOD, get_method
from coverindex.search.pairs import check_excerpt, read_track
from coverindex.search.searcher import Searcher
from coverindex.store import Store
from coverindex.surroundings.lyrics import lyrics_of
from coverindex.text.lyrics import sung_lines


def evaluate(
    folder: str,
    submit: Callable[..., Future[Analysis]],
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
    exhaustive: bool = False,
    start: float = 0.0,
    duration: float | None = None,
    distractors: str | None = None,
    titles: bool = False,
    hear: Callable[[str], Future[str]] | None = None,
    runner: Runner = run_here,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The measures of `coverd evaluate`. Queries are cut to `duration` seconds from `start`.

    The files are analysed through `submit`, which is that of an executor. With `hear`, which
    transcribes a file, words count too: the transcripts, and the lyrics that the files have.
    """
    chosen = get_method(method, options)
    check_excerpt(start, duration)
    folder = os.path.abspath(folder)
    # A file directly in the folder is a work of its own.
    works = {path: os.path.relpath(path, folder).split(os.sep)[0] for path in audio_files(folder)}
    _require_versions(works.values(), folder)
    extra = audio_files(os.path.abspath(distractors)) if distractors else []
    paths = list(dict.fromkeys([*works, *extra]))

    analyses, failed = {}, {}
    for path, future in [(path, submit(analyse, path)) for path in paths]:
        try:
            if future.result().features.duration > chosen.longest_seconds:
                failed[path] = f"too long for the method {method}"
            else:
                analyses[path] = future.result()
        except AudioError as error:
            failed[path] = str(error)
        if progress:
            progress("Analysing", len(analyses) + len(failed), len(paths))
    _require_versions((works[path] for path in works if path in analyses), folder)

    with (
        tempfile.TemporaryDirectory(prefix="coverd-") as state,
        Searcher(state, use_titles=titles) as library,
    ):
        entries, audio, recordings = [], {}, {}
        with library.store.transaction():
            for path in sorted(analyses):
                features, info = analyses[path].features, analyses[path].info
                recording = library.add_features(
                    path, features, title=info.title, artist=info.artist
                )
                recordings[path] = recording
                audio[recording] = AnalysedTrack(
                    features, path, runner=runner, title=info.title, artist=info.artist
                )
        if hear:
            _add_words(library.store, recordings, hear, runner, progress)
        for path in sorted(works.keys() & analyses.keys()):
            query: AnalysedTrack | None = audio[recordings[path]]
            if start or duration:
                query = None
                with suppress(CoverIndexError):  # It ends before `start`.
                    query = read_track(path, start, duration, runner)
            entries.append(Labelled(works[path], recordings[path], query))
        sizes = Counter(entry.work for entry in entries)
        if not any(entry.query and sizes[entry.work] > 1 for entry in entries):
            raise CoverIndexError(f"no track lasts beyond {start:g} s: choose an earlier start")
        measures = run_trial(
            library, entries, chosen, exhaustive=exhaustive, audio=audio, progress=progress
        )
    problems = [{"path": path, "reason": failed[path]} for path in sorted(failed)]
    too_short = sum(entry.query is None and sizes[entry.work] > 1 for entry in entries)
    return {"method": method, **measures, "queries_too_short": too_short, "failed": problems}


def _add_words(
    store: Store,
    recordings: Mapping[str, int],
    hear: Callable[[str], Future[str]],
    runner: Runner,
    progress: Progress | None,
) -> None:
    songs = [
        it for it in recordings if store.recordings.duration(recordings[it]) <= LONGEST_SONG_SECONDS
    ]
    for done, (path, heard) in enumerate([(path, hear(path)) for path in songs]):
        if progress:
            progress("Transcribing", done, len(songs))
        store.lyrics.put_external(path, sung_lines("\n".join(runner(lyrics_of, path))))
        store.lyrics.put_transcript(recordings[path], "", heard.result())


def audio_files(folder: str) -> list[str]:
    """The audio files in and below a folder, in order. Links to one file count once."""
    if not os.path.isdir(folder):
        raise CoverIndexError(f"{folder} is not a folder: name one that holds music")
    found, seen = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = [name for name in folders if os.path.realpath(f"{parent}/{name}") not in seen]
        for name in names:
            path, kind = os.path.join(parent, name), classify(name)
            if kind == "audio" or (kind == "unknown" and looks_like_audio(path)):
                found.append(path)
    return sorted({os.path.realpath(path): path for path in sorted(found, reverse=True)}.values())


def _require_versions(works: Iterable[str], folder: str) -> None:
    if max(Counter(works).values(), default=0) < 2:
        raise CoverIndexError(
            f"no subfolder of {folder} holds two readable tracks: "
            "put the versions of each song in a subfolder of their own"
        )
