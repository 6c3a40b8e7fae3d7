"""HPCP before averaging, for beat averaging and for factors that the stored frames cannot give."""

from collections.abc import Iterable

import numpy as np

from coverindex.features.hpcp import hpcp
from coverindex.features.model import FEATURE_VERSION, HOP, RATE
from coverindex.features.peaks import gather
from coverindex.features.spectrum import magnitudes
from coverindex.features.track import Arrays, Extractor

FINE_FRAME_SECONDS = HOP / RATE


def _extract(blocks: Iterable[np.ndarray]) -> Arrays:
    frames = hpcp(gather(magnitudes(blocks), averaging=1))
    return {"hpcp": np.rint(255 * frames).astype(np.uint8)}


#: `hpcp` is uint8 (frames, 36), scaled like the stored frames.
FINE_HPCP = Extractor("fine-hpcp", FEATURE_VERSION, RATE, _extract)
