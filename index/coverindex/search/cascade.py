"""Ranking candidates. For the default method each step costs more, and sees fewer of them:

1. a glance: one harmony alignment, at the key and tempo that the shortlist suggests;
2. the harmony search over keys and tempos;
3. the fused score, with the full OTI binary-similarity alignment.

Only step 3 decides scores and relations, and it looks at nothing but the pair.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from coverindex.errors import AudioError, UsageError
from coverindex.features.model import Features
from coverindex.features.track import Track
from coverindex.methods.base import Comparison, Method
from coverindex.methods.fused import calibration
from coverindex.methods.fused.alignment import describe
from coverindex.methods.fused.pairing import Pairing, PreparedTrack
from coverindex.methods.fused.passage import Passage
from coverindex.methods.fused.prescore import glance
from coverindex.search.candidates import Candidate, Candidates, Hint
from coverindex.search.matches import POSSIBLE, Verdict
from coverindex.search.pairs import prepare
from coverindex.search.relations import Sameness, relation_of, sameness, verdict


class Effort(NamedTuple):
    """How many candidates reach each step, for each passage of the query.

    A candidate that proves to be a version uses up none of these, so versions never crowd each
    other out.
    """

    places: int
    glanced: int
    searched: int
    fused: int
    #: Instead of `fused`, when every recording is a candidate.
    fused_of_all: int


QUERY = Effort(places=16, glanced=150, searched=30, fused=8, fused_of_all=50)
#: A pair gets two chances in a report, one from each side.
REPORT = Effort(places=12, glanced=48, searched=5, fused=2, fused_of_all=8)

#: Candidates of the other methods, which have no cheap first step.
_PLAIN_CANDIDATES = 100
#: The best of the shortlist are fingerprinted whatever their scores: speech has no harmony.
_SUSPECTS, _VAGUE_FRAMES = 3, 50
# Rough scores below which no pair becomes a possible cover, and above which most are versions.
_HOPELESS, _LIKELY = 1.8, 3.6
_NEARBY_FRAMES = 130
#: What a glance loses for each factor of e in the candidate's place in an index.
_TRUST = 0.7


@dataclass(frozen=True)
class Hit:
    """A judged recording. Tracing the alignment waits until somebody wants it."""

    recording: int
    score: float
    confidence: float | None
    same: Sameness | None
    compare: Callable[[], Comparison]

    @property
    def relation(self) -> str | None:
        return relation_of(self.confidence, self.same)

    @property
    def order(self) -> tuple[bool, float]:
        """Higher comes first. The default method puts the query's own recording before covers."""
        return self.same is not None and self.confidence is not None, self.score

    def verdict(self) -> Verdict:
        """The relation with its evidence."""
        return verdict(self.compare(), self.same)


