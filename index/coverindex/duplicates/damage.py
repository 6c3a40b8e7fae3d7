"""Whether two tracks that fail `verify` are duplicates all the same, of which one is damaged.

No limit is loosened for this, since another mix differs no more than a damaged copy does. The
damage is taken out instead, and what is left must pass as any duplicate does.

- Skips and holes are bridged. Skips may add up to what any duplicate may lack. A longer gap is an
  edit, unless the decoder finds the file broken at that very place.
- Clicks, clipping, and a dead or inverted channel are absent from `features.limited`.

Holes and limited fingerprints need the files. They are read once, and only for a pair whose stored
fingerprints are far more alike than those of a cover.
"""

from collections.abc import Callable

import numpy as np

from coverindex.duplicates import tunables
from coverindex.duplicates.spectrogram import Spectrogram, correlation, span
from coverindex.duplicates.timemap import SAME_SPEED, TimeMap
from coverindex.duplicates.variants import tunables as variants
from coverindex.duplicates.variants.alignment import align
from coverindex.duplicates.variants.speed import probe
from coverindex.duplicates.verify import SameRecording, agree, covered, shared_sound
from coverindex.errors import AudioError
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.limited import LimitedFingerprints
from coverindex.features.track import AnalysedTrack, Arrays


def damaged_copy(query: AnalysedTrack, other: AnalysedTrack) -> SameRecording | None:
    """The two as duplicates, or None if they are not, or a file that would show it is away."""
    one, another = (Spectrogram.of(it.features.fingerprint) for it in (query, other))
    # One order for both directions, so that they cannot disagree.
    if _order(other, another) < _order(query, one):
        found = damaged_copy(other, query)
        return found and SameRecording(found.relation, found.match_span, found.query_span)
    if len(one.sound) < max(
        tunables.MIN_SOUND_FRAMES, variants.MIN_SOURCE_SHARE * len(another.sound)
    ):
        return None
    try:
        where = _across_gaps(one, another, lambda: _read(query)["holes"] / FRAME_SECONDS)
        if where is None and _is_suspect(one, another):
            where = _when_limited(_read(query), _read(other))
    except AudioError:
        return None
    if where is None:
        return None
    spans = span(where.frames, query.features.duration), span(where.places, other.features.duration)
    return SameRecording("duplicate", *spans)


def _order(track: AnalysedTrack, spectrogram: Spectrogram) -> tuple[int, bytes]:
    return len(spectrogram.sound), track.features.fingerprint.tobytes()


def _read(track: AnalysedTrack) -> Arrays:
    if track.digest is None:
        raise AudioError("only a whole file or cue track is searched for damage")
    return track.extra(LimitedFingerprints(track.digest))


def _across_gaps(
    copy: Spectrogram, source: Spectrogram, read_holes: Callable[[], np.ndarray]
) -> TimeMap | None:
    """The map of a copy that lacks some stretches. Holes are rows of its (from, to) frames."""
    if len(copy.sound) < 2 * variants.PROBE_FRAMES:
        return None
    ours, theirs = (it.cut(0, 2 * variants.NEARBY_FRAMES).power for it in (copy, source))
    if probe(ours, theirs, [SAME_SPEED])[0] < tunables.SUSPECT_PROBE_LIKENESS:
        return None
    anchor = copy.sound[0], source.sound[0]
    aligned, _, cuts = align(copy.power, source.power, SAME_SPEED, anchor, only_skips=True)
    longest = np.diff([0, *cuts, len(copy)]).max()
    if not cuts or abs(aligned.speed.tempo - 1) * longest > variants.MIN_DRIFT_FRAMES:
        return None
    where, holes = TimeMap(aligned.frames, aligned.places), np.zeros((0, 2))
    skipped = np.diff(where.places, prepend=0)[cuts] - 1
    if skipped.sum() > tunables.MISSING_SOUND[0]:
        holes = read_holes()
        if skipped[~_near(np.array(cuts), holes)].sum() > tunables.MISSING_SOUND[0]:
            return None

    where = where[(where.places > -0.5) & (where.places < len(source) - 0.5)]
    gaps = np.vstack([holes, np.column_stack([cuts, cuts])])
    if not agree(copy, source, where[~_near(where.frames, gaps)]):
        return None
    bridged = np.arange(where.places[0], where.places[-1] + 0.5)
    # Only each track's own positions count here, so the two need not pair up.
    is_whole = all(covered(copy, source, TimeMap(where.frames, bridged)))
    return where[copy.within(tunables.INAUDIBLE_DB)[where.frames]] if is_whole else None


def _near(frames: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Which frames lie in or beside one of the rows of (from, to)."""
    margin = variants.SPLICE_FRAMES
    return np.asarray(((gaps[:, :1] - margin <= frames) & (frames <= gaps[:, 1:] + margin)).any(0))


def _is_suspect(less: Spectrogram, more: Spectrogram) -> bool:
    return bool(
        len(less.sound) > tunables.SUSPECT_SOUND_RATIO * len(more.sound)
        and correlation(less, more).max() > tunables.SUSPECT_CORRELATION
    )


def _when_limited(one: Arrays, another: Arrays) -> TimeMap | None:
    """The map of duplicates: every channel that is alive in both agrees, or a mono mix does."""
    ours, theirs = _live_channels(one), _live_channels(another)
    ways = [
        [(ours[side], theirs[side ^ swap]) for side in ours if side ^ swap in theirs]
        for swap in (0, 1)
    ]
    if not (ours and theirs):
        ways = [[(_spectrogram(one["mix"]), _spectrogram(another["mix"]))]]
    for pairs in filter(None, ways):
        maps = [found[0] for pair in pairs if (found := shared_sound(*pair)) and found[1]]
        if len(maps) == len(pairs):
            return max(maps, key=len)
    return None


def _live_channels(limited: Arrays) -> dict[int, Spectrogram]:
    channels = [_spectrogram(row) for row in limited["channels"]]
    least = max((it.loud for it in channels), default=0) - tunables.DEAD_DB
    return {side: it for side, it in enumerate(channels) if it.loud > least}


def _spectrogram(limited: np.ndarray) -> Spectrogram:
    return Spectrogram.of(limited, tunables.LIMITED_SENSITIVITY)
