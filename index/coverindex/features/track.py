"""A piece of audio as methods see it: the stored features, and more of them on demand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from coverindex.audio.info import AudioInfo
from coverindex.errors import AudioError
from coverindex.features.model import Features

Arrays = dict[str, np.ndarray]
#: Calls a picklable function that decodes audio, with arguments. The daemon does so in a worker.
Runner = Callable[..., Any]


def run_here(function: Callable[..., Any], /, *args: Any) -> Any:
    """The runner that stays in this process."""
    return function(*args)


class ExtraCache(Protocol):
    """Keeps the extra features of one recording."""

    def get(self, key: str) -> Arrays | None: ...

    def put(self, key: str, arrays: Arrays) -> None: ...


class Extracting(Protocol):
    """Makes extra features from a file. It can be sent to a worker."""

    @property
    def name(self) -> str: ...

    @property
    def version(self) -> int: ...

    def extract(self, path: str, start: float, duration: float | None) -> Arrays: ...


@dataclass(frozen=True)
class Extractor:
    """Features that only some methods need. Raise `version` when their values change."""

    name: str
    version: int
    #: The sample rate, in Hz, of the mono blocks that `function` takes.
    rate: int
    #: At module level, so that the extractor can be sent to a worker.
    function: Callable[[Iterable[np.ndarray]], Arrays]

    def extract(self, path: str, start: float, duration: float | None) -> Arrays:
        """The arrays of `duration` seconds of a file from `start`. Raises AudioError."""
        from coverindex.audio.decode import decode  # slow to import, and only workers need it

        with decode(path, rate=self.rate, start=start, duration=duration) as stream:
            return self.function(stream)


@dataclass
class AnalysedTrack:
    """`features` describe the audio of `path` from `start`, for `duration` or to its end."""

    features: Features
    path: str | None = None
    start: float = 0.0
    duration: float | None = None
    digest: bytes | None = None
    runner: Runner = run_here
    cache: ExtraCache | None = None
    title: str | None = None
    artist: str | None = None
    #: Describes the whole file, if the track came from one.
    info: AudioInfo | None = None
    #: A search for its versions tries each candidate in at least this many keys.
    least_keys: int = 1
    _extras: dict[str, Arrays] = field(default_factory=dict, repr=False)

    def extra(self, extractor: Extracting) -> Arrays:
        """The extractor's arrays for this track, computed on first use."""
        key = f"{extractor.name}/{extractor.version}"
        arrays = self._extras.get(key)
        if arrays is None and self.cache is not None:
            arrays = self.cache.get(key)
        if arrays is None:
            if self.path is None:
                raise AudioError(
                    f"this method needs audio for its {extractor.name} features, "
                    "and the track has none: use the method fused or dpla"
                )
            arrays = self.runner(extractor.extract, self.path, self.start, self.duration)
            if self.cache is not None:
                self.cache.put(key, arrays)
        self._extras[key] = arrays
        return arrays
