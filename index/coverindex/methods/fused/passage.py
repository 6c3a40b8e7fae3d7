"""One stretch of a track, of the length of a song, in the three views that the ranker aligns."""

from functools import cached_property

import numpy as np

from coverindex.align.context import ENERGY_FLOOR, Scale, context_score
from coverindex.features.detrend import detrend, whiten
from coverindex.features.model import HPCP_BINS, Features
from coverindex.features.passages import in_every_key, signature
from coverindex.kernels.jit import kernel
from coverindex.methods.fused.tunables import SCALES, SPREAD_OFFSET


class Passage:
    """Frames `first` to `last` of a track. Everything is computed on first use."""

    def __init__(self, features: Features, first: int, last: int) -> None:
        self.first, self.last = first, last
        self.hpcp = features.hpcp[first:last]
        self._chroma = features.chroma[first:last].copy()
        self.tonal_frames = _silence_toneless(
            self._chroma, np.require(self.hpcp, np.uint8, ["C", "W"])
        )
        self.harmony = detrend(self._chroma)
        self._covariates: dict[str, np.ndarray] = {}

    @cached_property
    def detail(self) -> np.ndarray:
        return whiten(self.harmony)

    @cached_property
    def melody(self) -> np.ndarray:
        return whiten(detrend(self._chroma[:, 12:], power=2), power=0.5, floor=0.3)

    def view(self, name: str) -> np.ndarray:
        """The frames of one of SCALES."""
        frames: np.ndarray = getattr(self, name)
        return frames

    @cached_property
    def signature(self) -> np.ndarray:
        """The signature of `harmony`. Unlike the mean chroma, it seldom errs by a fifth."""
        return signature(self.harmony)

    @cached_property
    def transposed_signatures(self) -> np.ndarray:
        return in_every_key(self.signature)

    @cached_property
    def base_covariates(self) -> np.ndarray:
        """What makes a passage score high with anything.

        That is being long, changing slowly, and having plain chords, whose bass the treble doubles.
        """
        flat = self.harmony.ravel()
        energy = flat @ flat + ENERGY_FLOOR * len(self.harmony) + 1e-9
        slowness = flat[24:] @ flat[:-24] / energy
        doubling = (self.harmony[:, :12].T @ self.harmony[:, 12:]).trace() / energy
        return np.array([np.log(self.tonal_frames + 8), slowness, doubling])

    def covariates(self, view: str) -> np.ndarray:
        """`base_covariates`, and how much the passage repeats itself in this view."""
        if view not in self._covariates:
            frames, scale = self.view(view), SCALES[view]
            coarse = Scale(2 * scale.step, scale.length // 2, scale.threshold)
            spread = context_score(frames, frames, coarse)[1]
            self._covariates[view] = np.append(self.base_covariates, np.log(spread + SPREAD_OFFSET))
        return self._covariates[view]


@kernel
def _silence_toneless(chroma: np.ndarray, hpcp: np.ndarray) -> int:
    """Zero the chroma wherever the HPCP is zero, and count the other frames."""
    tonal = 0
    for frame in range(len(chroma)):
        bits = 0
        for k in range(HPCP_BINS):
            bits |= hpcp[frame, k]
        if bits:
            tonal += 1
        else:
            chroma[frame] = 0
    return tonal
