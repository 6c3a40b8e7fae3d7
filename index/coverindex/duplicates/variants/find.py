"""Whether two tracks are one performance at another speed, or in another edit.

The track with less music is the edit, and the other its source. All the sound of the edit must
come from the source, in sections that agree with it in everything but a few words. So another
singer over the same backing, an instrumental, and a song with the same intro are no variants.
Nor are two edits that each have a section that the other lacks, or a change of key alone.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.align.paths import Span
from coverindex.duplicates.residual import Residual, residual
from coverindex.duplicates.spectrogram import Spectrogram, span
from coverindex.duplicates.timemap import BAND_WIDTH, SAME_SPEED, Speed, TimeMap, decibels
from coverindex.duplicates.tunables import BURIED_DB, EDGE_FRAMES, FAINT_DB, MISSING_SOUND
from coverindex.duplicates.variants import tunables
from coverindex.duplicates.variants.alignment import Alignment, align
from coverindex.duplicates.variants.speed import guesses, probe
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import Features


@dataclass(frozen=True)
class Variant:
    """How the other track differs from the query."""

    #: One or more of "speed", "edit" and "words", in that order.
    differences: tuple[str, ...]
    #: How many times as fast the other track is.
    tempo_ratio: float
    #: How much higher it is. This need not be whole, and is not folded into one octave.
    transpose_semitones: float
    #: Seconds from the first to the last of the shared sound, in each track.
    query_span: Span
    match_span: Span

    def reversed(self) -> "Variant":
        """The same, seen from the other track."""
        tempo, semitones = 1 / self.tempo_ratio, 0.0 - self.transpose_semitones
        return Variant(self.differences, tempo, semitones, self.match_span, self.query_span)


class _Side(NamedTuple):
    """A track, and the part of it around the ranker's alignment: all, unless it is long."""

    track: Spectrogram
    duration: float
    nearby: Spectrogram

    @classmethod
    def of(cls, features: Features, seconds: float) -> "_Side":
        track, length = Spectrogram.of(features.fingerprint), 2 * tunables.NEARBY_FRAMES
        start = max(0, min(round(seconds / FRAME_SECONDS) - length // 2, len(track) - length))
        return cls(track, features.duration, track.cut(start, start + length))


def find_variant(
    query: Features, other: Features, path: np.ndarray, semitones: float, tempo: float
) -> Variant | None:
    """How `other` is a variant of the query's recording, or None if that cannot be shown.

    `path` is the ranker's alignment, in rows of (query seconds, other seconds), `semitones` its
    key shift and `tempo` its ratio. They only say where to start looking. Plain duplicates, and
    features with no fingerprint, give None.
    """
    if not len(path):
        return None
    # One order for both directions, so that they cannot disagree.
    if _order(other) < _order(query):
        found = find_variant(other, query, path[:, ::-1], -semitones, 1 / tempo)
        return found.reversed() if found else None
    middle = path[len(path) // 2]
    one, another = _Side.of(query, middle[0]), _Side.of(other, middle[1])
    speeds = guesses(path, semitones, tempo)
    own, theirs = len(one.track.sound), len(another.track.sound)
    if not speeds or min(own, theirs) < tunables.MIN_SHARED_FRAMES:
        return None
    likeness = probe(one.nearby.power, another.nearby.power, speeds)
    if likeness.max() < tunables.MIN_PROBE_LIKENESS:
        return None
    speed = speeds[likeness.argmax()]
    if own <= theirs * speed.tempo:
        return _edit_of(one, another, speed)
    found = _edit_of(another, one, Speed(1 / speed.tempo, 1 / speed.pitch))
    return found.reversed() if found else None


def _order(features: Features) -> tuple[float, bytes]:
    return features.duration, features.fingerprint.tobytes()


def _edit_of(one: _Side, another: _Side, guess: Speed) -> Variant | None:
    """The variant that `another` is of `one`, if the sound of `one` all comes from it."""
    edit, source = one.track, another.track
    least = tunables.MIN_SOURCE_SHARE * len(source.sound)
    if len(edit.sound) < least * guess.tempo or not (aligned := _aligned(one, another, guess)):
        return None
    where, _, cuts = aligned
    used = source.near(where.places[edit.sound])
    if used[source.sound].sum() < least or _repeats_too_much(edit, source, where):
        return None
    heard = where[edit.within(BURIED_DB)]
    judged = _judged(heard, edit, source, cuts)
    if len(judged) < tunables.MIN_SHARED_FRAMES // 2:
        return None
    if not _agree(left := residual(edit, source, judged)):
        return None
    longest = np.diff([0, *cuts, len(edit)]).max()
    found = {
        "speed": abs(where.speed.tempo - 1) * longest > tunables.MIN_DRIFT_FRAMES,
        "edit": _is_cut(source, aligned, used),
        "words": _has_other_words(left, edit.loud),
    }
    if not (differences := tuple(name for name in found if found[name])):
        return None
    tempo, pitch = where.speed if found["speed"] else SAME_SPEED
    spans = span(heard.frames, one.duration), span(heard.places, another.duration)
    return Variant(differences, tempo, float(12 * np.log2(pitch)), *spans)


def _aligned(edit: _Side, source: _Side, guess: Speed) -> Alignment | None:
    """Align the nearby parts; if they are alike, the whole tracks at the speed that this shows."""
    rough = align(edit.nearby.power, source.nearby.power, guess, (0, 0))
    tempo, likeness = rough.where.speed.tempo, rough.likeness[edit.nearby.sound]
    if not len(likeness) or np.median(likeness) < tunables.MIN_LIKENESS:
        return None
    if not 1 / tunables.FURTHEST_RATIO < tempo < tunables.FURTHEST_RATIO:
        return None
    speed = Speed(tempo, _pitch(edit.nearby, source.nearby, rough))
    is_whole = len(edit.nearby) == len(edit.track) and len(source.nearby) == len(source.track)
    if is_whole and np.abs(np.log(speed) - np.log(guess)).max() <= tunables.SETTLED_RATIO:
        return rough._replace(where=replace(rough.where, speed=speed))
    best = int(rough.likeness.argmax())
    anchor = edit.nearby.start + best, source.nearby.start + rough.where.places[best]
    return align(edit.track.power, source.track.power, speed, anchor)


def _pitch(edit: Spectrogram, source: Spectrogram, alignment: Alignment) -> float:
    """The source's pitch: it follows the tempo, as on tape, or stays, as in a time stretch."""
    tempo, pitch = alignment.where.speed
    bands = np.log(tempo) / BAND_WIDTH
    if abs(bands) > tunables.PLAIN_SHIFT_BANDS:
        return pitch
    alike = alignment.where[alignment.likeness >= tunables.MIN_LIKENESS]
    own, theirs = map(decibels, alike.read(edit, source))
    # A spectrum that moves up gains where it falls with frequency, and loses where it rises.
    gained, falls = (
        it - it.mean(axis=0) - it.mean(axis=1, keepdims=True) + it.mean()
        for it in (theirs - own, -np.gradient(own + theirs, axis=1) / 2)
    )
    shift = np.vdot(gained, falls) / max(np.vdot(falls, falls), 1.0)
    return tempo if abs(shift - bands) < abs(shift) else 1.0


def _repeats_too_much(edit: Spectrogram, source: Spectrogram, where: TimeMap) -> bool:
    """Whether the edit is a loop, or has a repeat in the place of other music of the source."""
    places = np.sort(where.places[edit.within(FAINT_DB)]) * where.speed.tempo
    repeated = (1 - np.minimum(np.diff(places), 1)).sum()
    shorter = max(len(source.sound) * where.speed.tempo - len(edit.sound), 0)
    return bool(
        repeated > min(tunables.MAX_REPEATED_SHARE * len(places), shorter + MISSING_SOUND[0])
    )


def _judged(heard: TimeMap, edit: Spectrogram, source: Spectrogram, cuts: list[int]) -> TimeMap:
    """The part of the map that is clear of cuts and ends, and is no tail that was trimmed."""
    heard = heard[EDGE_FRAMES:-EDGE_FRAMES]
    places = np.rint(heard.places)
    inside = np.minimum(places - source.sound[0], source.sound[-1] - places)
    clear = (inside >= EDGE_FRAMES) | (inside < -EDGE_FRAMES) & edit.within(FAINT_DB)[heard.frames]
    for cut in cuts:
        clear &= np.abs(heard.frames - cut) > tunables.SPLICE_FRAMES
    return heard[clear]


def _agree(left: Residual) -> bool:
    """Whether all that differs is as short, and as rare, as words."""
    excess = left.excess(tunables.TOLERANCE_DB)
    differs = excess > _limit(left, tunables.FRAME_LIMITS_DB)
    passage, share = tunables.PASSAGE_WORDS

    def most_in(frames: int) -> int:
        return int(np.convolve(differs, np.ones(frames, int)).max())

    return bool(
        np.median(excess) <= _limit(left, tunables.TYPICAL_LIMITS_DB)
        and differs.mean() <= tunables.TRACK_WORDS
        and most_in(tunables.LONGEST_WORDS_FRAMES + 1) <= tunables.LONGEST_WORDS_FRAMES
        and most_in(passage) <= share * passage
    )


def _limit(left: Residual, limits: tuple[float, float]) -> float:
    return float(np.interp(left.straddling, (0, 1), limits))


def _is_cut(source: Spectrogram, alignment: Alignment, used: np.ndarray) -> bool:
    """Whether the edit lacks some of the source's sound, or jumps across some."""
    loud, places = source.within(FAINT_DB), alignment.where.places
    jumps = (np.sort(places[[cut - 1, cut]]).clip(0).astype(int) for cut in alignment.cuts)
    return bool((loud & ~used).sum() > MISSING_SOUND[0]) or any(
        loud[first:last].sum() > EDGE_FRAMES for first, last in jumps
    )


def _has_other_words(left: Residual, loud: float) -> bool:
    """Whether a word is muted or replaced. `loud` is the level of the edit's loud passages."""
    around = np.pad(left.gain, tunables.GAIN_FRAMES // 2, "edge")
    dips = np.abs(left.gain - np.median(sliding_window_view(around, tunables.GAIN_FRAMES), axis=1))
    muted = dips > max(tunables.MUTED_DB, tunables.MUTED_DEVIATIONS * float(np.median(dips)))
    replaced = left.excess(tunables.TOLERANCE_DB) > _limit(left, tunables.WORD_LIMITS_DB)
    # Where both tracks start or stop, slight mistiming looks like a word.
    steady = np.abs(np.gradient(left.levels, axis=1)).min(axis=0) < tunables.ABRUPT_DB
    level = np.maximum(left.levels[0], left.levels[1] + np.median(left.gain))
    return bool(((muted | replaced) & steady & (level > loud - tunables.WORD_DEPTH_DB)).any())
