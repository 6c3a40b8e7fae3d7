"""A library track's versions, read from the scores and edges that searches have stored.

Confidences are not stored. They are weighed for each answer, in the library as it is.
"""

from collections.abc import Callable, Collection, Set
from dataclasses import replace
from typing import TypeVar

from coverindex.ranker.results import Comparison, Evidence
from coverindex.search.confidence.doubts import is_doubtful, spot_checks_for
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.weighing import possible_versions, weigh
from coverindex.search.confidence.words import shared_line
from coverindex.search.matches import COVER, Hits, rests_on_words
from coverindex.search.relations import CERTAIN
from coverindex.store import Store

_COMPLETE = "search.complete"
_Found = TypeVar("_Found", bound=Comparison)


def title_keys(titles: Set[str]) -> str:
    """Title keys as a `SearchRecord` has them."""
    return " ".join(sorted(titles))


def library_state(store: Store) -> int:
    """A number that grows when a file or shared words change, or a recording is analysed."""
    return store.files.generation() + store.lyrics.generation() + store.recordings.last_serial()


def note_complete(store: Store, state: int, since: int = 0) -> None:
    """Say that in this `library_state`, the searches from a serial on lack no match.

    An earlier search lacks the recordings that came after it, until those have been searched.
    """
    noted = store.meta.get(_COMPLETE)
    if not noted or noted["state"] != state or noted["since"] > since:
        store.meta.set(_COMPLETE, {"state": state, "since": since})


def stored_hits(
    store: Store,
    facts: Facts,
    recording: int,
    hidden: Collection[int],
    judge: Callable[[int, int, bool], Comparison | None],
) -> Hits | None:
    """The other recordings that may be versions of this one. None if only a search can tell."""
    noted, search = store.meta.get(_COMPLETE), store.scores.search_of(recording)
    if not (noted and search) or noted["state"] != library_state(store):
        return None
    ours = facts.profile(recording)
    if not ours.is_searched or search.serial < noted["since"]:
        return None
    if search.titles != title_keys(ours.titles):
        return None
    if noted["since"]:
        spot_checks = spot_checks_for(facts, recording)
        if any(is_doubtful(facts, recording, other, spot_checks) for other in ours.scores):
            return None

    weighed = {other: evidence for other, _, evidence in possible_versions(facts, recording)}
    hits: Hits = {}
    # A pair that only its other side brings up has an edge.
    for other in sorted({*weighed, *store.edges.linked_with(recording)}.difference(hidden)):
        edge = store.edges.get(recording, other)
        if edge and edge.is_same_performance:
            hits[other] = replace(edge, evidence=CERTAIN)
        elif pair := ours.scores.get(other):
            evidence = weighed.get(other) or weigh(facts, recording, other, pair)
            if found := edge or judge(recording, other, not rests_on_words(evidence)):
                hits[other] = in_library(found, pair.score, evidence)
    return quoting(facts, recording, hits)


def quoting(facts: Facts, recording: int, hits: Hits) -> Hits:
    """The hits, with a shared line in each for which words count."""
    worded = (other for other in hits if hits[other].evidence.lyrics)
    return hits | {
        it: replace(hits[it], shared_line=shared_line(facts, recording, it)) for it in worded
    }


def in_library(found: _Found, score: float, evidence: Evidence) -> _Found:
    """A comparison of two recordings alone, with their stored score and the library's evidence."""
    if found.is_same_performance:
        return replace(found, evidence=CERTAIN)
    confidence = evidence.confidence
    relation = "cover" if confidence >= COVER else "unrelated"
    return replace(found, relation=relation, confidence=confidence, score=score, evidence=evidence)