class Search:
    """`as_track` gives a stored recording its digest, and a file from which to take extras."""

    def __init__(self, candidates: Candidates, as_track: Callable[[int, Features], Track]) -> None:
        self._candidates = candidates
        self._as_track = as_track

    def fused(
        self,
        query: Track,
        effort: Effort,
        *,
        wanted: int | None = None,
        at_least: int = 0,
        exhaustive: bool = False,
        skip: Callable[[int], bool] | None = None,
    ) -> list[Hit]:
        """Hits, best first: the `wanted` best versions or all, and `at_least` so many in all."""
        ours = PreparedTrack(query.features)
        passages = len(ours.bounds)
        listed = self._candidates.shortlisted(
            query.features, size=max(effort.glanced, 4 * (wanted or 0)), places=effort.places
        )
        everything = exhaustive or self._candidates.library_is_small()
        if everything:
            listed = self._candidates.with_all_others(listed)
        copies: dict[int, Hit] = {}
        # With little tonal sound, the shortlist's order says too little about what is a copy.
        vague = passages == 1 and ours.passage(0).tonal_frames < _VAGUE_FRAMES
        suspects = math.inf if everything or vague else _SUSPECTS
        read = self._candidates.read(listed, skip)
        stream = self._without_copies(query, ours, read, suspects, copies)

        patience = max(effort.fused * passages, at_least)
        found: Iterator[tuple[int, Pairing]]
        if everything:
            patience = max(patience, effort.fused_of_all)
            found = ((each.recording, Pairing(ours, PreparedTrack(it))) for each, it in stream)
        else:
            found = _promising(ours, stream, max(effort.searched * passages, at_least))
        ranked = heapq.nlargest(
            patience + 2 * (wanted or 250),
            (item for item in found if at_least or item[1].rough_score > _HOPELESS),
            key=lambda item: item[1].rough_score,
        )

        hits = []
        for recording, pairing in ranked:
            if patience <= 0:
                break
            if calibration.confidence(pairing.score) >= POSSIBLE:
                track = self._as_track(recording, pairing.candidate.features)
                hits.append(_traced_hit(recording, pairing, query, track))
            else:
                hits.append(_hit(recording, pairing, None))
                patience -= 1
        return sorted([*copies.values(), *hits], key=lambda hit: hit.order, reverse=True)

    def shortlist(self, query: Track) -> list[int]:
        """The recordings that the index offers to a query."""
        listed = self._candidates.shortlisted(
            query.features, size=QUERY.glanced, places=QUERY.places
        )
        return [candidate.recording for candidate in listed]

    def plain_candidates(
        self, query: Track, *, wanted: int, exhaustive: bool, skip: Callable[[int], bool]
    ) -> Iterator[tuple[int, Track]]:
        """The recordings that a method other than the default should score."""
        if exhaustive or self._candidates.library_is_small():
            listed = self._candidates.with_all_others([])
        else:
            size = max(_PLAIN_CANDIDATES, wanted + 1)
            listed = self._candidates.shortlisted(query.features, size=size, places=QUERY.places)
        for candidate, features in self._candidates.read(listed, skip):
            yield candidate.recording, self._as_track(candidate.recording, features)

    def plain(
        self, method: Method[Any], query: Track, tracks: Iterable[tuple[int, Track]], wanted: int
    ) -> list[Hit]:
        """The `wanted` best of `tracks`. Those that the method cannot take are left out."""
        ours = prepare(method, query)

        def scored() -> Iterator[tuple[float, int, Track, Any]]:
            for recording, track in tracks:
                try:
                    theirs = prepare(method, track)
                except (AudioError, UsageError):
                    continue
                yield method.score(ours, theirs), recording, track, theirs

        return [
            Hit(recording, score, None, sameness(query, track), partial(method.compare, ours, it))
            for score, recording, track, it in heapq.nlargest(wanted, scored(), lambda x: x[0])
        ]

    def _without_copies(
        self,
        query: Track,
        ours: PreparedTrack,
        stream: Iterable[tuple[Candidate, Features]],
        suspects: float,
        copies: dict[int, Hit],
    ) -> Iterator[tuple[Candidate, Features]]:
        """Move the query's own recording, in any encoding, from the stream to `copies`."""
        last_copy = 0.0
        for candidate, features in stream:
            same = None
            if candidate.rank <= last_copy + suspects:
                same = sameness(query, self._as_track(candidate.recording, features))
            if same:
                last_copy = candidate.rank
                pairing = Pairing(ours, PreparedTrack(features))
                copies[candidate.recording] = _hit(candidate.recording, pairing, same)
            else:
                yield candidate, features


def judge(recording: int, query: Track, candidate: Track) -> Hit:
    """One pair, exactly as a search would judge it."""
    pairing = Pairing(PreparedTrack(query.features), PreparedTrack(candidate.features))
    return _traced_hit(recording, pairing, query, candidate)


def _traced_hit(recording: int, pairing: Pairing, query: Track, candidate: Track) -> Hit:
    """A hit whose fingerprints are checked along its alignment."""
    comparison = describe(pairing)
    same = sameness(query, candidate, comparison.path)
    return replace(_hit(recording, pairing, same), compare=lambda: comparison)


def _hit(recording: int, pairing: Pairing, same: Sameness | None) -> Hit:
    confidence = 1.0 if same else calibration.confidence(pairing.score)
    # The fingerprints have already placed a copy, and tracing would add nothing.
    compare = partial(Comparison, pairing.score, 1.0) if same else partial(describe, pairing)
    return Hit(recording, pairing.score, confidence, same, compare)


def _promising(
    ours: PreparedTrack, stream: Iterable[tuple[Candidate, Features]], patience: int
) -> Iterator[tuple[int, Pairing]]:
    """Glance at every candidate, then search the best of them for key and tempo."""

    def glanced() -> Iterator[tuple[float, int, PreparedTrack, list[int]]]:
        for candidate, features in stream:
            theirs = PreparedTrack(features)
            guesses = [(_glance(ours, theirs, hint), hint.passage) for hint in candidate.hints]
            best = heapq.nlargest(3, guesses)
            yield best[0][0], candidate.recording, theirs, [*{passage for _, passage in best}]

    for _, recording, theirs, among in heapq.nlargest(patience + 500, glanced(), lambda x: x[0]):
        if patience <= 0:
            break
        pairing = Pairing(ours, theirs, among)
        patience -= pairing.rough_score < _LIKELY
        yield recording, pairing


def _glance(ours: PreparedTrack, theirs: PreparedTrack, hint: Hint) -> float:
    query = ours.passage(hint.passage)
    if len(theirs.bounds) == 1:
        candidate = theirs.passage(0)
    else:
        frames = len(theirs.features.hpcp)
        first = min(max(int(hint.offset) - _NEARBY_FRAMES, 0), frames - _NEARBY_FRAMES)
        length = int(len(query.harmony) / (hint.tempo or 1)) + 2 * _NEARBY_FRAMES
        candidate = Passage(theirs.features, first, min(first + length, frames))
    # A track that the index ranks high has evidence that this one alignment may miss.
    return glance(query, candidate, hint.semitones, hint.tempo) - _TRUST * math.log1p(hint.rank)
