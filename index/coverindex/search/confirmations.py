"""What the user has confirmed, applied to the hits of a search."""

from collections.abc import Callable, Collection
from dataclasses import replace

from coverindex.search.matches import Hit, Verdict


def with_confirmed(
    hits: list[Hit], confirmed: Collection[int], judge: Callable[[int], Verdict | None]
) -> list[Hit]:
    """The hits, with the `confirmed` recordings marked, and then those that the search has missed.

    `judge` compares the query with a stored recording.
    """
    verdicts = dict(hits)
    for other in sorted(confirmed):
        found = verdicts.get(other)
        # A search does not trace the alignment of a track that it takes for unrelated.
        if found is None or found.comparison.query_span is None:
            found = judge(other) or found
        if found:
            relation = "cover" if found.relation in (None, "unrelated") else found.relation
            certain = replace(found.comparison, confidence=1.0)
            verdicts[other] = Verdict(relation, certain, found.differences, confirmed=True)
    return [Hit(*item) for item in verdicts.items()]
