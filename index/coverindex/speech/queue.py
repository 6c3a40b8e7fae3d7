"""Which recordings wait for a transcript, and in what order."""

from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.songs.links import read_links
from coverindex.store import Store

#: Words could tip a pair whose confidence is below this.
_SURE = 0.9


def waiting(store: Store, model: str) -> list[int]:
    """The songs that have no transcript by this model. Those in doubtful pairs come first.

    Then come those that have no transcript at all. A long recording is not one song, and gets none.
    """
    done = store.lyrics.transcribed()
    songs = [it for it in store.lyrics.audible(LONGEST_SONG_SECONDS) if done.get(it) != model]
    if not songs:
        return []
    doubts = sorted(
        (edge for edge in read_links(store).edges if edge.confidence < _SURE),
        key=lambda edge: edge.confidence,
    )
    first = dict.fromkeys(side for edge in doubts for side in (edge.a, edge.b))
    place = {recording: at for at, recording in enumerate(first)}
    return sorted(songs, key=lambda it: (it in done, place.get(it, len(place))))
