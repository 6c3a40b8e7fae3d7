"""Choose one copy of each album, and let another go only if the whole of it can."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import reduce

from coverindex.grouping.albums import Album, Track, are_one_album
from coverindex.grouping.choice import Choice, Judge
from coverindex.grouping.disk import Copy

#: Why the first file cannot go if the second stays, as phrases about the first.
Obstacles = Callable[[Copy, Copy], list[str]]


@dataclass(frozen=True)
class AlbumAdvice:
    """`role` is "keep", "spare", "review", "link", "cue" or "offline", as for a file."""

    album: Album
    role: str
    why: str = ""
    #: For a spare copy, the file that stands for each of its paths.
    replacements: dict[str, Copy] = field(default_factory=dict)


@dataclass(frozen=True)
class AlbumGroup:
    """The copies of one album, the one to keep first."""

    copies: list[AlbumAdvice]
    reason: str


class AlbumAdviser:
    """`comparable` says whether two files were verified against each other."""

    def __init__(
        self, judge: Judge, obstacles: Obstacles, comparable: Callable[[Copy, Copy], bool]
    ) -> None:
        self._judge, self._obstacles, self._comparable = judge, obstacles, comparable

    def advise(self, albums: list[Album]) -> AlbumGroup:
        """Advice on the copies of one album."""
        albums = sorted(albums, key=lambda album: (-len(album.tracks), album.tracks[0].path))
        kept = reduce(lambda one, other: self._choose(one, other)[0], albums)
        advice = [AlbumAdvice(kept, "keep")]
        reasons: dict[str | None, None] = {}
        for album in albums:
            if album is not kept:
                winner, reason = self._choose(kept, album)
                reasons[reason if winner is kept else None] = None
                staying = [one.album for one in advice if one.role in ("keep", "review")]
                options = [
                    self._replace(album, one) for one in staying if are_one_album(album, one)
                ]
                options = options or [AlbumAdvice(album, "review", "holds other tracks")]
                advice.append(next((one for one in options if one.role != "review"), options[0]))
        return AlbumGroup(advice, ", ".join(filter(None, reasons)) or "as good as the others")

    def _choose(self, one: Album, other: Album) -> tuple[Album, str | None]:
        """The better copy, and the reason that decided most of its tracks."""
        measures: dict[str, Callable[[Album], int]] = {
            "available": _is_available,
            "complete": lambda album: len(album.tracks),
        }
        for reason, measure in measures.items():
            if measure(one) != measure(other):
                return max(one, other, key=measure), reason
        choices = [
            (self._judge.choose(track.copy, twin), track.copy)
            for track, twin in self._pairs(one, other)
            if track.copy and twin
        ]
        won: list[list[Choice]] = [[], []]
        for choice, own in choices:
            won[choice.winner is not own].append(choice)
        side = int(_votes(won[1]) > _votes(won[0]))
        winner, loser = (one, other)[side], (one, other)[1 - side]
        # Where the tracks disagree, the copy that can stand for the other is the better.
        if won[1 - side] and self._has_more(loser, winner) and not self._has_more(winner, loser):
            winner, side = loser, 1 - side
        reasons = [choice.reason for choice in won[side] if choice.reason]
        return winner, max(reasons, key=reasons.count, default=None)

    def _pairs(self, album: Album, other: Album) -> Iterator[tuple[Track, Copy | None]]:
        """Each track, with the file of `other` that it was verified against."""
        theirs: dict[Hashable, list[Copy]] = defaultdict(list)
        for track in other.tracks:
            theirs[track.song] += [track.copy] if track.copy else []
        for track in album.tracks:
            own, twins = track.copy, theirs[track.song]
            twin = next((one for one in twins if own and self._comparable(own, one)), None)
            if twin:
                twins.remove(twin)
            yield track, twin

    def _has_more(self, album: Album, other: Album) -> bool:
        pairs = ((track.copy, twin) for track, twin in self._pairs(album, other))
        return any(own and twin and self._judge.losses(own, twin, ()) for own, twin in pairs)

    def _loses(self, going: Album, staying: Album) -> str | None:
        """The first thing that would be lost, as a phrase about `going`."""
        for track, twin in self._pairs(going, staying):
            name = track.path.removeprefix(going.folder + "/")
            if track.copy is None or twin is None:
                return f"holds {name}, which has no duplicate in {staying.folder}"
            for obstacle in self._obstacles(track.copy, twin):
                return f"holds {name}, which {obstacle}"
        return None

    def _replace(self, going: Album, staying: Album) -> AlbumAdvice:
        pairs = [(track.copy, twin) for track, twin in self._pairs(going, staying)]
        if not any(own and own.present for own, _ in pairs):
            return AlbumAdvice(going, "offline", "is not available now")
        if all(own and twin and own.identity == twin.identity for own, twin in pairs):
            return AlbumAdvice(going, "link", f"is the files of {staying.folder} under other names")
        if loss := self._loses(going, staying):
            return AlbumAdvice(going, "review", loss)
        found = f"has no track that {staying.folder} does not have as well or better"
        if any(own and own.file.image for own, _ in pairs):
            return AlbumAdvice(going, "cue", f"{found}, but an image may hold sound outside them")
        if any(own and (own.is_link or own.hard_links > 1) for own, _ in pairs):
            return AlbumAdvice(going, "review", f"{found}, but its files have other names too")
        return AlbumAdvice(
            going, "spare", found, {own.path: twin for own, twin in pairs if own and twin}
        )


def _is_available(album: Album) -> bool:
    return all(t.copy.present and not t.copy.is_discarded for t in album.tracks if t.copy)


def _votes(choices: list[Choice]) -> tuple[int, int]:
    return sum(choice.reason is not None for choice in choices), len(choices)


def group_albums(albums: list[Album]) -> list[list[Album]]:
    """Sort albums into the copies of each. An album that has no other copy is alone."""
    holding: dict[Hashable, list[Album]] = defaultdict(list)
    group_of: dict[Album, list[Album]] = {}
    for album in albums:
        group = group_of[album] = [album]
        for other in dict.fromkeys(other for song in album.songs for other in holding[song]):
            if group_of[other] is not group and are_one_album(album, other):
                group += group_of[other]
                group_of.update(dict.fromkeys(group, group))
        for song in set(album.songs):
            holding[song].append(album)
    return list({id(group): group for group in group_of.values()}.values())
