"""How two tracks are related: by their digests, then their fingerprints, then the method."""

from dataclasses import replace

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates.damage import damaged_copy
from coverindex.duplicates.spectrogram import Spectrogram
from coverindex.duplicates.variants.find import find_variant
from coverindex.duplicates.verify import same_recording
from coverindex.features.model import Features
from coverindex.features.track import AnalysedTrack
from coverindex.kernels.turns import out_of_turn
from coverindex.ranker.results import Comparison, Evidence
from coverindex.ranker.tunables import CHANCE_SCORE
from coverindex.search.matches import COVER, SIDES

#: A relation that needs no method ("identical", "duplicate" or "excerpt"), and both spans.
Sameness = tuple[str, Span, Span]
#: The evidence of fingerprints that agree. Its confidence rounds to 1.
CERTAIN = Evidence(audio=20.0)


@out_of_turn()
def sameness(
    query: AnalysedTrack, candidate: AnalysedTrack, path: np.ndarray | None = None
) -> Sameness | None:
    """Whether the two hold the same performance, in whole or in part; also along a given path."""
    if query.digest is not None and query.digest == candidate.digest:
        whole = (0.0, candidate.features.duration)
        return "identical", whole, whole
    found = same_recording(query.features, candidate.features, path)
    found = found or damaged_copy(query, candidate)
    return (found.relation, found.query_span, found.match_span) if found else None


def part_of_excerpt(query: Features, match: Features) -> str:
    """The side with less sound. Its file may be the longer one, if it holds much silence."""
    own, theirs = (len(Spectrogram.of(it.fingerprint).sound) for it in (query, match))
    return SIDES[theirs < own]


def verdict(found: Comparison, same: Sameness | None = None) -> Comparison:
    """Name the relation. Only a method that gives a confidence can tell a cover."""
    if found.confidence is None:
        return replace(found, relation=same[0] if same else None)
    if same:
        return Comparison(found.score, 1.0, 0.0, 1.0, *same[1:], found.path, CERTAIN, same[0])
    return replace(found, relation="cover" if found.confidence >= COVER else "unrelated")


def checked(query: AnalysedTrack, candidate: AnalysedTrack, found: Comparison) -> Comparison:
    """The verdict, after looking along the alignment for a copy or a variant of one performance."""
    same = sameness(query, candidate, found.path)
    if not same and found.confidence is not None and found.path is not None:
        guess = found.path, found.transpose_semitones or 0, found.tempo_ratio or 1
        if found.score >= CHANCE_SCORE and (
            variant := find_variant(query.features, candidate.features, *guess)
        ):
            return replace(
                found, relation="cover", confidence=1.0, evidence=CERTAIN, **vars(variant)
            )
    return verdict(found, same)
