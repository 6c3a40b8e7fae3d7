"""The default method's search: stages that each cost more a candidate, and pass fewer on.

Only the last stage decides scores. The others choose which pairs reach it.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import starmap
from typing import NamedTuple

from coverindex.features.model import Features
from coverindex.features.track import Track
from coverindex.methods.base import PairScore
from coverindex.methods.fused.pairing import Pairing, PreparedTrack
from coverindex.methods.fused.passage import Passage
from coverindex.methods.fused.prescore import prescore
from coverindex.methods.fused.shared import without_shared_passages
from coverindex.methods.fused.tunables import COVER_SCORE
from coverindex.search.candidates import Candidate, Candidates, Hint
from coverindex.search.relations import Sameness, sameness
from coverindex.shortlist import tunables
from coverindex.shortlist.tunables import Budget


class _Prescored(NamedTuple):
    score: float
    recording: int
    track: PreparedTrack
    #: The query's passages that are worth aligning with it.
    passages: list[int] | None


class Scored(NamedTuple):
    """A recording that reached the last stage, or that its fingerprint shows to be a copy."""

    recording: int
    pair: PairScore
    pairing: Pairing
    same: Sameness | None = None


def search(
    source: Candidates,
    query: Track,
    ours: PreparedTrack,
    budget: Budget,
    skip: Collection[int],
    known: Mapping[int, PairScore],
    wanted: int | None = None,
    at_least: int = 0,
    exhaustive: bool = False,
) -> list[Scored]:
    """The `wanted` best versions or all, then the best other tracks: `at_least` so many in all.

    `ours` is the prepared query. Scores that are `known` are not computed again.
    """
    everything = exhaustive or source.library_is_small()
    to_align = max(budget.aligned * len(ours.bounds), at_least)
    to_judge = max(budget.judged * len(ours.bounds), at_least, everything * budget.judged_of_all)

    size = max(budget.shortlisted, 4 * (wanted or 0))
    listed = source.shortlisted(query.features, size, budget.segments)
    listed = [
        it for it in (source.all(listed) if everything else listed) if it.recording not in skip
    ]
    copies = _find_copies(source, query, ours, listed, everything)
    others = source.read(each for each in listed if each.recording not in copies)
    aligned: Iterator[tuple[int, Pairing]]
    if everything:
        aligned = ((each.recording, Pairing(ours, PreparedTrack(it))) for each, it in others)
    else:
        aligned = _align(ours, _prescore(ours, others, to_align), to_align)
    best = _best_aligned(aligned, to_judge + 2 * (wanted or 250), keep_weak=bool(at_least))
    return [*copies.values(), *_judge(best, known, to_judge)]


def scored(recording: int, pairing: Pairing, known: Mapping[int, PairScore]) -> Scored:
    """The fused score of one pair."""
    if recording in known:
        return Scored(recording, known[recording], pairing)
    pairing = without_shared_passages(pairing)
    return Scored(recording, pairing.pair_score, pairing)


def _find_copies(
    source: Candidates, query: Track, ours: PreparedTrack, listed: list[Candidate], everything: bool
) -> dict[int, Scored]:
    """The query's own recording in any encoding, by fingerprint: speech has no harmony to align."""
    toneless = len(ours.bounds) == 1 and ours.passage(0).tonal_frames < tunables.TONELESS_FRAMES
    reach = math.inf if everything or toneless else tunables.FINGERPRINTED
    copies, last_rank = {}, reach
    for candidate, features in source.read(listed):
        if candidate.rank > last_rank:
            break
        if same := sameness(query, source.as_track(candidate.recording, features)):
            pairing = Pairing(ours, PreparedTrack(features))
            copies[candidate.recording] = Scored(
                candidate.recording, pairing.pair_score, pairing, same
            )
            last_rank = candidate.rank + reach
    return copies


def _prescore(
    ours: PreparedTrack, candidates: Iterable[tuple[Candidate, Features]], wanted: int
) -> list[_Prescored]:
    """One coarse alignment for each of the shortlist's hints. Returns the best first."""

    def prescored(candidate: Candidate, features: Features) -> _Prescored:
        theirs = PreparedTrack(features)
        scores = [(_prescore_hint(ours, theirs, hint), hint.passage) for hint in candidate.hints]
        best = heapq.nlargest(3, scores)
        return _Prescored(best[0][0], candidate.recording, theirs, [*{it for _, it in best}])

    return heapq.nlargest(wanted + 500, starmap(prescored, candidates), lambda each: each.score)


def _prescore_hint(ours: PreparedTrack, theirs: PreparedTrack, hint: Hint) -> float:
    query, margin = ours.passage(hint.passage), tunables.HINT_MARGIN_FRAMES
    if len(theirs.bounds) == 1:
        candidate = theirs.passage(0)
    else:
        frames = len(theirs.features.hpcp)
        first = min(max(int(hint.offset) - margin, 0), frames - margin)
        length = int(len(query.harmony) / (hint.tempo or 1)) + 2 * margin
        candidate = Passage(theirs.features, first, min(first + length, frames))
    # A track that the index ranks high has evidence that this one alignment may miss.
    penalty = tunables.RANK_PENALTY * math.log1p(hint.rank)
    return prescore(query, candidate, hint.semitones, hint.tempo) - penalty


def _align(
    ours: PreparedTrack, candidates: list[_Prescored], misses: int
) -> Iterator[tuple[int, Pairing]]:
    """Search key and tempo for each in turn, until so many have proved unlikely."""
    for candidate in candidates:
        pairing = Pairing(ours, candidate.track, candidate.passages)
        yield candidate.recording, pairing
        if (misses := misses - (pairing.harmony_score < tunables.LIKELY_SCORE)) <= 0:
            return


def _best_aligned(
    aligned: Iterable[tuple[int, Pairing]], most: int, keep_weak: bool
) -> list[tuple[int, Pairing]]:
    """The best by harmony alone. Only these are held in memory, however many were aligned."""
    kept = (each for each in aligned if keep_weak or each[1].harmony_score > tunables.WEAK_SCORE)
    return heapq.nlargest(most, kept, key=lambda each: each[1].harmony_score)


def _judge(
    pairings: list[tuple[int, Pairing]], known: Mapping[int, PairScore], misses: int
) -> list[Scored]:
    """Give each in turn the fused score, until so many have proved unrelated."""
    found = []
    for recording, pairing in pairings:
        found.append(scored(recording, pairing, known))
        if (misses := misses - (found[-1].pair.score < COVER_SCORE)) <= 0:
            break
    return found
