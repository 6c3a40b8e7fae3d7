"""Covers by how well their chords and melodies compress together (Ahonen 2016)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import ClassVar

import numpy as np

from coverindex.align.oti import global_profile, optimal_transposition
from coverindex.align.paths import signed_semitones
from coverindex.errors import UsageError
from coverindex.features.track import Arrays, Track
from coverindex.methods.base import Comparison, Method, Option
from coverindex.methods.ncd import strings
from coverindex.methods.ncd.compression import COMPRESSORS, Compressed
from coverindex.methods.ncd.extraction import FRAME_SECONDS, SYMBOLS

#: Shorter strings compress to little but a header, and so all seem alike.
SHORTEST_SECONDS = 8.0


@dataclass(frozen=True)
class Symbols:
    arrays: Arrays
    profile: np.ndarray
    #: The strings in each key that has been asked for. Threads may at worst fill a key twice.
    by_shift: dict[int, list[Compressed]] = field(default_factory=dict)


class Ncd(Method[Symbols]):
    name = "ncd"
    options: ClassVar[Mapping[str, Option]] = {
        "strings": Option(
            "chords,power,melody",
            "the strings whose distances are averaged, from " + ", ".join(strings.NAMES),
        ),
        "compressor": Option("bzip2", "what measures a string's size", choices=tuple(COMPRESSORS)),
        "median": Option(3, "frames in the median filter; 1 is none", choices=(1, 3, 5, 7, 9)),
        "duplication": Option(6, "frames in each duplicated run; 1 is none", limits=(1, 16)),
        "codebook": Option("48", "the string templates' chords", choices=tuple(strings.CODEBOOKS)),
        "threshold": Option(
            0.7, "the share of a frame's peak that sets a bit of the string binary", limits=(0, 1)
        ),
    }
    # Tracing a line keeps its choices for every frame, note and budget.
    longest_seconds = 3600.0

    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        super().__init__(given)
        self._names = [name.strip() for name in self.settings["strings"].split(",")]
        if not set(self._names) <= set(strings.NAMES):
            raise UsageError(
                f"option strings cannot be {self.settings['strings']!r}: "
                f"use any of {', '.join(strings.NAMES)}, with commas between them"
            )

    def prepare(self, track: Track) -> Symbols:
        arrays = track.extra(SYMBOLS)
        return Symbols(arrays, global_profile(arrays["chroma"]))

    def compare(self, query: Symbols, candidate: Symbols) -> Comparison:
        """The score is 1 less the mean distance, or 0 if either track has too little sound.

        Compression aligns nothing, so only the key comes with it.
        """
        frames = min(len(query.arrays["chroma"]), len(candidate.arrays["chroma"]))
        if frames * FRAME_SECONDS < SHORTEST_SECONDS:
            return Comparison(0.0)
        shift = optimal_transposition(query.profile, candidate.profile)
        pairs = zip(self._strings(query, 0), self._strings(candidate, shift), strict=True)
        distance = fmean(ours.distance(theirs) for ours, theirs in pairs)
        return Comparison(
            max(0.0, 1 - distance), transpose_semitones=float(signed_semitones(-shift))
        )

    def _strings(self, track: Symbols, shift: int) -> list[Compressed]:
        if shift not in track.by_shift:
            track.by_shift[shift] = [self._string(track, name, shift) for name in self._names]
        return track.by_shift[shift]

    def _string(self, track: Symbols, name: str, shift: int) -> Compressed:
        settings = self.settings
        symbols = strings.quantise(
            track.arrays,
            name,
            shift,
            median=settings["median"],
            codebook=settings["codebook"],
            threshold=settings["threshold"],
        )
        symbols = strings.duplicated(symbols, settings["duplication"])
        return Compressed(strings.encode(symbols, name), settings["compressor"])
