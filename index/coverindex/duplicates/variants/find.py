"""Whether two tracks are one recording at another speed, or in another edit.

The track with less music is the edit, and the other its source. All the sound of the edit must
come from the source, in sections that agree with it in everything but a few words. So another
singer over the same backing, an instrumental, and a song with the same intro are no variants.
Nor are two edits that each have a section that the other lacks, or a change of key alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coverindex.align.paths import Span
from coverindex.duplicates.residual import Spectrogram
from coverindex.duplicates.tunables import (
    BURIED_DB,
    EDGE_FRAMES,
    FAINT_DB,
    MISSING_SOUND,
    SILENT_DB,
)
from coverindex.duplicates.variants import tunables
from coverindex.duplicates.variants.alignment import Alignment, align
from coverindex.duplicates.variants.levels import BAND_WIDTH, band_power, sample
from coverindex.duplicates.variants.residual import Residual, residual, small_shift
from coverindex.duplicates.variants.speed import Speed, guesses, probe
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
    start: int
    nearby: np.ndarray

    @classmethod
    def of(cls, features: Features, seconds: float) -> "_Side":
        track, length = Spectrogram.of(features.fingerprint), 2 * tunables.NEARBY_FRAMES
        start = max(0, min(round(seconds / FRAME_SECONDS) - length // 2, len(track) - length))
        return cls(track, features.duration, start, band_power(track.cut(start, start + length)))

    def sound_frames(self) -> int:
        return int(self.track.within(SILENT_DB).sum())

    def span(self, frames: np.ndarray) -> Span:
        edges = np.array([frames.min(), frames.max() + 1]) * FRAME_SECONDS
        start, end = edges.clip(0, self.duration).tolist()
        return start, end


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
    if not speeds or min(one.sound_frames(), another.sound_frames()) < tunables.MIN_SHARED_FRAMES:
        return None
    likeness = probe(one.nearby, another.nearby, speeds)
    if likeness.max() < tunables.MIN_PROBE_LIKENESS:
        return None
    speed = speeds[likeness.argmax()]
    if one.sound_frames() <= another.sound_frames() * speed.tempo:
        return _edit_of(one, another, speed)
    found = _edit_of(another, one, speed.inverse())
    return found.reversed() if found else None


def _order(features: Features) -> tuple[float, bytes]:
    return features.duration, features.fingerprint.tobytes()


def _edit_of(edit: _Side, source: _Side, speed: Speed) -> Variant | None:
    """The variant that `source` is of `edit`, if the edit's sound all comes from it."""
    if edit.sound_frames() < tunables.MIN_SOURCE_SHARE * source.sound_frames() * speed.tempo:
        return None
    rough = align(edit.nearby, source.nearby, speed, (0, 0))
    if not _is_alike(rough, edit.track.cut(edit.start, edit.start + len(edit.nearby))):
        return None
    own, theirs = band_power(edit.track), band_power(source.track)
    alignment, pitch = rough, _pitch(edit, source, rough, speed)
    is_whole = len(own) + len(theirs) == len(edit.nearby) + len(source.nearby)
    if (
        not is_whole
        or np.abs(np.log([rough.tempo, pitch]) - np.log(speed)).max() > tunables.SETTLED_RATIO
    ):
        best = int(rough.likeness.argmax())
        anchor = edit.start + best, source.start + rough.positions[best]
        alignment = align(own, theirs, Speed(rough.tempo, pitch), anchor)
        pitch = 1.0 if pitch == 1 else alignment.tempo

    heard = np.flatnonzero(edit.track.within(BURIED_DB))
    used = _used(source.track, alignment.positions[edit.track.within(SILENT_DB)])
    if used.sum() < tunables.MIN_SOURCE_SHARE * source.sound_frames():
        return None
    if _repeats_too_much(edit, source, alignment):
        return None
    frames = _judged(heard, edit.track, source.track, alignment)
    if len(frames) < tunables.MIN_SHARED_FRAMES // 2:
        return None
    left = residual(*_rows(own, theirs, alignment, frames), pitch, edit.track.loud)
    if not _agree(left):
        return None
    found = {
        "speed": _drifts(alignment),
        "edit": _is_cut(source.track, alignment, used),
        "words": _has_other_words(left),
    }
    if not any(found.values()):
        return None
    tempo, pitch = (alignment.tempo, pitch) if found["speed"] else (1.0, 1.0)
    return Variant(
        tuple(name for name in found if found[name]),
        tempo,
        float(12 * np.log2(pitch)),
        edit.span(heard),
        source.span(alignment.positions[heard]),
    )


def _is_alike(alignment: Alignment, edit: Spectrogram) -> bool:
    likeness = alignment.likeness[edit.within(SILENT_DB)]
    return (
        len(likeness) > 0
        and np.median(likeness) >= tunables.MIN_LIKENESS
        and 1 / tunables.FURTHEST_RATIO < alignment.tempo < tunables.FURTHEST_RATIO
    )


