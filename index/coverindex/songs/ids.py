"""Which id each song has, given the ids that its recordings have had."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count

from coverindex.songs.performances import Song


def first_id(digest: bytes, attempt: int = 0) -> str:
    """The id of a song that begins with the recording of this digest."""
    return hashlib.blake2b(digest + b"%d" % attempt, digest_size=6).hexdigest()


def assign_ids(
    songs: Sequence[Song], digests: Mapping[int, bytes], held: Mapping[int, str]
) -> list[str]:
    """An id for each song. `held` has the last id of each recording that has had one.

    An id goes to the song in which most performances have had it, and a song takes the id that
    most of its performances have had. The recording that was indexed first breaks a tie.
    """
    claims = []
    for number, song in enumerate(songs):
        votes, oldest = Counter[str](), dict[str, int]()
        for performance in song:
            had = {it: held.get(it) or first_id(digests[it]) for it in performance.recordings}
            votes.update(set(had.values()))
            for recording, id in had.items():
                oldest[id] = min(recording, oldest.get(id, recording))
        claims += [(-votes[id], oldest[id], number, id) for id in votes]

    ids: dict[int, str] = {}
    taken = set()
    for *_, number, id in sorted(claims):
        if number not in ids and id not in taken:
            ids[number] = id
            taken.add(id)
    for number, song in enumerate(songs):
        if number not in ids:
            digest = digests[min(min(performance.recordings) for performance in song)]
            fresh = (first_id(digest, attempt) for attempt in count())
            ids[number] = next(id for id in fresh if id not in taken)
            taken.add(ids[number])
    return [ids[number] for number in range(len(songs))]
