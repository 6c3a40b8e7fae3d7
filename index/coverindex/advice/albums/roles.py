"""Choose one copy of each album, and let another go only if the whole of it can."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from typing import NamedTuple

from coverindex.advice.albums.finding import Album, AlbumTrack, are_one_album
from coverindex.advice.choice import Choice, Judge
from coverindex.advice.copies import MOST_TRIES, Copy, Role
from coverindex.advice.losses import losses
from coverindex.advice.reasons import Hold, Loss, Standing, why_kept
from coverindex.duplicates.tunables import MIN_SOUND_FRAMES
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.quality.reasons import Criterion, Reason
from coverindex.quality.tunables import MISSING_SECONDS

#: Encoding leaves the level of every track within so much of the others. Levelling does not.
BALANCE_DB = 1.0
#: A track that is shorter may have too little sound for the fingerprint.
INTERLUDE_SECONDS = 2 * MIN_SOUND_FRAMES * FRAME_SECONDS

#: Why the first file cannot go if the second stays.
Obstacles = Callable[[Copy, Copy], list[Reason]]


class AlbumAdvice(NamedTuple):
    """One copy of an album. A reason with the value `track` speaks of that track."""

    album: Album
    role: Role
    why: list[Reason]
    #: For a spare copy, the file that stands for each of its paths.
    stand_ins: tuple[tuple[str, Copy], ...] = ()


class AlbumGroup(NamedTuple):
    """The copies of one album, the one to keep first, and what that one won by."""

    copies: list[AlbumAdvice]
    criteria: list[Criterion]


def advise_albums(albums: list[Album], judge: Judge, obstacles: Obstacles) -> AlbumGroup:
    """Advice on the copies of one album."""
    albums = sorted(albums, key=lambda album: (-len(album.tracks), album.tracks[0].path))
    kept = reduce(lambda one, other: _choose(one, other, judge)[0], albums)
    advice, won = [], []
    reviewed: deque[Album] = deque(maxlen=MOST_TRIES)
    for album in albums:
        if album is kept:
            continue
        winner, criterion = _choose(kept, album, judge)
        if winner is kept and criterion:
            won.append(criterion)
        staying = (one for one in (kept, *reviewed) if are_one_album(album, one))
        options = [_replace(album, one, judge, obstacles) for one in staying]
        options = options or [AlbumAdvice(album, "review", [Hold.OTHER_TRACKS.of()])]
        advice.append(next((one for one in options if one.role != "review"), options[0]))
        if advice[-1].role == "review":
            reviewed.append(album)
    criteria = list(dict.fromkeys(won))
    return AlbumGroup([AlbumAdvice(kept, "keep", why_kept(criteria)), *advice], criteria)


def about_track(reason: Reason, album: Album, path: str) -> Reason:
    """A reason of one of an album's tracks, as a reason of the album."""
    return reason._replace(values={**reason.values, "track": path.removeprefix(album.folder + "/")})


def _choose(one: Album, other: Album, judge: Judge) -> tuple[Album, Criterion | None]:
    """The better copy, and the criterion that decided most of its tracks."""
    measures: dict[Criterion, Callable[[Album], int]] = {
        Criterion.AVAILABLE: _is_available,
        Criterion.COMPLETE: lambda album: sum(track.file is not None for track in album.tracks),
    }
    for criterion, measure in measures.items():
        if measure(one) != measure(other):
            return max(one, other, key=measure), criterion

    def has_more(album: Album, rival: Album) -> bool:
        pairs = ((track.copy, twin) for track, twin in _pairs(album, rival, judge))
        lost = (one for own, twin in pairs if own and twin for one in losses(own, twin, judge))
        return any(one.code is not Loss.LISTED for one in lost)

    won: list[list[Choice]] = [[], []]
    for track, twin in _pairs(one, other, judge):
        if track.copy and twin:
            choice = judge.choose(track.copy, twin)
            won[choice.winner is not track.copy].append(choice)
    side = int(_votes(won[1]) > _votes(won[0]))
    winner, loser = (one, other)[side], (one, other)[1 - side]
    # Where the tracks disagree, the copy that can stand for the other is the better.
    is_preferred = any(choice.criterion is Criterion.PREFERRED for choice in won[side])
    if (
        won[1 - side]
        and not is_preferred
        and has_more(loser, winner)
        and not has_more(winner, loser)
    ):
        winner, side = loser, 1 - side
    criteria = [choice.criterion for choice in won[side] if choice.criterion]
    return winner, max(criteria, key=criteria.count, default=None)


def _pairs(album: Album, other: Album, judge: Judge) -> Iterator[tuple[AlbumTrack, Copy | None]]:
    """Each track, with the file of `other` that it was verified against."""
    theirs: dict[Hashable, list[Copy]] = defaultdict(list)
    for track in other.tracks:
        theirs[track.performance] += [track.copy] if track.copy else []
    for track in album.tracks:
        own, twins = track.copy, theirs[track.performance]
        twin = next((one for one in twins if own and judge.comparable(own, one)), None)
        if twin:
            twins.remove(twin)
        yield track, twin


def _replace(going: Album, staying: Album, judge: Judge, obstacles: Obstacles) -> AlbumAdvice:
    tracks = [
        (track, twin)
        for track, twin in _pairs(going, staying, judge)
        if twin or not any(_is_same_interlude(track, one) for one in staying.tracks)
    ]
    pairs = [(track.copy, twin) for track, twin in tracks if track.copy and twin]
    if not any(track.copy and track.copy.present for track in going.tracks):
        return AlbumAdvice(going, "offline", [Standing.OFFLINE.of()])
    if (
        pairs
        and len(pairs) == len(tracks)
        and all(own.identity == twin.identity for own, twin in pairs)
    ):
        return AlbumAdvice(going, "link", [Standing.ALL_TRACKS_LINKED.of(path=staying.folder)])
    for track, twin in tracks:
        alone = [Hold.NO_DUPLICATE.of(path=staying.folder)]
        for reason in obstacles(track.copy, twin) if track.copy and twin else alone:
            return AlbumAdvice(going, "review", [about_track(reason, going, track.path)])
    found = Standing.ALL_TRACKS_HELD.of(path=staying.folder)
    if any(own.file.image for own, _ in pairs):
        return AlbumAdvice(going, "cue", [found, Hold.BETWEEN_TRACKS.of()])
    gains = [judge.assess(own, twin).gain_db for own, twin in pairs]
    if (spread := max(gains, default=0) - min(gains, default=0)) > BALANCE_DB:
        return AlbumAdvice(going, "review", [Loss.BALANCE.of(db=spread)])
    if any(own.is_link or own.hard_links > 1 for own, _ in pairs):
        return AlbumAdvice(going, "review", [Hold.OTHER_NAMES.of()])
    return AlbumAdvice(going, "spare", [found], tuple((own.path, twin) for own, twin in pairs))


def _is_same_interlude(track: AlbumTrack, other: AlbumTrack) -> bool:
    """Whether two tracks fill one place, and are too short to be matched. Both files stay."""
    if not (track.file and other.file and track.position and track.position == other.position):
        return False
    shorter, longer = sorted((track.file.duration, other.file.duration))
    return longer < INTERLUDE_SECONDS and longer - shorter < MISSING_SECONDS


def _is_available(album: Album) -> bool:
    copies = (track.copy for track in album.tracks if track.copy)
    return all(copy.present and copy.is_in_sight and not copy.is_discarded for copy in copies)


def _votes(choices: list[Choice]) -> tuple[int, int]:
    return sum(choice.reason is not None for choice in choices), len(choices)
