"""HPCP before averaging, for beat averaging and for factors that the stored frames cannot give."""

import numpy as np

from coverindex.audio.decode import decode
from coverindex.features.hpcp import hpcp_sequence
from coverindex.features.model import FEATURE_VERSION, HOP, RATE
from coverindex.features.spectrum import magnitudes
from coverindex.features.track import Arrays, Extractor

FINE_FRAME_SECONDS = HOP / RATE


def _extract(path: str, start: float, duration: float | None) -> Arrays:
    with decode(path, rate=RATE, start=start, duration=duration) as stream:
        frames = hpcp_sequence(magnitudes(stream), averaging=1)
    return {"hpcp": np.rint(255 * frames).astype(np.uint8)}


#: `hpcp` is uint8 (frames, 36), scaled like the stored frames.
FINE_HPCP = Extractor("fine-hpcp", FEATURE_VERSION, _extract)
