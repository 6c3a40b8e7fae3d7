"""The public functions and classes, which docs/reference/python.md describes."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Self

from coverindex.features.model import Features
from coverindex.methods import DEFAULT_METHOD
from coverindex.search import pairs, searcher
from coverindex.search.matches import Match
from coverindex.timeline.entries import Timeline
from coverindex.timeline.files import timeline_of
from coverindex.timeline.listener import Listener

Path = str | os.PathLike[str]


def analyse(path: Path, *, start: float = 0.0, duration: float | None = None) -> Features:
    """The features of an audio file, or of `duration` seconds of it from `start` seconds.

    Raises:
        AudioError: The file cannot be read as audio.
        UsageError: `start` is negative, or `duration` is not positive.
    """
    return pairs.read_track(path, start, duration).features


def compare(
    a: Path | Features,
    b: Path | Features,
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
) -> Match:
    """How `b` is related to `a`, judged from the two alone.

    Args:
        a, b: Paths of audio files, or features.
        method: One of the names that `coverd methods` lists.
        options: That method's settings, as values or as their text.

    Returns:
        `b` as a match of `a`, even if they are unrelated. Its path is empty if `b` is features.

    Raises:
        AudioError: A file cannot be read, or the method needs audio and got features.
        UsageError: The method or an option is unknown.
    """
    return pairs.compare(a, b, method=method, options=options)


class Library:
    """The library in a state folder, which is created if need be. Threads may share it.

    With `use_titles` false, its searches ignore titles.
    """

    def __init__(self, state: Path, *, use_titles: bool = True) -> None:
        self._searcher = searcher.Searcher(state, use_titles=use_titles)

    def add(
        self, name: str, features: Features, *, title: str | None = None, artist: str | None = None
    ) -> None:
        """Add a track from features, or replace the one of this name. Matches give it as `path`."""
        self._searcher.add_features(name, features, title=title, artist=artist)

    def remove(self, name: str) -> bool:
        """Remove a track that `add` added. False if there is none of this name."""
        return self._searcher.remove_features(name)

    def batch(self) -> AbstractContextManager[object]:
        """A context whose additions and removals are stored all or none, and far more quickly."""
        return self._searcher.store.transaction()

    def search(
        self,
        query: Path | Features,
        *,
        top: int | None = None,
        start: float = 0.0,
        duration: float | None = None,
        method: str = DEFAULT_METHOD,
        options: Mapping[str, object] | None = None,
        exhaustive: bool = False,
        include_unrelated: bool = False,
        quick: bool = False,
    ) -> list[Match]:
        """The versions of a file, of a named track or of features, best first.

        Args:
            top: The most matches to return. By default, every version.
            start, duration: The part of the query to listen to, in seconds.
            method, options: As for `compare`.
            exhaustive: Align every track, not only those that the index shortlists.
            include_unrelated: Fill the list up to `top`, or to ten, with the nearest other tracks.
            quick: Decode no duplicates for the close check. Stored checks still count.

        Returns:
            One match for each file or name, never the query's own. Copies come before covers.
        """
        return self._searcher.query(
            query if isinstance(query, Features) else os.fspath(query),
            top=top,
            start=start,
            duration=duration,
            method=method,
            options=options,
            exhaustive=exhaustive,
            include_unrelated=include_unrelated,
            quick=quick,
        )

    def timeline(self, path: Path | Features) -> Timeline:
        """What plays when in a file, a named track or features. It never names the file itself.

        Raises:
            AudioError: The file cannot be read as audio.
        """
        return timeline_of(self._searcher, path if isinstance(path, Features) else os.fspath(path))

    def listen(self, rate: int, channels: int) -> Listener:
        """A listener for one stream, to `feed` with samples and then to `finish`.

        Raises:
            UsageError: `rate` is not from 8,000 to 192,000 Hz, or `channels` not from 1 to 8.
        """
        return Listener(self._searcher, rate, channels)

    def close(self) -> None:
        """Bring the index up to date if much was added, save it, and close the store."""
        self._searcher.close(finish=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._searcher.close(finish=failure is None)
