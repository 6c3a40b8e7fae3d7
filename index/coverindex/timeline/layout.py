"""From plays and kinds of sound to entries, by rules on plain data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from coverindex.align.paths import Span
from coverindex.search.confidence.tunables import CERTAIN_SCORE
from coverindex.search.matches import Match
from coverindex.timeline import tunables
from coverindex.timeline.entries import Entry
from coverindex.timeline.plays import Play, overlap
from coverindex.timeline.sound import Stretch

#: Gives the moment in a span at which the level dips, if it does.
Lull = Callable[[Span], float | None]
_LONG_PAUSE = 12.0


@dataclass
class Song:
    """The plays of one track that make one entry."""

    plays: list[Play]
    start: float = 0.0
    end: float = 0.0

    @property
    def heard(self) -> Span:
        return min(it.heard[0] for it in self.plays), max(it.heard[1] for it in self.plays)

    @property
    def core(self) -> Span:
        return min(it.core[0] for it in self.plays), max(it.core[1] for it in self.plays)

    @property
    def is_record(self) -> bool:
        """A cover may keep to the record's time for a few bars, or faintly if both use a click.

        Only noise excuses a faint record, and it would leave no certain cover.
        """
        covers = (it.found for it in self.plays if not (it.clear or it.found.is_same_performance))
        is_clean = any(found.score >= CERTAIN_SCORE for found in covers)
        own = sum(it.seconds for it in self.plays if (it.is_firm if is_clean else it.is_record))
        return own >= max(it.seconds for it in self.plays) / 2

    @property
    def best(self) -> Play:
        """The play that its match describes."""
        own = [it for it in self.plays if it.is_record == self.is_record]
        return max(own, key=lambda it: it.strength)

    def entry(self) -> Entry:
        play = self.best
        # The part of the alignment that a blend or a pause cut off is left out of both spans.
        first, last = (min(max(it, self.start), self.end) for it in play.heard)
        slope = (play.places[1] - play.places[0]) / play.seconds
        begin, end = (play.places[0] + slope * (it - play.heard[0]) for it in (first, last))
        found = replace(play.found, query_span=(first, last), match_span=(max(begin, 0), end))
        if not self.is_record:
            found = replace(found, relation="cover")
        return Entry(self.start, self.end, "song", Match.of_file(found, play.file))


def songs(plays: list[Play], stretches: list[Stretch], lull: Lull) -> list[Song]:
    """Which plays are named, and from when to when, in order of time."""
    pauses = [(it.start, it.end) for it in stretches if not it.is_music]
    chosen, now = _without_rivals(_joined(plays, pauses)), stretches[-1].end
    chosen.sort(key=lambda it: it.core)
    for at, song in enumerate(chosen):
        song.start, song.end = song.heard
        if song.is_record:
            last = max(song.plays, key=lambda it: it.heard[1])
            left = last.file.duration - last.places[1]
            song.end += left if left < tunables.FADE_SECONDS else 0
        else:
            earliest = chosen[at - 1].core[1] if at else stretches[0].start
            latest = chosen[at + 1].core[0] if at + 1 < len(chosen) else now
            song.start = -_edge(song, -1, [(-b, -a) for a, b in pauses], -earliest, lull)
            song.end = _edge(song, 1, pauses, latest, lull)
    for one, following in pairwise(chosen):
        if one.end > following.start:
            _part(one, following)
    return [it for it in chosen if it.end > it.start]


def _joined(plays: list[Play], pauses: list[Span]) -> list[Song]:
    found: list[Song] = []
    latest: dict[int, Song] = {}
    for play in sorted(plays, key=lambda it: it.heard):
        song = latest.get(play.file.recording)
        if song and _goes_on(max(song.plays, key=lambda it: it.heard[1]), play, pauses):
            song.plays.append(play)
        else:
            found.append(Song([play]))
            latest[play.file.recording] = found[-1]
    return found


def _goes_on(earlier: Play, later: Play, pauses: list[Span]) -> bool:
    """Whether the later play of a track continues the earlier, and is no second playing."""
    gap, duration = later.heard[0] - earlier.heard[1], later.file.duration
    if earlier.is_settled != later.is_settled:
        return False
    if gap < -min(earlier.seconds, later.seconds) / 2:
        return True
    skipped = later.places[0] - earlier.places[1]
    if earlier.clear and later.clear:
        is_again = skipped < -0.75 * duration
        return not is_again and (gap < tunables.LONGEST_BREAK or abs(skipped - gap) < 0.1 * gap)
    is_paused = any(overlap(it, (earlier.heard[1], later.heard[0])) > 0 for it in pauses)
    # A last chorus may align with the first, so a second playing must also have had the time.
    is_again = skipped < -duration / 2 and later.heard[1] - earlier.heard[0] > duration
    return not (is_paused and is_again) and gap < tunables.OVERRUN


def _without_rivals(found: list[Song]) -> list[Song]:
    """Copies and versions of a song claim the same time, and only the strongest is named."""
    chosen: list[Song] = []
    for song in sorted(found, key=lambda it: (it.best.is_settled, it.best.strength), reverse=True):
        first, last = song.core
        shared = sum(max(overlap(song.core, it.core), 0) for it in chosen)
        if shared < (last - first) / 2:
            chosen.append(song)
    return chosen


def _edge(song: Song, side: int, pauses: list[Span], limit: float, lull: Lull) -> float:
    """The end of a performance, up to `limit`. For its start, `side` is -1 and times are negated.

    An alignment stops short, at a solo or another ending. The end is the pause that lies nearest
    to where the library's version would end; failing that a lull, or else that place.
    """
    play = max(song.plays, key=lambda it: max(side * time for time in it.heard))
    aligned = max(side * time for time in play.heard)
    left = play.file.duration - play.places[1] if side > 0 else play.places[0]
    expected = aligned + min(left * (play.found.tempo_ratio or 1), 2 * tunables.OVERRUN)
    # Contexts blur an alignment's ends, so it may reach into the pause.
    first = aligned - min(tunables.LEAST_WINDOW, play.seconds / 3)
    last = min(expected + tunables.OVERRUN, limit)
    if near := [it for it in pauses if first < it[0] <= last]:
        # A break within a song may pass for a pause, but seldom for a long one.
        edge, over = min(
            near, key=lambda it: abs(it[0] - expected) / min(it[1] - it[0], _LONG_PAUSE) ** 2
        )
        # A last chord passes for noise while it dies away, so the song lasts until the lull.
        dip = lull((edge - _LONG_PAUSE, min(edge + _LONG_PAUSE, over, limit))) if side > 0 else None
        return max(edge, dip or edge)
    span = (first, last) if side > 0 else (-last, -first)
    if (dip := lull(span)) is not None:
        return side * dip
    return limit if limit - expected < tunables.LEAST_WINDOW else expected


def _part(one: Song, following: Song) -> None:
    """Two records overlap where both are clear. A cover yields to a record, or else halfway."""
    if one.is_record and following.is_record:
        middle = (one.core[1] + following.core[0]) / 2
        one.end, following.start = max(one.core[1], middle), min(following.core[0], middle)
    elif one.is_record:
        following.start = one.end
    elif following.is_record:
        one.end = following.start
    else:
        one.end = following.start = (one.end + following.start) / 2


def filled(named: list[Song], stretches: list[Stretch], start: float) -> list[Song | Stretch]:
    """The songs, and the kinds of sound between them, with no hole from `start` to the end.

    A song takes in a gap that is too short for an entry of its own.
    """
    parts: list[Song | Stretch] = []
    reached, now, last = start, stretches[-1].end, None
    for song in [*named, None]:
        until = song.start if song else now
        if until - reached >= tunables.LEAST_ENTRY or (until > reached and not (song or last)):
            parts += _between(stretches, reached, until)
        elif until > reached and last:
            last.end = until
        elif until > reached and song:
            song.start = reached
        if song:
            parts.append(song)
            song.end = min(song.end, now)
            if song.end > reached:
                reached, last = song.end, song
    return parts


def _between(stretches: list[Stretch], start: float, end: float) -> list[Stretch]:
    """The stretches cut to a span. A sliver goes to its neighbour."""
    inside = [it for it in stretches if overlap(it[:2], (start, end)) > 0] or stretches[:1]
    kept = [it for it in inside if overlap(it[:2], (start, end)) >= tunables.LEAST_ENTRY]
    kept = kept or [max(inside, key=lambda it: overlap(it[:2], (start, end)))]
    kept = kept[:1] + [b for a, b in pairwise(kept) if a.is_music != b.is_music]
    edges = [start, *(it.start for it in kept[1:]), end]
    return [Stretch(*span, it.is_music) for span, it in zip(pairwise(edges), kept, strict=True)]
