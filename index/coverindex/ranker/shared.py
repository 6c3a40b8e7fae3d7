"""A shared passage, such as a jingle or a sampled intro, does not make two tracks one song.

Such a passage is muted in both, and the pair is scored on what is left.
"""

from dataclasses import replace

import numpy as np

from coverindex.align.context import Scale, context_path, context_score
from coverindex.features.model import FRAME_SECONDS
from coverindex.ranker import tunables
from coverindex.ranker.pairing import Pairing, PreparedTrack

_MARGIN_FRAMES = 5  # A passage's ends are uncertain, so this many more are muted on each side.


def without_shared_passages(whole: Pairing) -> Pairing:
    """The pairing that decides the score: `whole`, unless a shared passage explains its match."""
    half = min(whole.query.features.duration, whole.candidate.features.duration) / 2
    rest, shared, offsets = whole, 0.0, []
    for _ in range(tunables.MOST_SHARED_PASSAGES):
        if rest.score < tunables.SHARED_FROM_SCORE or (path := _shared_passage(rest)) is None:
            return whole if rest.score > tunables.REMAINING_SHARE * whole.score else rest
        # Passages that make up most of a track are that track: an edit or an excerpt.
        if (shared := shared + _seconds(path)) >= half:
            return whole
        offsets.append(path[0, 1] - path[0, 0])
        rest = Pairing(_muted(rest.query, path[:, 0]), _muted(rest.candidate, path[:, 1]))
    if rest.score < tunables.SHARED_FROM_SCORE:
        return rest
    # Many passages at one offset are one performance, with something laid over parts of it.
    if np.ptp(offsets) < 1:
        return whole
    return Pairing(rest.query, rest.candidate, among=())


def _shared_passage(pairing: Pairing) -> np.ndarray | None:
    """The path of a passage of the very same sound, or else of a very short best alignment."""
    assert pairing.fit is not None
    a, b, semitones = pairing.fit.query, pairing.fit.candidate, pairing.fit.semitones

    def aligned(view: str, scale: Scale, tempo: float) -> np.ndarray:
        frames = context_path(a.view(view), b.view(view), scale, semitones, tempo)
        frames *= len(a.hpcp) / len(a.view(view))
        return (frames + np.array([a.first, b.first])) * FRAME_SECONDS

    if not semitones and context_score(a.timbre, b.timbre, tunables.SAME_SOUND):
        path = aligned("timbre", tunables.SAME_SOUND, 1.0)
        if _seconds(path) >= tunables.SAME_SOUND_SECONDS[0]:
            return path if _is_incidental(path, pairing) else None
    path = aligned(view := pairing.views["joint"], tunables.SCALES[view], pairing.tempo)
    return path if 0 < _seconds(path) < tunables.SHARED_SECONDS else None


def _is_incidental(path: np.ndarray, pairing: Pairing) -> bool:
    """Whether a passage is a jingle, an intro or an outro, and not a song's turn in a mix."""
    seconds = _seconds(path)
    lengths = np.array([pairing.query.features.duration, pairing.candidate.features.duration])
    at_an_end = min(path[0].max(), (lengths - path[-1]).max()) < tunables.SHARED_SECONDS
    is_short = seconds < max(tunables.JINGLE_SECONDS, tunables.JINGLE_SHARE * lengths.min())
    return seconds <= tunables.SAME_SOUND_SECONDS[1] and bool(is_short or at_an_end)


def _seconds(path: np.ndarray) -> float:
    return float((path[-1] - path[0]).min()) if len(path) else 0.0


def _muted(track: PreparedTrack, times: np.ndarray) -> PreparedTrack:
    """A frame with no HPCP is toneless, and so is left out of every view."""
    first, last = (times[[0, -1]] / FRAME_SECONDS).astype(int).tolist()
    hpcp = track.features.hpcp.copy()
    hpcp[max(first - _MARGIN_FRAMES, 0) : last + _MARGIN_FRAMES + 1] = 0
    return PreparedTrack(replace(track.features, hpcp=hpcp))
