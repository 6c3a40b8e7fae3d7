"""The rules of `coverd check`, on plain data. Side 0 is the arrival, and side 1 the library's file.

People delete a file that they `have` unheard, so that verdict needs the proof that `spare` does.
"""

from collections.abc import Callable, Sequence
from enum import auto
from typing import Literal, NamedTuple

from coverindex.advice.reasons import Standing
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.quality.better import against_deleting, better_side, flaws
from coverindex.quality.conclusions import Assessment
from coverindex.quality.reasons import Code, Reason
from coverindex.search.matches import Match

#: Files with one of these `differences` are two editions, of which a collector may want both.
_EDITIONS = {"mastering", "words"}


class Arrival(Code):
    """How an arrival stands to the library."""

    NOTHING_LIKE_IT = auto()
    ANOTHER_PERFORMANCE = auto()
    HELD_WHOLE = auto()
    HELD_IN_PART = auto()
    HOLDS_A_TRACK = auto()
    IMPROVES = auto()
    SAME_PERFORMANCE = auto()
    NOT_AS_INDEXED = auto()
    IN_A_BIN = auto()
    LEADS_TO_ARRIVAL = auto()
    TOLD_APART = auto()
    ALREADY_INDEXED = auto()
    NOT_ALL_SEARCHED = auto()


class Holding(NamedTuple):
    """A file of the library that holds the whole of the arrival's performance."""

    match: Match
    sound: Assessment
    #: Why it cannot stand for the arrival, however it sounds.
    obstacles: Sequence[Reason] = ()
    #: The video or further tracks that only the arrival has.
    extras: Sequence[Reason] = ()
    #: What else only the arrival has, such as a rating. That is named, and decides nothing.
    belongings: Sequence[Reason] = ()


class Verdict(NamedTuple):
    name: Literal["have", "upgrade", "version", "new"]
    match: Match | None
    why: list[Reason]
    #: For "have", what the arrival has besides its sound, and the library's file lacks.
    belongings: Sequence[Reason] = ()


def judge(matches: Sequence[Match], examine: Callable[[Match], Holding], seconds: float) -> Verdict:
    """The verdict on an arrival of this length. Matches are examined in order, until one serves."""
    held = []
    for match in matches:
        if match.relation in ("identical", "duplicate") or match.part == "query":
            held.append(one := examine(match))
            if not (one.obstacles or one.extras or against_deleting(one.sound, 0)):
                why = flaws(one.sound) if match.relation == "duplicate" else []
                as_good = [Standing.NO_BETTER.of()] * (match.relation != "identical" and not why)
                return Verdict("have", one.match, [_link(match), *why, *as_good], one.belongings)
    copies = [one for one in held if one.match.relation != "excerpt"]
    beaten = [one for one in copies if _is_beaten(one)]
    rivals = [one for one in copies if not (_is_beaten(one) or _is_other_edition(one))]
    if beaten and not rivals:
        one = beaten[0]
        return Verdict("upgrade", one.match, [Arrival.IMPROVES.of(), *_flaws(one), *one.extras])
    if held:
        one = (rivals or held)[0]
        why = [_link(one.match), *(one.obstacles or _flaws(one)), *one.extras]
        return Verdict("version", one.match, why)
    if parts := [match for match in matches if match.part == "match"]:
        return _against_parts(parts, seconds)
    if matches:
        is_other = not matches[0].same_recording
        return Verdict("version", matches[0], [Arrival.ANOTHER_PERFORMANCE.of()] * is_other)
    return Verdict("new", None, [Arrival.NOTHING_LIKE_IT.of()])


def _link(match: Match) -> Reason:
    if match.relation == "excerpt":
        return Arrival.HELD_WHOLE.of(span=match.match_span)
    return (Standing.IDENTICAL if match.relation == "identical" else Arrival.SAME_PERFORMANCE).of()


def _flaws(one: Holding) -> list[Reason]:
    """A passage is compared with a margin, so only what counts for an excerpt says anything."""
    return against_deleting(one.sound, 0) if one.match.part else flaws(one.sound)


def _is_beaten(one: Holding) -> bool:
    if one.obstacles:
        return False
    return better_side(one.sound) == 0 or bool(one.extras and not flaws(one.sound))


def _is_other_edition(one: Holding) -> bool:
    is_undecided = not one.obstacles and better_side(one.sound) is None
    return is_undecided and bool(_EDITIONS.intersection(one.sound.differences))


def _against_parts(parts: list[Match], seconds: float) -> Verdict:
    """A concert, a mix or an uncut album is no better copy of the songs that it holds."""
    spans = sorted(match.query_span for match in parts if match.query_span)
    longest = max(parts, key=lambda match: match.duration or 0.0)
    covered = reached = 0.0
    for start, end in spans:
        covered, reached = covered + max(0.0, end - max(start, reached)), max(reached, end)
    # Clips of one song cover little of it, or much the same passage.
    are_several = covered > max(0.8 * seconds, *(1.2 * (end - start) for start, end in spans))
    if seconds > LONGEST_SONG_SECONDS or are_several:
        return Verdict("version", longest, [Arrival.HOLDS_A_TRACK.of(span=longest.query_span)])
    return Verdict("upgrade", longest, [Arrival.HELD_IN_PART.of(span=longest.query_span)])
