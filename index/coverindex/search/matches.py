"""What a search returns."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from coverindex.quality.better import better_side, was_checked
from coverindex.quality.conclusions import Assessment
from coverindex.ranker.results import Comparison, Evidence

if TYPE_CHECKING:
    from coverindex.store.files import FileRecord

#: The confidence from which two recordings are called covers.
COVER = 0.5
#: The confidence from which a report lists a pair as possible.
POSSIBLE = 0.2
POSSIBLE_ODDS = math.log(POSSIBLE / (1 - POSSIBLE))
#: Raise this when scores change; stored scores and edges are then found again.
RANKER_VERSION = 4
#: How each of some stored recordings compares with a query, the best first.
Hits = dict[int, Comparison]
#: What a match calls the sides 0 and 1 of its pair.
SIDES = "query", "match"


def rests_on_words(evidence: Evidence) -> bool:
    """Whether a pair would be unrelated without its words. Its alignment may then be chance."""
    return bool(evidence.lyrics) and evidence._replace(lyrics=None).confidence < POSSIBLE


def order(found: Comparison) -> float:
    """Higher comes first: copies, confirmed covers, covers by evidence, the rest by score."""
    if found.confidence is None or found.relation == "unrelated":
        # A few shared lines are too little for a claim, but tell more than a stranger's sound.
        return found.score + (found.evidence.lyrics or 0.0)
    if not found.is_same_performance:
        return 1500 + found.score if found.confirmed else 1000 + found.evidence.log_odds
    return (2000 if found.relation == "cover" else 3000) + found.score


@dataclass(frozen=True)
class Match:
    """A track, seen from a query. What the method cannot measure is None.

    Attributes:
        relation: "identical", "duplicate", "excerpt", "cover" or "unrelated".
        confidence: From 0 to 1, that the two are the same song.
        score: The method's own; higher is closer.
        transpose_semitones: How much higher the match is than the query, in (-6, 6]. For the
            same performance at another speed it is exact, and may lie outside that range.
        tempo_ratio: Above 1 when the match is faster.
        query_span, match_span: The aligned passage in each, in seconds.
        same_recording: Both come from one performance, even where `relation` is "cover".
        differences: How such a cover differs: any of "speed", "edit" and "words". Also how a
            duplicate does, as the close check names it, or else as the headers show.
        evidence: What "audio", "melody", "crowd", "title" and "lyrics" each added to the log odds
            of `confidence`.
        shared_line: A line of the words that the two share, if "lyrics" added anything.
        confirmed: The user has said that the two are one song. `confidence` is then 1, while
            `score` and `evidence` still tell what coverd itself found.
        album, year, duration: Of the match's file.
        recording, root, relative: The library's id of its audio data, the watched folder that
            holds it, and its path below that. None in a comparison of two files.
        checked: The two are identical, or are duplicates that have been through the close check.
        better: Which of two duplicates is shown to be the better: "query" or "match".
        part: Which side of an excerpt is the part: "query" or "match".
    """

    path: str
    title: str | None
    artist: str | None
    relation: str | None
    confidence: float | None
    score: float
    transpose_semitones: float | None
    tempo_ratio: float | None
    query_span: tuple[float, float] | None
    match_span: tuple[float, float] | None
    same_recording: bool = False
    differences: tuple[str, ...] = ()
    evidence: dict[str, float | None] = field(default_factory=Evidence()._asdict, hash=False)
    confirmed: bool = False
    album: str | None = None
    year: int | None = None
    duration: float | None = None
    recording: int | None = None
    root: str | None = None
    relative: str | None = None
    checked: bool = False
    better: str | None = None
    part: str | None = None
    shared_line: str | None = None
    #: What the close check concluded. It is for the wording, and is not public.
    assessment: Assessment | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls, found: Comparison, path: str, title: str | None, artist: str | None, start: float = 0.0
    ) -> "Match":
        """A comparison with a track, rounded for display. The query began `start` into its file."""
        return cls(
            path,
            title,
            artist,
            found.relation,
            _rounded(found.confidence, 4),
            float(found.score),
            _rounded(found.transpose_semitones, 2),
            _rounded(found.tempo_ratio, 3),
            _span(found.query_span, start),
            _span(found.match_span, 0.0),
            found.is_same_performance,
            found.differences,
            {name: _rounded(odds, 2) for name, odds in found.evidence._asdict().items()},
            found.confirmed,
            shared_line=found.shared_line,
        )

    @classmethod
    def of_file(cls, found: Comparison, file: "FileRecord", start: float = 0.0) -> "Match":
        """A comparison with a file of the library."""
        return replace(
            cls.of(found, file.path, file.title, file.artist, start),
            album=file.album,
            year=file.year,
            duration=round(file.duration, 2),
            recording=file.recording,
            root=file.root,
            relative=file.relative,
        )

    def assessed(self, sound: Assessment) -> "Match":
        """This duplicate or identical file, with what is known of how it differs."""
        side = better_side(sound)
        return replace(
            self,
            differences=sound.differences,
            checked=was_checked(sound),
            better=None if side is None else SIDES[side],
            assessment=sound,
        )

    def to_dict(self) -> dict[str, Any]:
        """The `match` object of the socket protocol."""
        values = {it.name: getattr(self, it.name) for it in fields(self) if it.name != "assessment"}
        values["evidence"] = dict(self.evidence)
        return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0


def _span(span: tuple[float, float] | None, start: float) -> tuple[float, float] | None:
    return span and (round(float(span[0]) + start, 2), round(float(span[1]) + start, 2))
