"""Whether two tracks are the same recording, in whole or in part.

People delete files on this answer, so likeness is not enough. At one offset, all the sound of
one track must lie within the other, and the two must agree in every passage, not on average.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates.residual import (
    FAINT_DB,
    GONE_DB,
    SILENT_DB,
    Print,
    correlation,
    differences,
)
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import Features


def _frames(seconds: float) -> int:
    return round(seconds / FRAME_SECONDS)


#: Less sound than this proves nothing.
_SHORTEST = _frames(4)
#: Copies correlate above 0.6, and unrelated tracks near 0.1.
_WORTH_A_LOOK = 0.45
_MOST_OFFSETS = 6
#: Frames at a cut hold sound from beyond it, in one track only.
_EDGE = 2
_PASSAGE = _frames(4.5)

# Limits on `differences`, in decibels, for a pair at a steady gain and for one whose gain swings
# by _FULL_SWING_DB. A compressor that works within a frame shifts the balance of its bands too.
_BROAD_LIMITS = (0.3, 1.0)
_NARROW_LIMITS = (0.1, 0.28)
_AVERAGE_NARROW_LIMITS = (0.04, 0.12)
_FULL_SWING_DB = 6.0

# What a duplicate may lack at its ends, as (frames, share of the track): trimming silence
# takes the tail of a fade with it.
_SPARE_SOUND = (_frames(3), 0.1)
_SPARE_FAINT_SOUND = (_frames(20), 0.25)
#: How much of each end of a song a mix may cover with its neighbour.
_CROSSFADE = (_frames(15), 0.15)
_MOST_PIECES = 40


@dataclass(frozen=True)
class SameRecording:
    relation: Literal["duplicate", "excerpt"]
    query_span: Span
    match_span: Span


@dataclass(frozen=True)
class _Overlap:
    """Frames `first` to `last` of one track are those `offset` later in the other."""

    first: int
    last: int
    offset: float

    def reversed(self) -> "_Overlap":
        whole = round(self.offset)
        return _Overlap(self.first + whole, self.last + whole, -self.offset)


def same_recording(
    query: Features, other: Features, path: np.ndarray | None = None
) -> SameRecording | None:
    """How the two are one recording, or None if they are not, or it cannot be shown.

    The offset comes from the fingerprints. That of `path`, an alignment in rows of (query time,
    other time), is tried as well.
    """
    one, another = Print.of(query.fingerprint), Print.of(other.fingerprint)
    if min(one.within(SILENT_DB).sum(), another.within(SILENT_DB).sum()) < _SHORTEST:
        return None
    scores = correlation(one, another)
    if scores.max() < _WORTH_A_LOOK / 2:
        return None
    overlap = _find_overlap(one, another, scores, path)
    overlaps = [overlap] if overlap else []
    if not _is_whole(one, another, overlaps):
        overlaps = (
            _piece_by_piece(one, another)
            or [overlap.reversed() for overlap in _piece_by_piece(another, one)]
            or overlaps
        )
    if not overlaps:
        return None
    head, tail = overlaps[0], overlaps[-1]
    return SameRecording(
        "duplicate" if _is_whole(one, another, overlaps) else "excerpt",
        _span(head.first, tail.last, query),
        _span(head.first + head.offset, tail.last + tail.offset, other),
    )


def _span(first: float, last: float, features: Features) -> Span:
    start, end = np.clip(np.array([first, last]) * FRAME_SECONDS, 0, features.duration).tolist()
    return start, end


def _find_overlap(
    one: Print, another: Print, scores: np.ndarray, path: np.ndarray | None = None
) -> _Overlap | None:
    """Where one of the two lies wholly within the other, and agrees with it."""
    own, theirs = _extent(one), _extent(another)
    for offset in _offsets(scores, len(another), path):
        whole = round(offset)
        overlap = _Overlap(max(own[0], theirs[0] - whole), min(own[1], theirs[1] - whole), offset)
        if overlap.last - overlap.first < _SHORTEST:
            continue
        if not (_is_covered(one, [overlap]) or _is_covered(another, [overlap.reversed()])):
            continue
        if _agree(one, another, overlap):
            return overlap
        middle = _without_crossfades(
            overlap, (own[0], theirs[0] - whole), (own[1], theirs[1] - whole)
        )
        if middle != overlap and _agree(one, another, middle):
            return middle
    return None


def _extent(track: Print) -> tuple[int, int]:
    heard = np.flatnonzero(track.within(GONE_DB))
    return int(heard[0]), int(heard[-1]) + 1


def _offsets(scores: np.ndarray, other_length: int, path: np.ndarray | None) -> Iterator[float]:
    """The likeliest offsets, to a fraction of a frame. Music repeats, so there may be several."""
    before, after = np.roll(scores, 1), np.roll(scores, -1)
    peaks = np.flatnonzero((scores > _WORTH_A_LOOK) & (scores > before) & (scores >= after))
    # A peak that falls between two frames is split over both.
    heights = (scores + np.maximum(before, after) / 2)[peaks]
    chosen = peaks[np.argsort(-heights)[:_MOST_OFFSETS]].tolist()
    if path is not None and len(path):
        aligned = np.median(path[:, 1] - path[:, 0]) / FRAME_SECONDS % len(scores)
        chosen += [peak for peak in peaks[np.abs(peaks - aligned) < 3] if peak not in chosen]
    for peak in chosen:
        curvature = before[peak] - 2 * scores[peak] + after[peak]
        fraction = float((before[peak] - after[peak]) / (2 * curvature))
        yield int(peak) - (len(scores) if peak >= other_length else 0) + fraction


def _agree(one: Print, another: Print, overlap: _Overlap) -> bool:
    frames = np.arange(overlap.first + _EDGE, overlap.last - _EDGE)
    theirs = frames + round(overlap.offset)
    frames = frames[one.within(SILENT_DB)[frames] | another.within(SILENT_DB)[theirs]]
    if len(frames) < _SHORTEST - 2 * _EDGE:
        return False
    window = np.full(min(_PASSAGE, len(frames)), 1 / min(_PASSAGE, len(frames)))
    broad, narrow, gain = differences(one, another, frames, overlap.offset)
    swing = np.ptp(np.percentile(gain, [10, 90]))
    return all(
        difference < np.interp(swing, (1, _FULL_SWING_DB), limits)
        for difference, limits in (
            (np.convolve(broad, window, "valid").max(), _BROAD_LIMITS),
            (np.convolve(narrow, window, "valid").max(), _NARROW_LIMITS),
            (narrow.mean(), _AVERAGE_NARROW_LIMITS),
        )
    )


def _without_crossfades(
    overlap: _Overlap, starts: tuple[int, int], ends: tuple[int, int]
) -> _Overlap:
    """Leave out each end beyond which the other track goes on, if that one is a longer mix."""
    length = overlap.last - overlap.first
    if max(ends) - min(starts) < 2 * length:
        return overlap
    fade = int(min(_CROSSFADE[0], _CROSSFADE[1] * length))
    return _Overlap(
        overlap.first + (fade if overlap.first - min(starts) > 2 * fade else 0),
        overlap.last - (fade if max(ends) - overlap.last > 2 * fade else 0),
        overlap.offset,
    )


def _is_whole(one: Print, another: Print, overlaps: list[_Overlap]) -> bool:
    return _is_covered(one, overlaps) and _is_covered(another, [o.reversed() for o in overlaps])


def _is_covered(track: Print, overlaps: list[_Overlap]) -> bool:
    """Whether the track has next to no sound outside the overlaps."""
    outside = np.ones(len(track), bool)
    for overlap in overlaps:
        outside[max(0, overlap.first - 1) : overlap.last + 1] = False
    for decibels, (frames, share) in ((FAINT_DB, _SPARE_SOUND), (SILENT_DB, _SPARE_FAINT_SOUND)):
        sound = track.within(decibels)
        if (sound & outside).sum() > min(frames, share * sound.sum()):
            return False
    return True


def _piece_by_piece(one: Print, another: Print) -> list[_Overlap]:
    """Overlaps that make the two duplicates, although their inner silences differ in length."""
    sound = np.flatnonzero(one.within(SILENT_DB))
    if not 0.9 < len(sound) / another.within(SILENT_DB).sum() < 1.1:
        return []
    pieces = _pieces(sound)
    if not 1 < len(pieces) <= _MOST_PIECES:
        return []
    overlaps: list[_Overlap] = []
    theirs = np.flatnonzero(another.within(SILENT_DB))
    reached = 0
    for first, last in pieces:
        # A piece must come next in the other track, so only that much of it is searched.
        ahead = theirs[theirs >= reached]
        if len(ahead) < _SHORTEST:
            return []
        start = max(0, int(ahead[0]) - _PASSAGE)
        piece, place = one.cut(first, last), another.cut(start, start + last - first + 3 * _PASSAGE)
        found = _find_overlap(piece, place, correlation(piece, place))
        if found is None:
            return []
        overlaps.append(
            _Overlap(found.first + first, found.last + first, found.offset + start - first)
        )
        reached = overlaps[-1].reversed().last + _EDGE
    return overlaps if _is_whole(one, another, overlaps) else []


def _pieces(sound: np.ndarray) -> list[tuple[int, int]]:
    """Runs of the frames `sound`; one too short to be judged stays with its neighbour."""
    pieces = []
    first = int(sound[0])
    for gap in np.flatnonzero(np.diff(sound) > 1).tolist():
        if sound[gap] - first >= 2 * _SHORTEST and sound[-1] - sound[gap + 1] >= 2 * _SHORTEST:
            pieces.append((first, int(sound[gap]) + 1))
            first = int(sound[gap + 1])
    return [*pieces, (first, int(sound[-1]) + 1)]
