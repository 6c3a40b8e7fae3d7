"""The public functions and classes, which `coverindex` exports. See docs/python.md."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Self

from coverindex.features.model import Features
from coverindex.methods import DEFAULT_METHOD
from coverindex.search import pairs, searcher
from coverindex.search.matches import Match

Path = str | os.PathLike[str]


def analyse(path: Path, *, start: float = 0.0, duration: float | None = None) -> Features:
    """The features of an audio file, or of `duration` seconds of it from `start`."""
    return pairs.read_track(path, start, duration).features


def compare(
    a: Path | Features,
    b: Path | Features,
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
) -> Match:
    """How `b` is related to `a`. The match's path is empty if `b` is given as features."""
    return pairs.compare(a, b, method=method, options=options)


class Library:
    """The library in a state folder, which is created if need be. Threads may share it."""

    def __init__(self, state: Path) -> None:
        self._searcher = searcher.Searcher(state)

    def add(
        self, name: str, features: Features, *, title: str | None = None, artist: str | None = None
    ) -> None:
        """Add a track from features, or replace the one of this name. Matches give it as `path`."""
        self._searcher.add_features(name, features, title=title, artist=artist)

    def remove(self, name: str) -> bool:
        """Remove a track that `add` added. False if there is none of this name."""
        return self._searcher.remove_features(name)

    def batch(self) -> AbstractContextManager[None]:
        """A context whose additions and removals are stored all or none, and far more quickly."""
        return self._searcher.batch()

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
    ) -> list[Match]:
        """The versions of a file, of a named track or of features, best first."""
        return self._searcher.query(
            query if isinstance(query, Features) else os.fspath(query),
            top=top,
            start=start,
            duration=duration,
            method=method,
            options=options,
            exhaustive=exhaustive,
            include_unrelated=include_unrelated,
        )

    def close(self) -> None:
        """Finish any retraining of the index, save it, and close the store."""
        self._searcher.close(finish=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._searcher.close(finish=failure is None)
