"""Covers by how well their chords and melodies compress together (Ahonen 2016).

Each frame of 0.37 s that is not silent becomes one symbol in each string. The candidate is moved
to the query's key by the optimal transposition index (OTI). A median filter removes brief symbols.
Then every run of symbols is written out in turn, which gives a compressor more to learn from. The
thesis finds that this duplication helps `bzip2` and `gzip`, and hurts `ppm`.

The score is 1 less the normalised compression distance, averaged over the chosen strings. It lies
from 0 to 1, and is not symmetric. A symbol of each string is:

- `chords`: one of 24 major and minor triads, from a hidden Markov model.
- `power`: one of 12 chords of root and fifth, from the same kind of model.
- `melody`: the pitch class of the most salient line from G2 to B6.
- `bass`: the same, from E1 to C3.
- `intervals`: the filtered melody's step from the frame before, which needs no key.
- `templates`: the nearest chord of the `codebook`. `12a` holds single notes, `12b` fifths, and `24`
  major and minor triads. `36` adds suspended, `48` diminished and `52` augmented chords.
- `binary`: the set of chroma bins above `threshold`.
- `contour`: the OTI of the frame against its own track, which needs no key.

`gzip` looks back only 32 KB. With the default duplication, it therefore cannot compare tracks
longer than about half an hour, or a quarter of an hour with `binary`.

It departs from the thesis in these ways:

- Chroma is our HPCP at 12 bins, squared, where the thesis uses MIRToolbox's.
- A median depends on how symbols are numbered. We change the key before filtering, so that the
  candidate's key cannot affect the score.
- The thesis takes its lines from an unpublished extractor by Laaksonen. Ours maximises
  F(p) + F(p+12)/2 + F(p+19)/3 along the line, where F is the spectrum's peak at MIDI note p. Leaps
  are paid from a budget of 30 semitones that gains one a frame.
- The thesis gives a covariance of 0.8 to the "dominant of mediant". We read that as the covariance
  of third and fifth, since a fifth above the third gives no valid Gaussian.
- The thesis gives no value for the epsilon of its chord transitions. We use 0.01.
- A symbol of `binary` takes two bytes, and the size under `ppm` includes no archive header.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import ClassVar

import numpy as np

from coverindex.align.paths import signed_semitones
from coverindex.errors import UsageError
from coverindex.features.track import AnalysedTrack, Arrays
from coverindex.methods.align.oti import global_profile, optimal_transposition
from coverindex.methods.base import Method, Option
from coverindex.methods.ncd import strings
from coverindex.methods.ncd.compression import COMPRESSORS, Compressed
from coverindex.methods.ncd.extraction import FRAME_SECONDS, SYMBOLS
from coverindex.ranker.results import Comparison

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

    def prepare(self, track: AnalysedTrack) -> Symbols:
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