def _pitch(edit: _Side, source: _Side, alignment: Alignment, guess: Speed) -> float:
    """The source's pitch: it follows the tempo, as on tape, or stays, as in a time stretch."""
    bands = np.log(alignment.tempo) / BAND_WIDTH
    if abs(bands) > tunables.PLAIN_SHIFT_BANDS:
        return 1.0 if guess.pitch == 1 else alignment.tempo
    frames = np.flatnonzero(alignment.likeness >= tunables.MIN_LIKENESS)
    shift = small_shift(*_rows(edit.nearby, source.nearby, alignment, frames))
    return alignment.tempo if abs(shift - bands) < abs(shift) else 1.0


def _rows(
    edit: np.ndarray, source: np.ndarray, alignment: Alignment, frames: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The band power of the edit's `frames`, and that of their places in the source."""
    return (
        sample(edit, frames, alignment.tempo),
        sample(source, alignment.positions[frames], 1 / alignment.tempo),
    )


def _used(source: Spectrogram, positions: np.ndarray) -> np.ndarray:
    """Which of the source's frames of sound lie at, or next to, one of `positions`."""
    used = np.zeros(len(source), bool)
    used[(np.rint(positions).astype(int)[:, None] + [-1, 0, 1]).clip(0, len(source) - 1)] = True
    return np.asarray(used & source.within(SILENT_DB))


def _repeats_too_much(edit: _Side, source: _Side, alignment: Alignment) -> bool:
    """Whether the edit is a loop, or has a repeat in the place of other music of the source."""
    places = np.sort(alignment.positions[edit.track.within(FAINT_DB)]) * alignment.tempo
    repeated = (1 - np.minimum(np.diff(places), 1)).sum()
    shorter = max(source.sound_frames() * alignment.tempo - edit.sound_frames(), 0)
    return bool(
        repeated > min(tunables.MAX_REPEATED_SHARE * len(places), shorter + MISSING_SOUND[0])
    )


def _judged(
    heard: np.ndarray, edit: Spectrogram, source: Spectrogram, alignment: Alignment
) -> np.ndarray:
    """Those of the frames `heard` that are clear of cuts and ends, and no tail that was trimmed."""
    places = np.rint(alignment.positions).astype(int)
    sound = np.flatnonzero(source.within(SILENT_DB))
    inside = (places >= sound[0] + EDGE_FRAMES) & (places <= sound[-1] - EDGE_FRAMES)
    beyond = (places < sound[0] - EDGE_FRAMES) | (places > sound[-1] + EDGE_FRAMES)
    clear = inside | (beyond & edit.within(FAINT_DB))
    for cut in alignment.cuts:
        clear[max(cut - tunables.SPLICE_FRAMES, 0) : cut + tunables.SPLICE_FRAMES + 1] = False
    heard = heard[EDGE_FRAMES:-EDGE_FRAMES]
    return np.asarray(heard[clear[heard]])


def _agree(left: Residual) -> bool:
    """Whether all that differs is as short, and as rare, as words."""
    differs = left.excess > left.limit(tunables.FRAME_LIMITS_DB)
    passage, share = tunables.PASSAGE_WORDS

    def most_in(frames: int) -> int:
        return int(np.convolve(differs, np.ones(frames, int)).max())

    return bool(
        np.median(left.excess) <= left.limit(tunables.TYPICAL_LIMITS_DB)
        and differs.mean() <= tunables.TRACK_WORDS
        and most_in(tunables.LONGEST_WORDS_FRAMES + 1) <= tunables.LONGEST_WORDS_FRAMES
        and most_in(passage) <= share * passage
    )


def _drifts(alignment: Alignment) -> bool:
    longest = np.diff([0, *alignment.cuts, len(alignment.positions)]).max()
    return bool(abs(alignment.tempo - 1) * longest > tunables.MIN_DRIFT_FRAMES)


def _is_cut(source: Spectrogram, alignment: Alignment, used: np.ndarray) -> bool:
    """Whether the edit lacks some of the source's sound, or jumps across some."""
    loud = source.within(FAINT_DB)
    jumps = (
        np.sort(alignment.positions[[cut - 1, cut]]).clip(0).astype(int) for cut in alignment.cuts
    )
    return bool((loud & ~used).sum() > MISSING_SOUND[0]) or any(
        loud[first:last].sum() > EDGE_FRAMES for first, last in jumps
    )


def _has_other_words(left: Residual) -> bool:
    around = np.pad(left.gain, tunables.GAIN_FRAMES // 2, "edge")
    dips = np.abs(left.gain - np.median(sliding_window_view(around, tunables.GAIN_FRAMES), axis=1))
    muted = dips > max(tunables.MUTED_DB, tunables.MUTED_DEVIATIONS * float(np.median(dips)))
    replaced = left.excess > left.limit(tunables.WORD_LIMITS_DB)
    return bool(((muted | replaced) & left.telling).any())
