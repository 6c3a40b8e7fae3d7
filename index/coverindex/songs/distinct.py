"""A query's matches as a player wants them: each performance once, as its best file."""

from coverindex.grouping.sets import by_key
from coverindex.report.types import Match
from coverindex.songs.best import BestFiles
from coverindex.songs.nearby import performances_among
from coverindex.store import Store


def distinct_matches(
    store: Store, best: BestFiles, path: str, matches: list[Match], top: int | None
) -> list[Match]:
    """The best match of each performance, with the other files that can stand for it in `copies`.

    Where `top` leaves no room for all, the query's own performance gives way to the others.
    """
    by_path = {match["path"]: match for match in matches}
    rank = {path: place for place, path in enumerate(by_path)}
    records = store.files.of_recordings({match["recording"] or 0 for match in matches})
    matched = [file for found in records.values() for file in found if file.path in by_path]
    files = by_key(matched, lambda file: file.recording)
    chosen = []
    own = [file.recording] if (file := store.files.lookup(path)) else []
    for performance in performances_among(store, [*files, *own]):
        members = [file for recording in performance.recordings for file in files[recording]]
        ranked = best.of(performance, files)
        # The query itself may be the whole, and then a clip is all that can be told of it.
        if members and not ranked and by_path[members[0].path].get("part") == "match":
            ranked = sorted(members, key=lambda file: -file.duration)
        if ranked:
            first, *copies = (by_path[file.path] for file in ranked)
            place = min(rank[file.path] for file in members)
            chosen.append((bool(first.get("same_recording")), place, first, copies))
    kept = sorted(sorted(chosen, key=lambda it: it[:2])[:top], key=lambda it: it[1])
    return [{**first, "copies": copies} for *_, first, copies in kept]
