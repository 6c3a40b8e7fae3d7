"""A timeline and a stream's progress, as the socket gives them."""

from coverindex.report import types
from coverindex.report.matches import describe_found
from coverindex.store import Store
from coverindex.timeline.entries import Entry, Progress, Timeline


def describe_timeline(timeline: Timeline, store: Store) -> types.Timeline:
    entries = _described(timeline.entries, store)
    return types.Timeline(duration=timeline.duration, entries=entries, pending=timeline.pending)


def describe_progress(progress: Progress, store: Store) -> types.Progress:
    playing, ended = (_described(it, store) for it in (progress.playing, progress.ended))
    return types.Progress(position=progress.position, playing=playing, ended=ended)


def _described(entries: list[Entry], store: Store) -> list[types.Entry]:
    return [
        types.Entry(
            start=it.start,
            end=it.end,
            kind=it.kind,
            match=describe_found(it.match, store) if it.match else None,
        )
        for it in entries
    ]
