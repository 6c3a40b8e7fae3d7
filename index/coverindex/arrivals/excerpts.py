"""Which passages of an excerpt and of its whole the close check must compare."""

import numpy as np

from coverindex.align.paths import Span
from coverindex.duplicates.spectrogram import Spectrogram
from coverindex.duplicates.tunables import EDGE_FRAMES
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import Features

#: The passage of the whole is so much longer at each end, since the spans are rough.
_MARGIN_SECONDS = 1.5
#: A fade starts at least the first of these under the excerpt's usual gain, and ends at the second.
_FADE_DB = 6.0, 1.0


def passages(part: Features, whole: Features, own: Span, theirs: Span) -> tuple[Span, Span]:
    """`own` and `theirs` are the spans in which the fingerprints agree.

    The close check would take a fade of the excerpt for a fault. A fade is left out, if the
    fingerprints have shown that it holds the whole's sound at a lower level.
    """
    ours, others = Spectrogram.of(part.fingerprint), Spectrogram.of(whole.fingerprint)
    offset = theirs[0] - own[0]
    frames = np.arange(round(own[0] / FRAME_SECONDS), min(round(own[1] / FRAME_SECONDS), len(ours)))
    places = (frames + round(offset / FRAME_SECONDS)).clip(0, len(others) - 1)
    gain = ours.level[frames] - others.level[places]
    under = np.median(gain) - gain
    start, end = 0.0, part.duration
    if (rise := _fade(under)) and frames[0] <= ours.sound[0] + EDGE_FRAMES:
        start = float(frames[rise]) * FRAME_SECONDS
    if (fall := _fade(under[::-1])) and frames[-1] >= ours.sound[-1] - EDGE_FRAMES:
        end = float(frames[-fall]) * FRAME_SECONDS
    first, last = max(start, own[0]) + offset, min(end, own[1]) + offset
    return (start, end), (max(0.0, first - _MARGIN_SECONDS), last + _MARGIN_SECONDS)


def _fade(under: np.ndarray) -> int:
    """How many frames it takes to reach the usual gain, or 0 if they do not begin with a fade."""
    if under[:2].max() < _FADE_DB[0]:
        return 0
    # The levels of single frames are rough, and may seem to reach the gain too soon.
    length = 3 * (1 + int(np.argmax(under[1:] <= _FADE_DB[1]))) // 2 + 1
    return min(length, len(under) // 3)
