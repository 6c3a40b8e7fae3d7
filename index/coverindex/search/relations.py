"""How two tracks are related: by their digests, then their fingerprints, then the method."""

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates.variants.find import find_variant
from coverindex.duplicates.verify import same_recording
from coverindex.features.track import AnalysedTrack
from coverindex.ranker.results import Comparison, Evidence
from coverindex.ranker.tunables import CHANCE_SCORE
from coverindex.search.matches import COVER, Verdict

#: A relation that needs no method ("identical", "duplicate" or "excerpt"), and both spans.
Sameness = tuple[str, Span, Span]
#: The evidence of fingerprints that agree. Its confidence rounds to 1.
CERTAIN = Evidence(audio=20.0)


def sameness(
    query: AnalysedTrack, candidate: AnalysedTrack, path: np.ndarray | None = None
) -> Sameness | None:
    """Whether the two hold the same recording, in whole or in part; also along a given path."""
    if query.digest is not None and query.digest == candidate.digest:
        whole = (0.0, candidate.features.duration)
        return "identical", whole, whole
    found = same_recording(query.features, candidate.features, path)
    return (found.relation, found.query_span, found.match_span) if found else None


def verdict(comparison: Comparison, same: Sameness | None) -> Verdict:
    """Name the relation. Only a method that gives a confidence can tell a cover."""
    if comparison.confidence is None:
        return Verdict(same[0] if same else None, comparison)
    if same:
        exact = Comparison(comparison.score, 1.0, 0.0, 1.0, *same[1:], comparison.path, CERTAIN)
        return Verdict(same[0], exact)
    return Verdict("cover" if comparison.confidence >= COVER else "unrelated", comparison)


def checked(query: AnalysedTrack, candidate: AnalysedTrack, found: Comparison) -> Verdict:
    """The verdict, after looking along the alignment for a copy or a variant of one recording."""
    same = sameness(query, candidate, found.path)
    if not same and found.confidence is not None and found.path is not None:
        guess = found.path, found.transpose_semitones or 0, found.tempo_ratio or 1
        if found.score >= CHANCE_SCORE and (
            variant := find_variant(query.features, candidate.features, *guess)
        ):
            place = variant.transpose_semitones, variant.tempo_ratio
            spans = variant.query_span, variant.match_span
            exact = Comparison(found.score, 1.0, *place, *spans, found.path, CERTAIN)
            return Verdict("cover", exact, variant.differences)
    return verdict(found, same)
