"""Whether two tracks are the same recording, in whole or in part.

People delete files on this answer, so likeness is not enough. At one offset, all the sound of
one track must lie within the other, and the two must agree in every passage, not on average.

1. Cross-correlation of the fingerprints gives the likeliest offsets. It needs no alignment of the
   harmony, so it also works on drums and other toneless audio.
2. One fixed EQ curve, and a gain for each frame, are taken out.
3. What is left must be small in every passage. The limits are wider where the gain shows that a
   compressor was at work.

The fingerprint is mono and coarse. A very quiet or very short difference can pass, as can one
outside its bands or in the mix of the channels. `close` looks for those before a file is spare.
Steady tones, and tracks with under 4 s of sound, are never duplicates. Two tracks that overlap,
each with sound that the other lacks, are neither duplicate nor excerpt.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates import tunables
from coverindex.duplicates.residual import Spectrogram, correlation, residual
from coverindex.duplicates.tunables import EDGE_FRAMES, MIN_SOUND_FRAMES, PASSAGE_FRAMES, SILENT_DB
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import Features


@dataclass(frozen=True)
class SameRecording:
    """The relation, and the (from, to) seconds of the shared sound in each track."""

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
    one, another = Spectrogram.of(query.fingerprint), Spectrogram.of(other.fingerprint)
    if min(one.within(SILENT_DB).sum(), another.within(SILENT_DB).sum()) < MIN_SOUND_FRAMES:
        return None
    scores = correlation(one, another)
    if scores.max() < tunables.MIN_CORRELATION / 2:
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
    one: Spectrogram, another: Spectrogram, scores: np.ndarray, path: np.ndarray | None = None
) -> _Overlap | None:
    """Where one of the two lies wholly within the other, and agrees with it."""
    own, theirs = _extent(one), _extent(another)
    for offset in _offsets(scores, len(another), path):
        whole = round(offset)
        overlap = _Overlap(max(own[0], theirs[0] - whole), min(own[1], theirs[1] - whole), offset)
        if overlap.last - overlap.first < MIN_SOUND_FRAMES:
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


def _extent(track: Spectrogram) -> tuple[int, int]:
    heard = np.flatnonzero(track.within(tunables.INAUDIBLE_DB))
    return int(heard[0]), int(heard[-1]) + 1


def _offsets(scores: np.ndarray, other_length: int, path: np.ndarray | None) -> Iterator[float]:
    """The likeliest offsets, to a fraction of a frame. Music repeats, so there may be several."""
    before, after = np.roll(scores, 1), np.roll(scores, -1)
    peaks = np.flatnonzero(
        (scores > tunables.MIN_CORRELATION) & (scores > before) & (scores >= after)
    )
    # A peak that falls between two frames is split over both.
    heights = (scores + np.maximum(before, after) / 2)[peaks]
    chosen = peaks[np.argsort(-heights)[: tunables.MAX_OFFSETS]].tolist()
    if path is not None and len(path):
        aligned = np.median(path[:, 1] - path[:, 0]) / FRAME_SECONDS % len(scores)
        chosen += [peak for peak in peaks[np.abs(peaks - aligned) < 3] if peak not in chosen]
    for peak in chosen:
        curvature = before[peak] - 2 * scores[peak] + after[peak]
        fraction = float((before[peak] - after[peak]) / (2 * curvature))
        yield int(peak) - (len(scores) if peak >= other_length else 0) + fraction


def _agree(one: Spectrogram, another: Spectrogram, overlap: _Overlap) -> bool:
    frames = np.arange(overlap.first + EDGE_FRAMES, overlap.last - EDGE_FRAMES)
    theirs = frames + round(overlap.offset)
    frames = frames[one.within(SILENT_DB)[frames] | another.within(SILENT_DB)[theirs]]
    if len(frames) < MIN_SOUND_FRAMES - 2 * EDGE_FRAMES:
        return False
    length = min(PASSAGE_FRAMES, len(frames))
    window = np.full(length, 1 / length)
    broad, narrow, gain = residual(one, another, frames, overlap.offset)
    swing = np.ptp(np.percentile(gain, [10, 90]))
    swings = tunables.STEADY_SWING_DB, tunables.COMPRESSED_SWING_DB
    return all(
        difference < np.interp(swing, swings, limits)
        for difference, limits in (
            (np.convolve(broad, window, "valid").max(), tunables.BROAD_LIMITS_DB),
            (np.convolve(narrow, window, "valid").max(), tunables.NARROW_LIMITS_DB),
            (narrow.mean(), tunables.MEAN_NARROW_LIMITS_DB),
        )
    )


def _without_crossfades(
    overlap: _Overlap, starts: tuple[int, int], ends: tuple[int, int]
) -> _Overlap:
    """Leave out each end beyond which the other track goes on, if that one is a longer mix."""
    length = overlap.last - overlap.first
    if max(ends) - min(starts) < 2 * length:
        return overlap
    fade = int(min(tunables.CROSSFADE[0], tunables.CROSSFADE[1] * length))
    return _Overlap(
        overlap.first + (fade if overlap.first - min(starts) > 2 * fade else 0),
        overlap.last - (fade if max(ends) - overlap.last > 2 * fade else 0),
        overlap.offset,
    )


def _is_whole(one: Spectrogram, another: Spectrogram, overlaps: list[_Overlap]) -> bool:
    return _is_covered(one, overlaps) and _is_covered(another, [o.reversed() for o in overlaps])


def _is_covered(track: Spectrogram, overlaps: list[_Overlap]) -> bool:
    """Whether the track has next to no sound outside the overlaps."""
    outside = np.ones(len(track), bool)
    for overlap in overlaps:
        outside[max(0, overlap.first - 1) : overlap.last + 1] = False
    for decibels, (frames, share) in (
        (tunables.FAINT_DB, tunables.MISSING_SOUND),
        (SILENT_DB, tunables.MISSING_FAINT_SOUND),
    ):
        sound = track.within(decibels)
        if (sound & outside).sum() > min(frames, share * sound.sum()):
            return False
    return True


def _piece_by_piece(one: Spectrogram, another: Spectrogram) -> list[_Overlap]:
    """Overlaps that make the two duplicates, although their inner silences differ in length."""
    sound = np.flatnonzero(one.within(SILENT_DB))
    lowest, highest = tunables.SOUND_RATIO_LIMITS
    if not lowest < len(sound) / another.within(SILENT_DB).sum() < highest:
        return []
    pieces = _pieces(sound)
    if not 1 < len(pieces) <= tunables.MAX_PIECES:
        return []
    overlaps: list[_Overlap] = []
    theirs = np.flatnonzero(another.within(SILENT_DB))
    reached = 0
    for first, last in pieces:
        # A piece must come next in the other track, so only that much of it is searched.
        ahead = theirs[theirs >= reached]
        if len(ahead) < MIN_SOUND_FRAMES:
            return []
        start = max(0, int(ahead[0]) - PASSAGE_FRAMES)
        piece, place = (
            one.cut(first, last),
            another.cut(start, start + last - first + 3 * PASSAGE_FRAMES),
        )
        found = _find_overlap(piece, place, correlation(piece, place))
        if found is None:
            return []
        overlaps.append(
            _Overlap(found.first + first, found.last + first, found.offset + start - first)
        )
        reached = overlaps[-1].reversed().last + EDGE_FRAMES
    return overlaps if _is_whole(one, another, overlaps) else []


def _pieces(sound: np.ndarray) -> list[tuple[int, int]]:
    """Runs of the frames `sound`; one too short to be judged stays with its neighbour."""
    pieces = []
    first = int(sound[0])
    for gap in np.flatnonzero(np.diff(sound) > 1).tolist():
        if (
            sound[gap] - first >= 2 * MIN_SOUND_FRAMES
            and sound[-1] - sound[gap + 1] >= 2 * MIN_SOUND_FRAMES
        ):
            pieces.append((first, int(sound[gap]) + 1))
            first = int(sound[gap + 1])
    return [*pieces, (first, int(sound[-1]) + 1)]
