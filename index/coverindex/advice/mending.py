"""The last stage: the files that can go only once a playlist, a link or their lyrics are mended.

The earlier stages call such a file spare. It is not safe to delete, so here it becomes one for
review, and only `coverd tidy` may take it.
"""

from collections.abc import Iterator

from coverindex.advice.albums.roles import AlbumAdvice, AlbumGroup, about_track
from coverindex.advice.copies import CopyGroup, FileAdvice, Removal
from coverindex.advice.losses import dependants
from coverindex.advice.reasons import Hold, Standing, loss_names
from coverindex.quality.reasons import Reason


def name_dependants(group: CopyGroup) -> CopyGroup:
    """Add what depends on each reviewed file to what it would lose."""

    def named(advice: FileAdvice) -> FileAdvice:
        found = dependants(advice.copy, group.files[0].copy) if advice.role == "review" else []
        return advice._replace(why=[*advice.why, *found], lost=(*advice.lost, *found))

    return group._replace(files=list(map(named, group.files)))


def hold_for_mending(
    groups: list[CopyGroup], albums: list[AlbumGroup]
) -> tuple[list[CopyGroup], list[AlbumGroup]]:
    """Give each spare file its `removal`. One track that needs mending holds back its album."""
    files = {one.copy.path: _with_removal(one) for group in groups for one in group.files}
    held = {path: found for path, one in files.items() if (found := list(_unaccepted(one)))}

    def whole(copy: AlbumAdvice) -> AlbumAdvice:
        album, paths = copy.album, [path for path, _ in copy.stand_ins]
        if copy.role == "review":
            paths = [track.path for track in album.tracks]
            if not all(path in files and files[path].role == "spare" for path in paths):
                return copy
            copy = copy._replace(role="spare", why=[Standing.AGREED.of()])
        for path in paths:
            removal = files[path].removal
            files[path] = files[path]._replace(removal=removal and removal._replace(album=paths[0]))
        why = [about_track(held[path][0], album, path) for path in paths if path in held][:1]
        for path in paths if why else ():
            if "album" not in (files[path].accepted or ()):
                held[path] = held.get(path) or [Hold.ALBUM_STAYS.of(album=album.title), *why]
        return AlbumAdvice(album, "review", [*why, Standing.MENDABLE.of()]) if why else copy

    def file(path: str) -> FileAdvice:
        one = files[path]
        if path not in held:
            return one
        lost = (*one.lost, *(reason for reason in held[path] if "track" not in reason.values))
        why = [*held[path], *one.why, Standing.MENDABLE.of()]
        return one._replace(role="review", why=why, stand_in=None, lost=lost)

    albums = [group._replace(copies=list(map(whole, group.copies))) for group in albums]
    return [it._replace(files=[file(one.copy.path) for one in it.files]) for it in groups], albums


def _with_removal(advice: FileAdvice) -> FileAdvice:
    if advice.stand_in is None:
        return advice
    mends = dependants(advice.copy, advice.stand_in)
    why = [one for one in advice.why if one not in mends]
    return advice._replace(removal=Removal(advice.stand_in, why, mends))


def _unaccepted(advice: FileAdvice) -> Iterator[Reason]:
    for mend in advice.removal.mends if advice.removal else ():
        if not set(loss_names([mend])) <= set(advice.accepted or ()):
            yield mend
