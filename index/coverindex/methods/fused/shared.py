"""A shared passage, such as a jingle or a sampled intro, does not make two tracks one song.

Such a passage is muted in both, and the pair is scored on what is left.
"""

from dataclasses import replace

import numpy as np

from coverindex.align.context import context_path, context_score
from coverindex.features.model import FRAME_SECONDS, MELODY_FRAMES
from coverindex.methods.fused import tunables
from coverindex.methods.fused.alignment import trace
from coverindex.methods.fused.pairing import Pairing, PreparedTrack

_MARGIN_FRAMES = 5  # muted on each side of a passage, since its ends are uncertain


def without_shared_passages(whole: Pairing) -> Pairing:
    """The pairing that decides the score: `whole`, unless a shared passage explains its match."""
    half = min(whole.query.features.duration, whole.candidate.features.duration) / 2
    rest, shared = whole, 0.0
    for _ in range(tunables.MOST_SHARED_PASSAGES):
        if rest.score < tunables.SHARED_FROM_SCORE or (path := _shared_passage(rest)) is None:
            return rest
        # Passages that make up most of a track are that track: an edit or an excerpt.
        if (shared := shared + _seconds(path)) >= half:
            return whole
        rest = Pairing(_muted(rest.query, path[:, 0]), _muted(rest.candidate, path[:, 1]))
    is_explained = rest.score < tunables.SHARED_FROM_SCORE
    return rest if is_explained else Pairing(rest.query, rest.candidate, among=())


def _shared_passage(pairing: Pairing) -> np.ndarray | None:
    """The path of a passage of the very same sound, or else of a very short best alignment."""
    assert pairing.fit is not None
    a, b, scale = pairing.fit.query, pairing.fit.candidate, tunables.SAME_SOUND
    if not pairing.fit.semitones and context_score(a.timbre, b.timbre, scale)[0]:
        frames = context_path(a.timbre, b.timbre, scale, 0, 1.0) / MELODY_FRAMES
        path = (frames + np.array([a.first, b.first])) * FRAME_SECONDS
        if _seconds(path) >= tunables.SAME_SOUND_SECONDS[0]:
            return path if _seconds(path) <= tunables.SAME_SOUND_SECONDS[1] else None
    path = trace(pairing)
    return path if 0 < _seconds(path) < tunables.SHARED_SECONDS else None


def _seconds(path: np.ndarray) -> float:
    return float((path[-1] - path[0]).min()) if len(path) else 0.0


def _muted(track: PreparedTrack, times: np.ndarray) -> PreparedTrack:
    """A frame with no HPCP is toneless, and so is left out of every view."""
    first, last = (times[[0, -1]] / FRAME_SECONDS).astype(int).tolist()
    hpcp = track.features.hpcp.copy()
    hpcp[max(first - _MARGIN_FRAMES, 0) : last + _MARGIN_FRAMES + 1] = 0
    return PreparedTrack(replace(track.features, hpcp=hpcp))
