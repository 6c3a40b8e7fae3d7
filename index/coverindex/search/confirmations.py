"""What the user has confirmed, applied to the hits of a search."""

from collections.abc import Callable, Collection
from dataclasses import replace

from coverindex.search.matches import Hit, Verdict
from coverindex.store.edges import Edges


def with_confirmed(
    hits: list[Hit],
    edges: Edges,
    recording: int | None,
    hidden: Collection[int],
    judge: Callable[[int], Verdict | None],
) -> list[Hit]:
    """The hits, with the confirmed ones marked, and then those that the search has missed.

    `recording` is the query's, if it is stored. A confirmation holds for the duplicates on either
    side too. `judge` compares the query with a stored recording.
    """
    ours = {hit.recording for hit in hits if hit.verdict.relation in ("identical", "duplicate")}
    direct: set[int] = set()
    if recording:
        ours, direct = ours | edges.copies_of(recording), edges.confirmed_with(recording)
    named = set().union(*map(edges.confirmed_with, ours)) - ours
    confirmed = set().union(*map(edges.copies_of, named)) - ours | direct

    verdicts = dict(hits)
    for other in sorted(confirmed.difference(hidden)):
        found = verdicts.get(other)
        # A search does not trace the alignment of a track that it takes for unrelated.
        if found is None or found.comparison.query_span is None:
            found = judge(other) or found
        if found:
            relation = "cover" if found.relation in (None, "unrelated") else found.relation
            certain = replace(found.comparison, confidence=1.0)
            verdicts[other] = Verdict(relation, certain, found.differences, confirmed=True)
    return [Hit(*item) for item in verdicts.items()]
