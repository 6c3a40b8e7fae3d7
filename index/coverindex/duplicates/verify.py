"""Whether two tracks are the same performance, in whole or in part.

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
each with sound that the other lacks, are neither duplicate nor excerpt. `damage`
takes a second look at the pairs that fail here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.align.paths import Span
from coverindex.duplicates import tunables
from coverindex.duplicates.residual import residual
from coverindex.duplicates.spectrogram import Spectrogram, correlation, span
from coverindex.duplicates.timemap import TimeMap
from coverindex.duplicates.tunables import EDGE_FRAMES, MIN_SOUND_FRAMES, PASSAGE_FRAMES, SILENT_DB
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import Features


@dataclass(frozen=True)
class SameRecording:
    """The relation, and the (from, to) seconds of the shared sound in each track."""

    relation: Literal["duplicate", "excerpt"]
    query_span: Span
    match_span: Span


def same_recording(
    query: Features, other: Features, path: np.ndarray | None = None
) -> SameRecording | None:
    """How the two are one performance, or None if they are not, or it cannot be shown.

    The offset comes from the fingerprints. That of `path`, an alignment in rows of (query time,
    other time), is tried as well.
    """
    one, another = Spectrogram.of(query.fingerprint), Spectrogram.of(other.fingerprint)
    if (shared := shared_sound(one, another, path)) is None:
        return None
    where, is_whole = shared
    spans = span(where.frames, query.duration), span(where.places, other.duration)
    return SameRecording("duplicate" if is_whole else "excerpt", *spans)


def shared_sound(
    one: Spectrogram, another: Spectrogram, path: np.ndarray | None = None
) -> tuple[TimeMap, bool] | None:
    """Where the two are one performance, and whether that is all of both."""
    if min(len(one.sound), len(another.sound)) < MIN_SOUND_FRAMES:
        return None
    scores = correlation(one, another)
    if scores.max() < tunables.MIN_CORRELATION / 2:
        return None
    found = _overlap(one, another, scores, path)
    is_whole = found is not None and all(covered(one, another, found))
    if not is_whole and (pieces := _by_pieces(one, another) or _reversed(_by_pieces(another, one))):
        return pieces, True
    return None if found is None else (found, is_whole)


def _reversed(where: TimeMap | None) -> TimeMap | None:
    if where is None:
        return None
    frames = np.rint(where.places).astype(int)
    return TimeMap(frames, where.frames + frames - where.places)


def _overlap(
    one: Spectrogram, another: Spectrogram, scores: np.ndarray, path: np.ndarray | None = None
) -> TimeMap | None:
    """Where one of the two lies wholly within the other, and agrees with it."""
    own, theirs = (np.flatnonzero(it.within(tunables.INAUDIBLE_DB)) for it in (one, another))
    for offset in _offsets(scores, len(another), path):
        starts, ends = ((own[end], theirs[end] - round(offset)) for end in (0, -1))
        frames = np.arange(max(starts), min(ends) + 1)
        where = TimeMap(frames, frames + offset)
        if len(where) < MIN_SOUND_FRAMES or not any(covered(one, another, where)):
            continue
        if agree(one, another, where):
            return where
        middle = _without_crossfades(where, np.ptp(starts), np.ptp(ends))
        if len(middle) < len(where) and agree(one, another, middle):
            return middle
    return None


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


def agree(one: Spectrogram, another: Spectrogram, where: TimeMap) -> bool:
    """Whether the residual along the map is as small as that of a duplicate."""
    where = where[EDGE_FRAMES:-EDGE_FRAMES]
    theirs = np.rint(where.places).astype(int)
    where = where[one.within(SILENT_DB)[where.frames] | another.within(SILENT_DB)[theirs]]
    if len(where) < MIN_SOUND_FRAMES - 2 * EDGE_FRAMES:
        return False
    left = residual(one, another, where)
    broad = left.excess(tunables.TOLERANCE_DB)
    narrow = (_peaks(left.own - left.theirs) - tunables.TOLERANCE_DB).clip(0).mean(axis=1)
    length = min(PASSAGE_FRAMES, len(where))
    window = np.full(length, 1 / length)
    swing = np.ptp(np.percentile(left.gain, [10, 90]))
    return all(
        difference < one.sensitivity * np.interp(swing, tunables.SWINGS_DB, limits)
        for difference, limits in (
            (np.convolve(broad, window, "valid").max(), tunables.BROAD_LIMITS_DB),
            (np.convolve(narrow, window, "valid").max(), tunables.NARROW_LIMITS_DB),
            (narrow.mean(), tunables.MEAN_NARROW_LIMITS_DB),
        )
    )


def _peaks(values: np.ndarray) -> np.ndarray:
    """How far each band stands out from its neighbours, as partials do and codecs' errors don't."""
    half = tunables.MEDIAN_BANDS // 2
    padded = np.pad(values, ((0, 0), (half, half)), "reflect")
    windows = sliding_window_view(padded, tunables.MEDIAN_BANDS, axis=1)
    # In slices, since sorting copies each value nine times.
    slices = (windows[first : first + 4096] for first in range(0, len(values), 4096))
    return np.abs(values - np.concatenate([np.sort(part)[..., half].copy() for part in slices]))


def _without_crossfades(where: TimeMap, before: int, after: int) -> TimeMap:
    """Leave out each end at which a far longer mix goes on, for `before` or `after` frames."""
    if before + after < len(where):
        return where
    fade = int(min(tunables.CROSSFADE[0], tunables.CROSSFADE[1] * len(where)))
    return where[fade * (before > 2 * fade) : len(where) - fade * (after > 2 * fade)]


def covered(one: Spectrogram, another: Spectrogram, where: TimeMap) -> Iterator[bool]:
    """For each track, whether it has next to no sound outside the map."""
    for track, positions in ((one, where.frames), (another, where.places)):
        outside = ~track.near(positions)
        yield all(
            (sound & outside).sum() <= min(frames, share * sound.sum())
            for sound, (frames, share) in (
                (track.within(tunables.FAINT_DB), tunables.MISSING_SOUND),
                (track.within(SILENT_DB), tunables.MISSING_FAINT_SOUND),
            )
        )


def _by_pieces(one: Spectrogram, another: Spectrogram) -> TimeMap | None:
    """A map that makes the two duplicates, although their inner silences differ in length."""
    lowest, highest = tunables.SOUND_RATIO_LIMITS
    if not lowest < len(one.sound) / len(another.sound) < highest:
        return None
    pieces = _pieces(one.sound)
    if not 1 < len(pieces) <= tunables.MAX_PIECES:
        return None
    frames, places, ahead = [], [], another.sound
    for first, last in pieces:
        if len(ahead) < MIN_SOUND_FRAMES:
            return None
        # A piece must come next in the other track, so only that much of it is searched.
        start = max(0, int(ahead[0]) - PASSAGE_FRAMES)
        piece = one.cut(first, last)
        place = another.cut(start, start + len(piece) + 3 * PASSAGE_FRAMES)
        found = _overlap(piece, place, correlation(piece, place))
        if found is None:
            return None
        frames.append(found.frames + first)
        places.append(found.places + start)
        ahead = another.sound[another.sound > round(places[-1][-1]) + EDGE_FRAMES]
    whole = TimeMap(np.concatenate(frames), np.concatenate(places))
    return whole if all(covered(one, another, whole)) else None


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
