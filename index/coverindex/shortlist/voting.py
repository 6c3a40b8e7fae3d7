"""From the nearest vectors of a query to a ranking of tracks, each with a key and a place.

A label packs the serial of a track's features, a segment's place in it, and the segment's key.
A passage's place is known so roughly that its key fits in beside it.
"""

from typing import NamedTuple

import numpy as np

from coverindex.kernels.jit import kernel
from coverindex.ranker.tunables import TEMPO_STEP, USUAL_TEMPOS
from coverindex.shortlist.segments import Segmenter
from coverindex.shortlist.tunables import HOP_FRAMES, OFFSET_CELL

_KEY_BITS, _PLACE_BITS = 4, 16
SERIAL_SHIFT = _KEY_BITS + _PLACE_BITS
KEY_MASK = (1 << _KEY_BITS) - 1
TEMPOS = TEMPO_STEP ** np.arange(-USUAL_TEMPOS, USUAL_TEMPOS + 1)


def labels(serial: int, starts: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The labels of a track's segments, which start at these frames."""
    places = np.minimum(starts // HOP_FRAMES, (1 << _PLACE_BITS) - 1).astype(np.int64)
    return (serial << SERIAL_SHIFT) | (places << _KEY_BITS) | keys


def passage_label(serial: int, start: int, key: int) -> int:
    """The label of a passage that starts at this frame. The bits of KEY_MASK are left zero."""
    place = min(start // HOP_FRAMES, (1 << _PLACE_BITS) - 1) & ~KEY_MASK | key
    return (serial << SERIAL_SHIFT) | (place << _KEY_BITS)


def _passages(hits: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The serials, rough starts and keys that `passage_label` packed."""
    middles = (hits & ~(KEY_MASK << _KEY_BITS)) | (KEY_MASK // 2 << _KEY_BITS)
    return hits >> SERIAL_SHIFT, _starts(middles), (hits >> _KEY_BITS) & KEY_MASK


def _starts(hits: np.ndarray) -> np.ndarray:
    return ((hits >> _KEY_BITS) & ((1 << _PLACE_BITS) - 1)) * HOP_FRAMES


class Probe(NamedTuple):
    """A query's segments at every tempo, in order of tempo and then of start."""

    vectors: np.ndarray
    starts: np.ndarray
    keys: np.ndarray
    tempos: np.ndarray


def probe(chroma: np.ndarray, places: int, is_brief: bool = False) -> Probe:
    """Segments from about `places` starts at each tempo, in the two likeliest keys.

    A brief probe has one key, and leaves out the outermost tempos.
    """
    segmenter = Segmenter(chroma)
    hop = max((len(chroma) - 30) / places, 1.0)
    every = np.arange(len(TEMPOS))
    tried, count = (every[1:-1], 1) if is_brief else (every, 2)
    cuts = [segmenter.cut(hop=hop, stretch=tempo, keys=count) for tempo in TEMPOS[tried]]
    tempos = np.repeat(tried, [len(cut.keys) for cut in cuts])
    vectors, starts, keys = map(np.concatenate, zip(*cuts, strict=True))
    return Probe(vectors, starts, keys, tempos)


class Votes(NamedTuple):
    """Guesses at how tracks lie against the query, best first. A track may have several."""

    serials: np.ndarray
    semitones: np.ndarray
    #: The frame of the track that answers to the query's first.
    offsets: np.ndarray
    #: How many tracks have a better guess than this track's best.
    ranks: np.ndarray
    #: How many guesses at the same track are better.
    choices: np.ndarray

    @property
    def tracks(self) -> int:
        return int(self.ranks.max(initial=-1)) + 1

    def among(self, serials: list[int]) -> "Votes":
        """The guesses at these tracks, ranked anew."""
        kept = np.isin(self.serials, serials)
        places = _places(self.serials[kept])
        return Votes(self.serials[kept], self.semitones[kept], self.offsets[kept], *places)

    def first(self, tracks: int) -> "Votes":
        """The guesses at the best so many tracks."""
        kept = self.ranks < tracks
        return Votes(*(column[kept] for column in self))


def nearest(similarities: np.ndarray, hits: np.ndarray, raised: np.ndarray, most: int) -> Votes:
    """Rank tracks by their best passage, among the `most` best hits.

    Row k holds the hits of the query raised by raised[k].
    """
    distances = -similarities.ravel()
    order = np.sort(np.argpartition(distances, min(most, len(distances)) - 1)[:most])
    order = order[np.argsort(distances[order], kind="stable")]
    order = order[hits.ravel()[order] >= 0]
    best = hits.ravel()[order]
    serials, offsets, keys = _passages(best)
    semitones = (raised[order // max(hits.shape[1], 1)] + keys) % 12
    return Votes(serials, semitones, offsets, *_places(serials))


@kernel
def _places(serials: np.ndarray) -> tuple:
    """The `ranks` and `choices` of guesses that come best first."""
    ranks, choices = np.empty(len(serials), np.int64), np.zeros(len(serials), np.int64)
    latest = {-1: -1}
    for at, serial in enumerate(serials):
        if serial in latest:
            ranks[at], choices[at] = ranks[latest[serial]], choices[latest[serial]] + 1
        else:
            ranks[at] = len(latest) - 1
        latest[serial] = at
    return ranks, choices


def vote(asked: Probe, similarities: np.ndarray, hits: np.ndarray) -> Votes:
    """Rank tracks by their hits that agree in key and tempo, above all those that also line up."""
    rows = np.arange(hits.size) // max(hits.shape[1], 1)
    found = hits.ravel() >= 0
    # A hit counts by its lead over the last one, so that a common progression counts for little.
    last = np.where(hits >= 0, similarities, np.inf).min(axis=1, keepdims=True, initial=np.inf)
    gains = (similarities - last).ravel()[found] + 0.02
    rows, hits = rows[found], hits.ravel()[found]
    semitones = ((hits & KEY_MASK) - asked.keys[rows]) % 12
    groups = ((hits >> SERIAL_SHIFT) * len(TEMPOS) + asked.tempos[rows]) * 12 + semitones
    offsets = _starts(hits) - asked.starts[rows] / TEMPOS[asked.tempos[rows]]
    order = np.sort(groups << 24 | np.arange(len(groups))) & ((1 << 24) - 1)
    best, weights, where = _count(groups[order], rows[order], offsets[order], gains[order])
    order = np.argsort(-weights, kind="stable")
    serials, rest = np.divmod(best[order], 12 * len(TEMPOS))
    return Votes(serials, rest % 12, where[order], np.arange(len(order)), np.zeros_like(order))


@kernel
def _count(groups: np.ndarray, rows: np.ndarray, offsets: np.ndarray, gains: np.ndarray) -> tuple:
    """The best group of each track. Within a group, a row's hits come best first."""
    best, weights = np.empty(len(groups), np.int64), np.zeros(len(groups))
    where, tracks = np.empty(len(groups)), 0
    cells = 1 << 16
    sums, last_row = np.zeros(cells), np.full(cells, -1)
    first = 0
    while first < len(groups):
        end, anywhere, lined_up, offset = first, 0.0, 0.0, 0.0
        while end < len(groups) and groups[end] == groups[first]:
            if end == first or rows[end] != rows[end - 1]:
                anywhere += gains[end]
            near = int(np.floor(offsets[end] / OFFSET_CELL))
            for cell in (near & (cells - 1), (near + 1) & (cells - 1)):
                if last_row[cell] != rows[end]:
                    last_row[cell] = rows[end]
                    sums[cell] += gains[end]
                    if sums[cell] > lined_up:
                        lined_up, offset = sums[cell], offsets[end]
            end += 1
        for hit in range(first, end):
            near = int(np.floor(offsets[hit] / OFFSET_CELL))
            for cell in (near & (cells - 1), (near + 1) & (cells - 1)):
                sums[cell], last_row[cell] = 0, -1
        per_track = 12 * len(TEMPOS)
        if tracks == 0 or best[tracks - 1] // per_track != groups[first] // per_track:
            tracks += 1
        weight = lined_up + 0.3 * anywhere
        if weight > weights[tracks - 1]:
            best[tracks - 1], weights[tracks - 1], where[tracks - 1] = groups[first], weight, offset
        first = end
    return best[:tracks], weights[:tracks], where[:tracks]
