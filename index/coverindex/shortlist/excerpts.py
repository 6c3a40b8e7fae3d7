"""Where a few seconds of a recording may lie in the library, at about their own pitch and speed.

Segments need some 15 s of clean sound. A plain scan of the treble's changes needs half of that and
bears noise, but its cost grows with the library. So it covers all of a small library, the openings
of the tracks in a larger one, and nothing in the largest.
"""

import threading
from typing import NamedTuple

import numpy as np

from coverindex.duplicates.lines import pitch_changes
from coverindex.kernels.jit import kernel
from coverindex.kernels.simd import LANES, load_bytes, load_one, splat
from coverindex.kernels.vectors import round_up, store
from coverindex.ranker.tunables import USUAL_TEMPOS
from coverindex.shortlist import tunables
from coverindex.shortlist.segments import Segmenter
from coverindex.shortlist.tunables import SCANNED_FRAMES, SCANNED_WINDOW, SEGMENT_FRAMES
from coverindex.shortlist.vectors import VectorIndex
from coverindex.shortlist.voting import KEY_MASK, Probe, vote
from coverindex.store.recordings import Recordings

_BATCH = 64
_SEMITONES = (0, 1, -1)
_MARGIN = SCANNED_WINDOW + 2 * LANES


class Guess(NamedTuple):
    """A track that may hold an excerpt, `semitones` higher, with the excerpt's end at a frame."""

    serial: int
    semitones: int
    end: float


def by_segments(index: VectorIndex, chroma: np.ndarray, count: int) -> list[Guess]:
    """The best so many tracks for an excerpt, which may be shorter than a segment."""
    lacking = max(SEGMENT_FRAMES - len(chroma), 0)
    before = lacking // 2 + 2
    padded = np.pad(chroma, ((before, lacking // 2), (0, 0)))
    cut = Segmenter(padded).cut(hop=2, keys=tunables.EXCERPT_KEYS)
    if not len(cut.keys):
        return []
    asked = Probe(*cut, np.full(len(cut.keys), USUAL_TEMPOS))
    similarities, hits = index.search(asked.vectors, tunables.NEIGHBOURS)
    hits[((hits & KEY_MASK) - asked.keys[:, None] + 2) % 12 > 4] = -1
    votes = vote(asked, similarities, hits).first(count)
    columns = votes.serials, (votes.semitones + 2) % 12 - 2, votes.offsets + before + len(chroma)
    return [Guess(*row) for row in zip(*(it.tolist() for it in columns), strict=True)]


class _Scanned(NamedTuple):
    """Tracks end to end. Track k has the frames from `edges[k]` to `edges[k + 1]`."""

    serials: np.ndarray
    edges: np.ndarray
    #: uint8 (12, frames), with _MARGIN frames of silence at each end.
    pitches: np.ndarray


_NOTHING = _Scanned(np.zeros(0, int), np.array([_MARGIN]), np.zeros((12, 2 * _MARGIN), np.uint8))


class Scan:
    """It reads the store on first use, and then what was added. Safe to share among threads."""

    def __init__(self, recordings: Recordings) -> None:
        self._recordings, self._updating = recordings, threading.Lock()
        self._scanned, self._last_serial = _NOTHING, 0
        #: How many frames are kept of a track.
        self._opening = SCANNED_FRAMES

    def best(self, chroma: np.ndarray, count: int) -> list[Guess]:
        """The best so many tracks for the last frames of an excerpt. Some may have been removed."""
        serials, edges, pitches = self._refreshed()
        heard = pitch_changes(chroma)[-SCANNED_WINDOW:]
        raised = np.stack([np.roll(heard, it, axis=1) for it in _SEMITONES], axis=2)
        scores, keys, ends = _scan(raised, pitches, edges)
        best = np.argsort(-scores, kind="stable")[:count]
        return [Guess(int(serials[at]), _SEMITONES[keys[at]], int(ends[at])) for at in best]

    def _refreshed(self) -> _Scanned:
        with self._updating:
            if self._opening and (last := self._recordings.last_serial()) > self._last_serial:
                if not (self._last_serial and self._extend(last)):
                    self._rebuild(last)
                self._last_serial = last
            return self._scanned

    def _rebuild(self, last: int) -> None:
        most = SCANNED_FRAMES // tunables.LEAST_OPENING
        tracks, self._scanned, self._last_serial = self._recordings.count(most + 1), _NOTHING, 0
        if tracks > most:
            self._opening = 0
            return
        is_small = self._recordings.seconds() <= tunables.SCANNED_SECONDS
        self._opening = SCANNED_FRAMES if is_small else SCANNED_FRAMES // tracks
        self._extend(last)

    def _extend(self, last: int) -> bool:
        """Add the serials up to `last`. False if the scan has outgrown its budget by a quarter."""
        serials, edges, pitches = self._scanned
        new = [it for it, _ in self._recordings.serials(self._last_serial) if it <= last]
        parts: dict[int, np.ndarray] = {}
        room = 1.25 * SCANNED_FRAMES - edges[-1]
        for first in range(0, len(new), _BATCH):
            for serial, features in self._recordings.by_serial(new[first : first + _BATCH]):
                frames = pitch_changes(features.chroma[: self._opening])
                parts[serial] = np.rint(127 * frames.T + 128).astype(np.uint8)
                room -= len(frames)
            if room < 0:
                return False
        lengths = np.array([part.shape[1] for part in parts.values()], int)
        self._scanned = _Scanned(
            np.append(serials, np.array([*parts], int)),
            np.append(edges, edges[-1] + lengths.cumsum()),
            np.ascontiguousarray(
                np.hstack([pitches[:, :-_MARGIN], *parts.values(), pitches[:, -_MARGIN:]])
            ),
        )
        return True


@kernel
def _scan(heard: np.ndarray, pitches: np.ndarray, edges: np.ndarray) -> tuple:
    """Each track's best correlation with `heard` (frames, 12, 3 keys), its key and its end.

    A frame of `heard` sums to zero, so the offset in the bytes of `pitches` cancels.
    """
    tracks, width, weights, flat = len(edges) - 1, pitches.shape[1], heard.ravel(), pitches.ravel()
    scores = np.zeros(tracks, np.float32)
    keys, ends = np.zeros(tracks, np.int64), np.zeros(tracks, np.int64)
    size = round_up(width, 2 * LANES)
    sums = np.empty(3 * size, np.float32)
    for end in range(edges[0], edges[-1], 2 * LANES):
        a0 = a1 = b0 = b1 = c0 = c1 = splat(0.0)
        for k in range(12):
            for row in range(len(heard)):
                at, own = k * width + end + 1 - len(heard) + row, 3 * (12 * row + k)
                low, high = load_bytes(flat, at), load_bytes(flat, at + LANES)
                a, b = load_one(weights, own), load_one(weights, own + 1)
                c = load_one(weights, own + 2)
                a0, b0, c0 = a0 + a * low, b0 + b * low, c0 + c * low
                a1, b1, c1 = a1 + a * high, b1 + b * high, c1 + c * high
        for key, (low, high) in enumerate(((a0, a1), (b0, b1), (c0, c1))):
            store(sums, key * size + end, low)
            store(sums, key * size + end + LANES, high)
    for track in range(tracks):
        for key in range(3):
            for end in range(edges[track], edges[track + 1]):
                if sums[key * size + end] > scores[track]:
                    scores[track] = sums[key * size + end]
                    keys[track], ends[track] = key, end + 1 - edges[track]
    return scores, keys, ends
