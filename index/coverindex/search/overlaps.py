"""What the stored words of recordings have in common, as facts for the confidence."""

from collections.abc import Set
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product

from coverindex.features.track import AnalysedTrack
from coverindex.search.confidence.facts import Facts, Overlap
from coverindex.store import Store
from coverindex.store.lyrics import Text
from coverindex.surroundings.lyrics import lyrics_of
from coverindex.text.lyrics import names_a_backing
from coverindex.text.shingles import best_line, beyond_one_line, passages, shingles

#: Written lyrics count as heard if the track's own transcript has so many of their shingles.
_CONFIRMING = 20
_MOST_SHINGLES = 250  # Looking up more would take time, and change no verdict.


def with_words(facts: Facts, store: Store, query: AnalysedTrack | None, node: int) -> Facts:
    """`node` stands for the `query`, which has the stored words only if it is that whole track."""
    if not store.lyrics.any():
        return facts
    outsider = None if query is None or _is_stored(store, query, node) else node
    own = _written(query) if query and outsider is not None else []
    remembered = lru_cache(256)

    @remembered
    def texts(recording: int) -> list[Text]:
        return own if recording == outsider else _confirmed(store.lyrics.of(recording))

    @remembered
    def partners(recording: int) -> Set[int]:
        if recording == outsider:
            return set().union(*(store.lyrics.partners_of(it.shingles) for it in own)) - {node}
        return store.lyrics.partners(recording)

    @remembered
    def overlaps(a: int, b: int) -> list[Overlap]:
        # A ripper may give a whole album one text, and a speaker may open each of its tracks.
        if b not in partners(a) or store.lyrics.are_on_one_album(a, b):
            return []
        # Copies are many, and need no words.
        if (edge := store.edges.get(a, b)) and edge.is_same_performance:
            return []
        found = (_overlap(store, *sorted(two)) for two in product(texts(a), texts(b)))
        return [overlap for overlap in found if overlap.passages]

    return replace(facts, partners=partners, overlaps=overlaps)


def _is_stored(store: Store, query: AnalysedTrack, node: int) -> bool:
    if query.digest:
        return query.digest == store.recordings.digest(node)
    return query.features.duration == store.recordings.duration(node)


def _written(query: AnalysedTrack) -> list[Text]:
    """The lyrics of a whole file that is not in the library."""
    if not (query.path and query.digest and query.info):
        return []
    if names_a_backing(query.title, query.info.album, *query.path.split("/")[-2:]):
        return []
    return [Text(lines, shingles(lines)) for lines in query.runner(lyrics_of, query.path)]


def _confirmed(texts: list[Text]) -> list[Text]:
    heard = {shingle for text in texts if text.is_heard for shingle in text.shingles}

    def is_sung(text: Text) -> bool:
        return beyond_one_line(list(map(len, passages(text.shingles, heard)))) >= _CONFIRMING

    return [text._replace(is_heard=text.is_heard or is_sung(text)) for text in texts]


def _overlap(store: Store, one: Text, other: Text) -> Overlap:
    shared = filter(set(other.shingles).__contains__, one.shingles)
    holders = store.lyrics.holders(islice(shared, _MOST_SHINGLES))
    return Overlap(
        [[holders[it] for it in passage] for passage in passages(one.shingles, holders)],
        one.is_heard and other.is_heard,
        best_line(f"{one.lines}\n{other.lines}", holders.keys()),
    )
